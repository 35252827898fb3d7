"""Simulated annealing: runs ruin and recreate on covers at falling temperatures."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.reinsertion.iterations import Adaptation, Cooling, anneal
from polytour.heuristics.reinsertion.laying import Frame
from polytour.heuristics.reinsertion.rings import HAS_BEST, Best
from polytour.heuristics.reinsertion.ruin import Ruin
from polytour.heuristics.reinsertion.tailoring import Tailoring
from polytour.problem.cover import Cover
from polytour.runtime.run import Run, Stopped

_STEPS_PER_SLICE = 2_000_000  # after which it looks at the clock
_LEAST_STEPS = 10_000  # that are worth another slice
_STEPS_TO_LAY = 30_000  # the rings of a cover, and to read it off again
_STEPS_TO_LAY_PER_STOP = 140
_SPARE_ROUTES = 8  # there is room for twice the routes that are in use, and for so many more


class Annealer:
    def __init__(self, frame: Frame, graph: CandidateGraph, multiple: int, run: Run) -> None:
        """The graph's costs are `multiple` times as fine as the frame's."""
        self._frame = frame
        self._run = run
        self._tailoring = Tailoring(frame, graph, multiple, run.params)
        self._steps_to_lay = _STEPS_TO_LAY + _STEPS_TO_LAY_PER_STOP * frame.instance.stops
        # Its speed on the clock so far, beginning with a guess.
        self._timed_steps = 1_000_000
        self._seconds = 0.01

    def steps_left(self) -> float:
        """In the turn, for each lane, once its routes are laid and read off."""
        run = self._run
        by_clock = run.seconds_left * self._timed_steps / self._seconds
        return min(run.last_step - run.steps, by_clock) - self._steps_to_lay

    def annealed(self, starts: list[Cover], heats: Sequence[float], steps: float) -> list[Cover]:
        """One lane for each start, side by side. They cool sooner if the turn has fewer steps.

        A heat of 1 makes a lane forget its start, if there is time to cool down from that. Each
        lane gives its best routes, or its last if they all exceeded a limit.
        """
        run, params = self._run, self._run.params
        left = min(steps, self.steps_left())
        enough = params.cooling_steps_per_stop * self._frame.instance.stops
        hottest = params.hottest_temperature * min(left / enough, 1)
        lanes = [
            _Lane(self._frame, self._tailoring, routes, heat * hottest, run.steps + number, run)
            for number, (routes, heat) in enumerate(zip(starts, heats, strict=True))
        ]
        with suppress(Stopped):
            while left >= _LEAST_STEPS:
                run.check()
                now = int(min(left, _STEPS_PER_SLICE))
                self._advance(lanes, now, share=now / left)
                steps -= now
                left = min(steps, self.steps_left())
        run.spend(self._steps_to_lay)
        return [lane.routes() for lane in lanes]

    def _advance(self, lanes: list["_Lane"], steps: int, share: float) -> None:
        run = self._run
        before = run.seconds_left
        run.map(lambda lane: lane.advance(steps, share), lanes)
        run.spend(steps)
        if run.is_timed and not run.is_over:
            self._timed_steps += steps
            self._seconds += before - run.seconds_left


class _Lane:
    def __init__(
        self,
        frame: Frame,
        tailoring: Tailoring,
        routes: Cover,
        temperature: float,
        seed: int,
        run: Run,
    ) -> None:
        params = run.params
        self._frame = frame
        self._tailoring = tailoring
        self._moves = tailoring.moves_for(routes)
        self._coldest = params.coldest_temperature * tailoring.unit
        hottest = temperature * tailoring.heat_for(routes) * tailoring.unit
        self._temperature = max(hottest, self._coldest)
        self._adaptation = Adaptation(
            factor=math.exp(params.penalty_rate),
            least=tailoring.penalties * params.least_penalty,
            most=frame.prohibitive,
        )

        self._rings = frame.rings_of(routes, 2 * len(routes.lengths) + _SPARE_ROUTES, seed)
        # Where there are many stops, it would take long to mend what low penalties let through.
        strictness = max(frame.instance.stops / params.lenient_stops, 1) ** 2
        penalties = tailoring.penalties * params.first_penalty * strictness
        self._rings.penalties[:] = np.minimum(penalties, frame.prohibitive)
        self._accepted = self._rings.excess.copy()
        self._rings.counters[HAS_BEST] = not self._accepted.any()
        self._best = Best.of(self._rings.links)
        self._ruin = Ruin.empty()

    def advance(self, steps: int, share: float) -> None:
        """It does this share of the cooling that is left."""
        start = self._temperature
        self._temperature *= (self._coldest / start) ** share
        anneal(
            self._frame.costs,
            self._tailoring.near,
            self._frame.items,
            self._moves,
            self._rings,
            self._best,
            self._ruin,
            self._accepted,
            Cooling(start, self._temperature, int(steps / self._tailoring.slowness)),
            self._adaptation,
        )

    def routes(self) -> Cover:
        kept = self._best if self._rings.counters[HAS_BEST] else self._rings.links
        return self._frame.routes_of(kept.next, kept.way)
