"""The proofs for one route with times or precedences: dynamic programming, and branch and cut."""

from functools import cached_property

import numpy as np

from polytour.models.arcs.model import ArcModel
from polytour.models.sequences.beam import Beam, widest_beam
from polytour.models.sequences.model import SequenceModel
from polytour.models.sequences.prices import Ascent, assignment_prices
from polytour.models.sequences.walks import MAX_SUM, arcs_between_nodes
from polytour.problem.cover import Cover
from polytour.problem.limits import MAX_ARC
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import shifted
from polytour.solving.method import Method, Product
from polytour.solving.methods.reinsertion import ROUTE_DEMANDS
from polytour.solving.methods.searches import ArcSearch
from polytour.solving.state import State

_PRICE_BITS = 16  # by which the prices are finer than the weights, if there is room


class Labelling(Method):
    """Ever wider beams, until one drops no label. Between them the walks' prices are improved.

    It minimises costs, which are the negated weights times 2 to the power of a shift, rounded down.
    """

    name = "labelling"
    credit = "labels"
    supports = ROUTE_DEMANDS  # one route has the same length and load in any order
    provides = Product.COVER | Product.BOUND

    def __init__(self, state: State, run: Run) -> None:
        super().__init__(state, run)
        self._width = run.params.first_beam_width
        self._beam: Beam | None = None
        self._beam_steps = 0  # of all beams so far
        self._ascent_steps = 0
        self._had_cover = False

    def advance(self) -> None:
        state, params = self.state, self.run.params
        state.report("search")
        if arcs_between_nodes(state.network) > params.max_walk_arcs:
            return
        widest = widest_beam(state.network, params)
        while not state.is_finished or state.lacks_proof:
            if self._beam is None:
                self._improve_prices()
                walks = self._ascent.walks()
                self._beam = Beam(state.network, walks, self._width, self._cutoff(), self.run)
            self._search(self._beam)
            if self._beam.is_exact and state.weight is not None and self._shift >= 0:
                state.is_exhausted = True  # even if floats that cancel have left a gap
            if self._beam.is_exact or self._width >= widest:
                break
            self._beam = None
            self._width = min(self._width * params.beam_growth, widest)
        self._beam = None  # it is large

    def _improve_prices(self) -> None:
        """It may spend a share of what the beams have, as most problems need neither for long."""
        ascent = self._ascent
        if self.state.weight is not None and not self._had_cover:
            self._had_cover = True
            ascent.restart()
        cutoff = self._cutoff()
        one_unit = 1 << max(self._shift, 0)
        allowed = self.run.params.ascent_steps_per_beam_step * self._beam_steps
        began = self.run.steps - self._ascent_steps  # as if all its steps had been taken just now
        try:
            while self.run.steps - began < allowed:
                if ascent.has_stalled or ascent.bound > cutoff:
                    break
                ascent.step(goal=cutoff + one_unit)
        finally:
            self._ascent_steps = self.run.steps - began
            self._offer_bound(min(ascent.bound, cutoff + 1))

    def _search(self, beam: Beam) -> None:
        beam.cutoff = min(beam.cutoff, self._cutoff())
        began = self.run.steps
        try:
            beam.search()
            if beam.order is not None:
                self.state.offer_cover(Cover.of([beam.order]))
        finally:
            self._beam_steps += self.run.steps - began
            self._offer_bound(beam.bound)

    def _cutoff(self) -> int:
        """The greatest cost that would still be an improvement."""
        state = self.state
        arcs = state.graph.arcs
        assert arcs.units.floor is not None
        weight = arcs.units.floor - 1
        if state.cover is not None and state.weight is not None:
            weight = sum(arcs.between(*arcs.closed(state.cover).arcs()).tolist())
        return shifted(-state.stopping_rule(arcs.units).least_improvement(weight), self._shift)

    def _offer_bound(self, least_cost: int) -> None:
        proof = {
            "model": "labels",
            "shift": self._shift,
            "prices": self._ascent.prices.tolist(),
            "slots": self._ascent.slots,
        }
        units = self.state.graph.arcs.units
        self.state.offer_bound(units, shifted(-least_cost, -self._shift), proof)
        self.state.report("search")

    @cached_property
    def _shift(self) -> int:
        """It is negative only where sums of the weights themselves might not fit."""
        arcs = self.state.graph.arcs
        room = min(MAX_SUM // arcs.count, 2 * MAX_ARC)
        return min(room.bit_length() - 1 - arcs.largest.bit_length(), _PRICE_BITS)

    @cached_property
    def _ascent(self) -> Ascent:
        network = self.state.network
        weights: Array = np.where(network.usable, self.state.graph.arcs.table(self.run), 0)
        cost = shifted(-weights, self._shift)
        prices = assignment_prices(network, cost, self.run)
        return Ascent(network, cost, prices, self._slots(), self.run)

    def _slots(self) -> int:
        """As many as there is time for, and as the widest window has room for."""
        network, params = self.state.network, self.run.params
        widest = int((network.latest - network.earliest).max()) + 1
        affordable = params.walk_arcs_in_all_slots // arcs_between_nodes(network)
        return max(min(params.max_walk_slots, widest, affordable), 1)


class SequenceSearch(ArcSearch):
    """Branch and cut on the usable arcs, with rows for the times and the precedences."""

    name = "sequence search"

    @property
    def _model_name(self) -> str:
        return "sequence"

    @cached_property
    def _arc_model(self) -> ArcModel:
        return SequenceModel(self.state.graph, self.state.network, self.guidance, self.run)
