"""Prices for the polygon's ports, by Newton's method on ever colder and larger samples."""

from contextlib import suppress

import numpy as np

from polytour.reductions.tables import port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.plane.soft import Softened, soften

# In units of the points' mean distance from their centre. The last costs about a fifth of itself.
_TEMPERATURES = [1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 4e-5]
_SAMPLE = 12  # points, times the temperature
_PASSES = 16  # at one temperature, at most


def balanced(points: Array, vectors: Array, run: Run) -> tuple[Array, Softened]:
    """The prices, and a pass over all points at them. If time runs short, the best so far."""
    newton, rng = _Newton(vectors, run), np.random.default_rng(0)
    with suppress(Stopped), run.share(1 / 2):
        for temperature in _TEMPERATURES[:-1]:
            run.check()
            size = int(_SAMPLE / temperature) + 500
            sample = rng.integers(len(points), size=size) if 2 * size < len(points) else slice(None)
            newton.descend(points[sample], temperature, min(size, len(points)) ** 0.5 / 8)
    return newton.descend(points, _TEMPERATURES[-1], 2 + len(points) / 2e4)


class _Newton:
    """Levenberg and Marquardt's form. The damping keeps a step smooth from one port to the next,
    so that the prices of ports without points follow their neighbours'.
    """

    def __init__(self, vectors: Array, run: Run) -> None:
        self._vectors, self._run, p = vectors, run, vectors.shape[1] // 2
        self.prices, self._damping = np.zeros(p), 1e-2
        following = np.roll(np.eye(2 * p), 1, axis=0)
        ring = 2 * np.eye(2 * p) - following - following.T
        self._smooth = _by_tunnel(ring) * p / (2 * np.pi**2)  # as for one point of a uniform disc

    def descend(self, points: Array, temperature: float, enough: float) -> tuple[Array, Softened]:
        """Until the imbalance is small `enough`. Returns the prices that came nearest."""
        p, run = len(self.prices), self._run
        now = soften(points, self._vectors, port_prices(self.prices), temperature, run)
        best = self.prices, now
        with suppress(Stopped):
            for _ in range(_PASSES):
                if _imbalance(now) <= enough:
                    break
                run.check()
                excess = now.load[:p] - now.load[p:]
                curvature = _by_tunnel(np.diag(now.load) - now.overlap) / temperature
                step = np.linalg.solve(
                    curvature + self._damping * len(points) * self._smooth, excess
                )
                promised = step @ excess - step @ curvature @ step / 2
                prices = self.prices + step
                then = soften(points, self._vectors, port_prices(prices), temperature, run)
                kept = (now.soft - then.soft) / promised
                self._damping *= 1 / 6 if kept > 0.7 else 1 if kept > 0.3 else 3 if kept > 0 else 10
                self._damping = max(self._damping, 1e-4)
                if kept > 0:
                    self.prices, now = prices, then
                    best = min(best, (prices, then), key=lambda each: _imbalance(each[1]))
        return best


def _imbalance(placed: Softened) -> float:
    """How many points would have to move on round the ring."""
    excess = np.subtract(*np.split(placed.load, 2))
    return float(np.abs(excess.cumsum() - excess.sum() / 2).max())


def _by_tunnel(by_port: Array) -> Array:
    """Second derivatives by the tunnels' prices, from those by what each port charges."""
    (ff, fb), (bf, bb) = (np.hsplit(half, 2) for half in np.vsplit(by_port, 2))
    return ff - fb - bf + bb
