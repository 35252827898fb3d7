"""An instance: a checked problem as the models take it, with an oracle and a list of rules."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from polytour.errors import TooLarge
from polytour.problem.constraints.base import ORDER_DEMANDS, Chains, Demand, Fault, Setting
from polytour.problem.constraints.fixed_arcs import NO_ARCS, FixedArcRule, FixedArcs
from polytour.problem.cover import Cover
from polytour.problem.limits import MAX_ARC, check_arc_cities
from polytour.problem.oracles.symmetry import is_symmetric
from polytour.problem.problem import Problem
from polytour.problem.resources import Resources
from polytour.problem.shape import CycleLimits
from polytour.reductions.arranging import arranged, in_listed_order
from polytour.reductions.base import ClosedWeights, Closing
from polytour.reductions.depot import OracleWithCopies, TourThroughCopies
from polytour.reductions.path import PathThroughDummy
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


def instance_of(problem: Problem, run: Run) -> "Instance":
    """For a checked problem. Raises InputError if its rules plainly leave no cover."""
    weights = closing_of(problem).reduced(run)
    layout = problem.layout
    oracle = weights.oracle
    distinct_cities = layout.stops + 1 if layout.has_depot else layout.stops
    if layout.route_ends is not None:
        assert isinstance(oracle, OracleWithCopies)
        oracle = oracle.on_rows
        distinct_cities = layout.rows
    symmetric = oracle.symmetric
    if any(constraint.depends_on_symmetry for constraint in problem.constraints):
        symmetric = is_symmetric(oracle, distinct_cities)
    return Instance(problem, weights, symmetric)


class Instance:
    """Its covers hold the stops alone, as a result does. `closing` adds any other cities."""

    big_m: float | None = None  # the user's weights that lose so much or more are barred here

    def __init__(self, problem: Problem, weights: ClosedWeights, symmetric: bool) -> None:
        """`symmetric` says that the weights between the rows are."""
        layout = problem.layout
        self.problem = problem
        self.layout = layout
        self.closing = closing_of(problem)
        self.oracle = weights.oracle
        self.tunnels = weights.tunnels
        self.count = weights.oracle.count  # the stops, and any copies of a depot
        self.stops = layout.stops
        self.has_depot = layout.has_depot
        self.ends = layout.ends
        self.tours = layout.tours
        self.lengths = layout.lengths

        # The paper's limits, which every cover obeys once it is closed.
        if layout.has_depot:
            self.shape = CycleLimits(max_cycles=1, min_length=2)
        else:
            self.shape = CycleLimits(layout.lengths.most, layout.lengths.min_length)

        if problem.get(FixedArcs).fixed is not None:
            self._check_room_for_fixed_arcs()
        setting = Setting(layout, symmetric, self.oracle, problem.listed)
        self.rules = [constraint.rule(setting) for constraint in problem.constraints]
        # Whether each cycle or route is as good, and as feasible, the other way round.
        is_one_way = layout.route_ends is not None or bool(self.demands & ORDER_DEMANDS)
        self.symmetric = symmetric and not is_one_way
        self.has_edges = symmetric

    def restated(self, problem: Problem) -> "Instance":
        """With other constraints that leave the weights and their closing as they are."""
        return Instance(problem, ClosedWeights(self.oracle, self.tunnels), self.symmetric)

    @cached_property
    def demands(self) -> Demand:
        demands = Demand.NOTHING
        for rule in self.rules:
            demands |= rule.demands
        return demands

    @property
    def limits_lengths(self) -> bool:
        """Whether `lengths` says more than `shape`."""
        return Demand.LENGTHS in self.demands

    @cached_property
    def resources(self) -> Resources:
        resources = Resources.unlimited(self.stops)
        for rule in self.rules:
            resources = rule.added_to(resources)
        return resources

    @property
    def scales(self) -> dict[str, Fraction]:
        return {name: scale for rule in self.rules for name, scale in rule.scales.items()}

    @cached_property
    def chains(self) -> Chains:
        for rule in reversed(self.rules):
            chains = rule.chains()
            if chains is not None:
                return chains
        return Chains.of([])

    @cached_property
    def fixed(self) -> Array:
        """(f, 2) distinct arcs, in which the city after the stops is the depot."""
        for rule in self.rules:
            if isinstance(rule, FixedArcRule):
                return rule.arcs if self.symmetric else rule.along_chains()
        return NO_ARCS

    @cached_property
    def is_either_way(self) -> Array:
        """Flags the fixed arcs that are edges. There can be some although it is not `symmetric`."""
        for rule in self.rules:
            if isinstance(rule, FixedArcRule):
                return rule.is_either_way
        return np.zeros(0, dtype=bool)

    def fault(self, cover: Cover) -> Fault | None:
        """The first rule that it breaks, if any."""
        for rule in self.rules:
            fault = rule.fault(cover)
            if fault is not None:
                return fault
        return None

    def cover_from(self, cycles: Cover) -> Cover:
        """The cover that a model's cycles stand for, mended if they break a rule."""
        if self.tours > 1:
            return cycles
        cover = self.closing.lift_cover(cycles)
        if self.fault(cover):
            cover = arranged(cover, self.lengths, self.chains, bool(self.is_either_way.all()))
        return in_listed_order(cover, self.lengths)

    def separate_cycles(self, cover: Cover) -> Cover:
        """With a depot, each route as a cycle through a copy of its own."""
        if isinstance(self.closing, TourThroughCopies):
            return self.closing.separate_cycles(cover)
        return cover

    @property
    def arc_room(self) -> int:
        """In the arc model a barred arc weighs so many times the longest, negated."""
        return self.closing.needs.arc_room(self.count, self.oracle.has_barred)

    @property
    def fits_arc_model(self) -> bool:
        """Whether exact weights, with room for barred arcs, fit the arc model's integers."""
        oracle = self.oracle
        return not oracle.scale or oracle.longest * oracle.scale * self.arc_room <= MAX_ARC

    def _check_room_for_fixed_arcs(self) -> None:
        check_arc_cities(self.stops)
        if not self.fits_arc_model:
            raise TooLarge(
                "fixed: the weights are integers too large to solve exactly with fixed arcs"
            )


def closing_of(problem: Problem) -> Closing:
    if problem.layout.has_depot:
        return TourThroughCopies(problem)
    if problem.layout.ends is not None:
        return PathThroughDummy(problem)
    return Closing(problem)
