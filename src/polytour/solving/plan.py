"""The plan: which methods solve an instance, in what order, and how much each may spend.

Cheap methods come first, so that there is a good cover and a true bound whenever the time runs out.
A step is about ten nanoseconds of work. docs/search.md has the same rules as a table.
"""

import math
from functools import partial

from polytour.errors import InputError
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.two_way import is_nearly_symmetric
from polytour.models.disjoint.packing import MAX_CITIES as MAX_PACKED_CITIES
from polytour.problem.goal import Effort
from polytour.problem.limits import MAX_ARC_CITIES
from polytour.reductions.addresses import is_one_tour
from polytour.reductions.instance import Instance
from polytour.reductions.points import PointInstance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.params import Params
from polytour.solving.loop import Rung
from polytour.solving.methods.addresses import merge_addresses
from polytour.solving.methods.arc_search import search_arcs
from polytour.solving.methods.assignment import assign
from polytour.solving.methods.cells import walk_through_cells
from polytour.solving.methods.disjoint_search import search_disjoint
from polytour.solving.methods.enumeration import enumerate_forests
from polytour.solving.methods.greedy import join_nearest, screen_nearest
from polytour.solving.methods.held_karp import ascend_held_karp
from polytour.solving.methods.initial import start_from_initial
from polytour.solving.methods.local_search import search_locally
from polytour.solving.methods.packing import pack_tours
from polytour.solving.methods.polytope import relax_polytope
from polytour.solving.methods.reinsertion import reinsert
from polytour.solving.methods.route_search import search_routes
from polytour.solving.methods.shuffling import shuffle_best_tour
from polytour.solving.methods.star import draw_star
from polytour.solving.methods.subsets import try_all_subsets
from polytour.solving.methods.tunnel_search import relax_tunnels, search_tunnels
from polytour.solving.methods.two_way import search_both_ways
from polytour.solving.methods.type_search import search_types
from polytour.solving.state import State


def plan_for(instance: Instance, effort: Effort, is_timed: bool, params: Params) -> list[Rung]:
    planner = _Planner(instance, effort, is_timed, params)
    return [Rung(start_from_initial)] * (effort.initial is not None) + planner.methods()


class _Planner:
    def __init__(
        self,
        instance: Instance,
        effort: Effort,
        is_timed: bool,
        params: Params,
        *,
        is_merged: bool = False,
    ) -> None:
        self._is_merged = is_merged
        self._params = params
        self._instance, self._effort, self._is_timed = instance, effort, is_timed
        self._count, self._is_open_ended = instance.stops, effort.gap is None and not is_timed
        self._tunnels = (
            instance.closed_tables.tunnels if isinstance(instance, PolyhedralInstance) else 0
        )
        self._is_plane = isinstance(instance, PolyhedralInstance) and instance.is_approximate
        self._fits_arcs = instance.fits_arc_model and self._count <= MAX_ARC_CITIES
        self._is_sparse = instance.stored_arcs() is not None
        self._is_large = self._count > self._params.max_cached_cities

    def methods(self) -> list[Rung]:
        instance = self._instance
        if self._effort.method == "enumerate":
            self._check_enumeration()
            return [Rung(enumerate_forests)]
        if instance.tours > 1:
            return self._disjoint_tours()
        plan = self._limited_lengths() if instance.lengths else self._papers_limits()
        is_summable = instance.longest * (instance.scale or 0) * (self._count + 2) < 2**61
        if self._count > self._params.max_subset_cities or not is_summable:
            return plan
        is_tiny = self._count <= self._params.tiny_cities and not self._effort.certify
        if instance.lengths or is_tiny:  # the first method is mostly there for the prices
            return [
                Rung(relax_tunnels if self._tunnels else assign),
                Rung(try_all_subsets, proves=True),
            ]
        brief = [
            Rung(rung.method, steps=self._params.steps_before_subsets, when=rung.when)
            for rung in plan
        ]
        return [*brief, Rung(try_all_subsets, proves=True)]

    def _papers_limits(self) -> list[Rung]:
        """At most so many cycles of at least so many arcs, a path, or any routes from a depot."""
        if not self._tunnels:
            return self._arc_model()
        if len(self._instance.fixed):
            return [*self._tunnel_relaxation(), *self._arc_model()]
        if self._is_plane:
            return [*self._tunnel_relaxation(), *self._search_in_plane()]
        if self._has_few_cities_per_tunnel():
            return [*self._tunnel_relaxation(), *self._arc_model()]
        return [*self._cells_before_tunnels(), Rung(search_tunnels)]

    def _tunnel_relaxation(self) -> list[Rung]:
        if not self._is_plane:
            return [*self._cells_before_tunnels(), Rung(relax_tunnels)]
        return [
            Rung(draw_star, when=lambda _: self._count >= self._params.star_min_cities),
            Rung(
                relax_tunnels, when=lambda state: state.prices is None or self._is_star_poor(state)
            ),
        ]

    def _is_star_poor(self, state: State) -> bool:
        return state.gap > self._params.star_good_gap and not (
            self._instance.lengths or len(self._instance.fixed)
        )

    def _cells_before_tunnels(self) -> list[Rung]:
        is_slow = (
            self._tunnels >= self._params.many_tunnels
            and self._tunnels * self._count >= self._params.slow_relaxation
        )
        is_wanted = self._is_timed or self._effort.gap
        return [Rung(walk_through_cells)] if is_slow and is_wanted and self._fits_arcs else []

    def _search_in_plane(self) -> list[Rung]:
        if self._effort.gap is not None:
            return self._arc_model() if self._fits_arcs else []
        if self._is_timed:
            return (
                self._arc_model()
                if self._count <= self._params.plane_search_cities_if_timed
                else []
            )
        is_small = self._count <= self._params.plane_search_cities
        return (
            [Rung(assign), Rung(search_arcs, steps=self._params.plane_search_steps)]
            if is_small
            else []
        )

    def _has_few_cities_per_tunnel(self) -> bool:
        is_spatial = (
            isinstance(self._instance, PointInstance) and self._instance.closed_tables.width > 2
        )
        few = (
            self._params.few_points_per_tunnel if is_spatial else self._params.few_cities_per_tunnel
        )
        return (
            self._tunnels >= self._params.many_tunnels
            and self._count <= few * self._tunnels
            and self._fits_arcs
        )

    def _arc_model(self) -> list[Rung]:
        plan, count = self._arc_heuristics(), self._count
        if count > self._params.max_unbounded_cities and not (
            self._is_sparse or self._effort.gap is not None
        ):
            return [
                *plan,
                Rung(
                    search_locally, steps=math.inf if self._is_timed else self._params.bounded_steps
                ),
            ]
        if count > self._params.max_unbounded_cities and self._is_sparse:
            return [
                *plan,
                Rung(search_locally, steps=self._params.local_steps_per_city * count // 10),
                Rung(search_arcs),
            ]
        searches = 2 if self._is_large else 1  # as restarts run beside the search
        local_steps = searches * self._params.local_steps_per_squared_city * count**2
        return [
            *plan,
            Rung(search_locally, steps=local_steps, when=_has_penalties),
            Rung(
                search_locally,
                steps=self._params.local_steps_per_city * count,
                when=lambda state: self._is_large and not _has_penalties(state),
            ),
            Rung(assign, when=_lacks_prices),
            Rung(search_arcs),
        ]

    def _shared_addresses(self) -> list[Rung]:
        """The addresses get a plan of their own, which does not merge them again."""
        instance = self._instance
        is_plain = not (self._is_sparse or self._is_merged or len(instance.fixed))
        if not (is_plain and is_one_tour(instance) and instance.tours == 1 and instance.sign < 0):
            return []

        def plan_for_addresses(merged: Instance, effort: Effort) -> list[Rung]:
            return _Planner(merged, effort, self._is_timed, self._params, is_merged=True).methods()

        is_bounded = self._is_open_ended and self._count > self._params.max_unbounded_cities
        steps = 2 * self._params.bounded_steps if is_bounded else math.inf
        rung = Rung(partial(merge_addresses, plan_for_addresses), steps=steps)
        is_affordable = instance.places is not None or self._count <= self._params.max_merged_matrix
        return [rung] if is_affordable and self._count >= self._params.min_merged_cities else []

    def _arc_heuristics(self) -> list[Rung]:
        """The methods that give a first cover, a first bound and the candidate arcs."""
        instance, count = self._instance, self._count
        pass_steps = count**2 * (
            self._params.steps_per_pair + self._params.steps_per_pair_and_dimension * instance.width
        )
        can_pass = self._is_sparse or pass_steps <= self._params.affordable_pass
        is_short = instance.sign < 0 and not self._is_sparse
        has_few_cycles = (
            instance.has_depot
            or instance.asked.most * self._params.held_karp_cities_per_cycle <= count
        )
        has_forests = is_short and has_few_cycles and count >= self._params.held_karp_min_cities
        iterations = min(
            self._params.held_karp_city_iterations // count, self._params.held_karp_iterations
        )

        def wants_assignment(state: State) -> bool:
            return not (has_forests and instance.symmetric) if _has_kd_tree(state) else can_pass

        def is_two_way(state: State) -> bool:
            return self._is_large and is_short and is_nearly_symmetric(state.shared(ArcGraph))

        def wants_forests(state: State) -> bool:
            is_cheap = _has_kd_tree(state) or (
                can_pass and (instance.width <= 32 or not self._is_large)
            )
            is_cheap = is_cheap and (instance.symmetric or is_two_way(state))
            return has_forests and is_cheap and len(state.shared(ArcGraph).candidates.tails) > 0

        greedy = partial(
            join_nearest,
            count <= self._params.quadrant_cities,
            1 if can_pass else self._params.cell_orders,
            self._params.cell_window,
        )
        screening = partial(
            screen_nearest, math.inf if self._is_timed else self._params.affordable_pass
        )
        return [
            *[Rung(walk_through_cells)] * (self._is_large or pass_steps >= self._params.slow_pass),
            *self._shared_addresses() * self._is_large,
            *self._polytopes(),
            *[Rung(greedy)] * self._is_large,
            *[Rung(screening)] * (pass_steps >= self._params.long_pass),
            Rung(assign, 2 / 3, when=wants_assignment),
            *self._shared_addresses() * (not self._is_large),  # the result then has its prices
            Rung(search_both_ways, 1 / 2, self._params.local_steps_per_city * count, is_two_way),
            Rung(partial(ascend_held_karp, iterations), 1 / 2, when=wants_forests),
        ]

    def _polytopes(self) -> list[Rung]:
        """Ever finer ones, for as long as each promises less than the gap so far."""
        if not self._is_large or self._tunnels or self._instance.sign < 0:
            return []

        def is_promising(tunnels: int, state: State) -> bool:
            expected_gap = (1.5 / tunnels) ** (2 / max(self._instance.width - 1, 1))
            return (
                state.gap > expected_gap
                and tunnels * self._count <= self._params.affordable_polytope
            )

        return [
            Rung(partial(relax_polytope, each), 4 / 5, when=partial(is_promising, each))
            for each in self._params.polytope_tunnels
        ]

    def _limited_lengths(self) -> list[Rung]:
        """Exact numbers or lengths of cycles, a `max_length`, or routes of limited lengths."""
        count = self._count
        has_types = self._tunnels and not self._is_plane and not len(self._instance.fixed)
        if has_types and not (self._fits_arcs and count <= self._params.reinserted_tunnel_cities):
            return [*self._cells_before_tunnels(), Rung(search_types)]
        reinsertion_steps = min(
            self._params.reinsertion_steps_per_cubed_stop * count**3, self._params.bounded_steps
        )
        covers = [
            *self._arc_heuristics(),
            *[Rung(search_locally, 1 / 4, self._params.local_steps_per_city * count)]
            * (count > self._params.max_routed_stops),
        ]
        covers.append(Rung(reinsert, 2 / 3, reinsertion_steps))
        if has_types:
            return self._types_and_routes(covers)
        plan = [*(self._tunnel_relaxation() if self._tunnels else []), *covers]
        if count > self._params.max_routed_stops:
            return plan + [Rung(reinsert)] * (not self._is_open_ended)
        arc_steps = (
            self._params.arc_steps_before_routes
            * max(count / self._params.quick_route_stops, 1) ** 5
        )
        return [*plan, Rung(search_arcs, 2 / 3, arc_steps), Rung(search_routes)]

    def _types_and_routes(self, covers: list[Rung]) -> list[Rung]:
        """Neither model is always the faster, so the likelier one gets the longer turns."""
        if (
            self._count > self._params.max_routed_stops
        ):  # a second turn starts from scratch, so the first is long
            return [
                Rung(search_types, 2 / 3, self._params.long_turn_steps),
                *covers,
                Rung(search_types),
            ]
        types_first = Rung(search_types, 1 / 3, self._params.first_turn_steps)
        has_many = self._count >= self._params.many_cities_per_type_tunnel * self._tunnels
        plan = [types_first if has_many else Rung(relax_tunnels), *covers]
        likelier, other = (
            (search_types, search_routes) if has_many else (search_routes, search_types)
        )
        for turn in range(self._params.turns):
            steps = self._params.first_turn_steps * 4**turn
            plan += [Rung(likelier, steps=steps), Rung(other, steps=steps // 2)]
        # Only the route model's proof can be certified. Without a depot it is not promised.
        proof_steps = math.inf if self._instance.has_depot else self._params.first_turn_steps
        return [
            *plan,
            Rung(likelier),
            Rung(assign, when=_lacks_prices, proves=True),
            Rung(search_routes, steps=proof_steps, proves=True),
        ]

    def _disjoint_tours(self) -> list[Rung]:
        instance, count = self._instance, self._count
        steps = (
            self._params.disjoint_steps
            if self._is_open_ended and count > self._params.disjoint_unbounded_cities
            else math.inf
        )
        needs_every_arc = 2 * instance.tours + 1 >= count  # shuffling cannot find the last few arcs
        plan = []
        if self._tunnels:
            is_brief = (
                self._is_plane
                or needs_every_arc
                or count <= MAX_PACKED_CITIES
                or self._has_few_cities_per_tunnel()
            )
            single = self._tunnel_relaxation() if is_brief else [Rung(search_tunnels, 1 / 3, steps)]
            plan = [Rung(partial(shuffle_best_tour, single))]
            if not (
                self._fits_arcs
                and (count <= self._params.disjoint_search_cities or needs_every_arc)
            ):
                return plan
        if count <= MAX_PACKED_CITIES:
            return [*plan, Rung(assign), Rung(pack_tours)]
        plan += self._arc_heuristics()
        plan += [Rung(search_locally)] * self._is_large
        return plan + [Rung(search_disjoint, steps=steps)] * (
            count <= self._params.max_unbounded_cities
        )

    def _check_enumeration(self) -> None:
        instance = self._instance
        if not self._tunnels or self._is_plane:
            raise InputError(
                "method: 'enumerate' needs a polyhedral metric and a longest cover, or hubs"
            )
        if instance.lengths or len(instance.fixed):
            raise InputError(
                "method: the paper's algorithm has no way to fix arcs, "
                "or to limit cycles by anything "
                "but max_cycles and min_length; leave the method out"
            )


def _has_kd_tree(state: State) -> bool:
    graph = state.shared(ArcGraph)
    return graph.count > graph.run.params.max_cached_cities and graph.has_boxes


def _has_penalties(state: State) -> bool:
    return state.shared(ArcGraph).moves is not None


def _lacks_prices(state: State) -> bool:
    return state.shared(ArcGraph).losses is None
