"""Prices for the polygon's ports, by Newton's method on ever colder and larger samples."""

from contextlib import suppress

import numpy as np

from polytour.problem.oracles.tables import port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.plane.soft import Softened, soften

_FIRST_DAMPING = 1e-2
_LEAST_DAMPING = 1e-4


def balanced(points: Array, vectors: Array, run: Run) -> tuple[Array, Softened]:
    """The prices, and a pass over all points at them. If time runs short, the best so far."""
    params = run.params
    *warmer_temperatures, last_temperature = params.plane_temperatures
    newton = _Newton(vectors, run)
    rng = np.random.default_rng(0)
    with suppress(Stopped), run.share(1 / 2):
        for temperature in warmer_temperatures:
            run.check()
            size = int(params.plane_sample_scale / temperature) + params.plane_sample_extra
            sampling_error = min(size, len(points)) ** 0.5
            newton.descend(_sample(points, size, rng), temperature, tolerance=sampling_error / 8)
    return newton.descend(points, last_temperature, tolerance=2 + len(points) / 2e4)


def _sample(points: Array, size: int, rng: np.random.Generator) -> Array:
    """So many of the points, or all of them if that would save little."""
    if 2 * size >= len(points):
        return points
    return points[rng.integers(len(points), size=size)]


class _Newton:
    """Newton's method in Levenberg and Marquardt's form.

    The damping keeps a step smooth from one port to the next, so that the prices of ports without
    points follow their neighbours'.
    """

    def __init__(self, vectors: Array, run: Run) -> None:
        self._vectors = vectors
        self._run = run
        ports = vectors.shape[1]
        self._tunnels = ports // 2
        self._prices = np.zeros(self._tunnels)
        self._damping = _FIRST_DAMPING

        # The Laplacian of the ring of ports, scaled to the curvature for a point of a uniform disc.
        next_port = np.roll(np.eye(ports), 1, axis=0)
        laplacian = 2 * np.eye(ports) - next_port - next_port.T
        self._smoothing = _by_tunnel(laplacian) * self._tunnels / (2 * np.pi**2)

    def descend(
        self, points: Array, temperature: float, tolerance: float
    ) -> tuple[Array, Softened]:
        """Until the imbalance is within the tolerance. Returns the prices that came nearest."""
        current = self._soften(points, self._prices, temperature)
        best_prices = self._prices
        best = current
        with suppress(Stopped):
            for _ in range(self._run.params.plane_newton_passes):
                if _imbalance(current) <= tolerance:
                    break
                self._run.check()
                step, predicted_fall = self._step(current, len(points), temperature)
                prices = self._prices + step
                trial = self._soften(points, prices, temperature)
                gain_ratio = (current.smooth_sum - trial.smooth_sum) / predicted_fall
                self._damping = max(self._damping * _damping_factor(gain_ratio), _LEAST_DAMPING)
                if gain_ratio > 0:
                    self._prices = prices
                    current = trial
                    if _imbalance(trial) < _imbalance(best):
                        best_prices = prices
                        best = trial
        return best_prices, best

    def _soften(self, points: Array, prices: Array, temperature: float) -> Softened:
        return soften(points, self._vectors, port_prices(prices), temperature, self._run)

    def _step(self, placed: Softened, point_count: int, temperature: float) -> tuple[Array, Array]:
        """A damped step of the prices, and the fall that the quadratic model predicts for it."""
        excess = _excess(placed)
        curvature = _by_tunnel(np.diag(placed.load) - placed.overlap) / temperature
        damped = curvature + self._damping * point_count * self._smoothing
        step = np.linalg.solve(damped, excess)
        predicted_fall = step @ excess - step @ curvature @ step / 2
        return step, predicted_fall


def _damping_factor(gain_ratio: float | Array) -> float:
    """The damping falls after a step that gained much of what was predicted, and else rises."""
    if gain_ratio > 0.7:
        return 1 / 6
    if gain_ratio > 0.3:
        return 1
    if gain_ratio > 0:
        return 3
    return 10


def _excess(placed: Softened) -> Array:
    """How much more each tunnel has on its f port than on its b port."""
    on_f, on_b = np.split(placed.load, 2)
    return on_f - on_b


def _imbalance(placed: Softened) -> float:
    """How many points would have to move on round the ring."""
    excess = _excess(placed)
    passed_on = excess.cumsum() - excess.sum() / 2
    return float(np.abs(passed_on).max())


def _by_tunnel(by_port: Array) -> Array:
    """Second derivatives by the tunnels' prices, from those by what each port charges."""
    f_rows, b_rows = np.vsplit(by_port, 2)
    ff, fb = np.hsplit(f_rows, 2)
    bf, bb = np.hsplit(b_rows, 2)
    return ff - fb - bf + bb
