"""The facts about a problem that decide its plan. Each is named for what it decides."""

import math
from dataclasses import dataclass

from polytour.problem.constraints.base import RESOURCE_DEMANDS
from polytour.problem.effort import Effort
from polytour.problem.limits import MAX_ARC_CITIES
from polytour.problem.oracles.matrices import SparseOracle
from polytour.problem.oracles.points import PointOracle
from polytour.reductions.addresses import is_one_tour
from polytour.reductions.depot import OracleWithCopies
from polytour.reductions.instance import Instance
from polytour.runtime.params import Params


@dataclass(frozen=True)
class Profile:
    instance: Instance
    effort: Effort
    is_timed: bool
    params: Params
    is_merged: bool = False  # its cities are addresses, which are not merged again

    @property
    def stops(self) -> int:
        return self.instance.stops

    @property
    def has_no_limit(self) -> bool:
        """Neither a gap nor a time limit says when to stop."""
        return self.effort.gap is None and not self.is_timed

    @property
    def has_resources(self) -> bool:
        """Whether some route could break a capacity, a schedule or a precedence."""
        return bool(self.instance.demands & RESOURCE_DEMANDS)

    # Few cities

    @property
    def suits_subsets(self) -> bool:
        if self.stops > self.params.max_subset_cities:
            return False
        oracle = self.instance.oracle
        return not oracle.scale or oracle.longest * oracle.scale * (self.stops + 2) < 2**61

    @property
    def suits_subsets_alone(self) -> bool:
        is_tiny = self.stops <= self.params.tiny_cities and not self.effort.certify
        return self.suits_subsets and (is_tiny or self.instance.limits_lengths)

    # Tunnels

    @property
    def tunnels(self) -> int:
        """Not counting those of a path's dummy."""
        form = self.instance.oracle.tunnels
        return 0 if form is None else form.tables.tunnels

    @property
    def is_plane(self) -> bool:
        """Whether the tunnels are those of a polygon that stands in for the circle."""
        form = self.instance.tunnels
        return form is not None and form.is_approximate

    @property
    def has_exact_tunnels(self) -> bool:
        return self.tunnels > 0 and not self.is_plane

    @property
    def has_few_cities_per_tunnel(self) -> bool:
        """The arc model is then the faster."""
        params, oracle = self.params, self.instance.oracle
        if self.tunnels < params.many_tunnels or not self.fits_arcs:
            return False
        is_spatial = isinstance(oracle, PointOracle) and oracle.dimensions > 2
        few = params.few_points_per_tunnel if is_spatial else params.few_cities_per_tunnel
        return self.stops <= few * self.tunnels

    @property
    def wants_answer_before_tunnels(self) -> bool:
        params = self.params
        is_slow = self.tunnels >= params.many_tunnels
        is_slow = is_slow and self.tunnels * self.stops >= params.slow_relaxation
        return is_slow and bool(self.is_timed or self.effort.gap) and self.fits_arcs

    # Arcs

    @property
    def fits_arcs(self) -> bool:
        return self.instance.fits_arc_model and self.stops <= MAX_ARC_CITIES

    @property
    def is_sparse(self) -> bool:
        oracle = self.instance.oracle
        on_rows = oracle.on_rows if isinstance(oracle, OracleWithCopies) else oracle
        return isinstance(on_rows, SparseOracle)

    @property
    def is_large(self) -> bool:
        """Whether the heuristics for thousands of cities pay."""
        return self.stops > self.params.max_small_cities

    @property
    def is_beyond_proof(self) -> bool:
        return self.stops > self.params.max_unbounded_cities

    @property
    def is_dense_and_shortest(self) -> bool:
        return self.instance.oracle.sign < 0 and not self.is_sparse

    @property
    def pass_steps(self) -> float:
        """Of one pass over all pairs."""
        params = self.params
        per_pair = params.steps_per_pair
        per_pair += params.steps_per_pair_and_dimension * self.instance.oracle.width
        return self.stops**2 * per_pair

    @property
    def can_pass(self) -> bool:
        return self.is_sparse or self.pass_steps <= self.params.affordable_pass

    @property
    def suits_held_karp(self) -> bool:
        params, instance = self.params, self.instance
        cities_needed = instance.lengths.most * params.held_karp_cities_per_cycle
        has_few_cycles = instance.has_depot or cities_needed <= self.stops
        is_large_enough = self.stops >= params.held_karp_min_cities
        return self.is_dense_and_shortest and has_few_cycles and is_large_enough

    @property
    def may_share_addresses(self) -> bool:
        params, instance = self.params, self.instance
        if self.is_merged or self.stops < params.min_merged_cities:
            return False
        is_affordable = instance.oracle.places is not None or self.stops <= params.max_merged_matrix
        return is_affordable and self.is_dense_and_shortest and is_one_tour(instance)

    # Lengths

    @property
    def suits_routes(self) -> bool:
        return self.stops <= self.params.max_routed_stops

    @property
    def arc_steps_before_routes(self) -> float:
        params = self.params
        return params.arc_steps_before_routes * max(self.stops / params.quick_route_stops, 1) ** 5

    @property
    def has_many_cities_per_tunnel(self) -> bool:
        """The type model is then likelier to be faster than the route model."""
        return self.stops >= self.params.many_cities_per_type_tunnel * self.tunnels

    @property
    def suits_reinsertion_beside_types(self) -> bool:
        return self.fits_arcs and self.stops <= self.params.reinserted_tunnel_cities

    # Disjoint tours

    @property
    def needs_every_arc(self) -> bool:
        """Shuffling cannot find the last few arcs."""
        return 2 * self.instance.tours + 1 >= self.stops

    @property
    def disjoint_steps(self) -> float:
        if self.has_no_limit and self.stops > self.params.disjoint_unbounded_cities:
            return self.params.disjoint_steps
        return math.inf
