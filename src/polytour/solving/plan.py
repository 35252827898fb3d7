"""The plan: which methods solve a problem, in what order, and how much each may spend.

Each function below is a table with a turn on each line. Cheap methods come first, so that there is
a good cover and a true bound whenever the time runs out. A line is left out if its `when` is false,
or if its method does not support the problem's constraints. `Params` holds the numbers.
"""

import math
from functools import partial

from polytour.heuristics.guidance import Guidance
from polytour.heuristics.two_way import is_nearly_symmetric
from polytour.models.disjoint.packing import MAX_CITIES as MAX_PACKED_CITIES
from polytour.problem.effort import Effort
from polytour.reductions.instance import Instance
from polytour.solving.methods.addresses import Addresses
from polytour.solving.methods.assignment import Assignment
from polytour.solving.methods.cells import Cells
from polytour.solving.methods.disjoint import DisjointSearch, Packing, Shuffling
from polytour.solving.methods.held_karp import HeldKarp
from polytour.solving.methods.initial import Initial
from polytour.solving.methods.local_search import LocalSearch, TwoWay
from polytour.solving.methods.nearest import Greedy, Screening
from polytour.solving.methods.paper import Enumeration
from polytour.solving.methods.polytope import Polytope
from polytour.solving.methods.previous import Previous
from polytour.solving.methods.reinsertion import Reinsertion
from polytour.solving.methods.searches import ArcSearch, RouteSearch
from polytour.solving.methods.subsets import Subsets
from polytour.solving.methods.tunnels import Star, TunnelRelaxation, TunnelSearch, TypeSearch
from polytour.solving.profile import Profile
from polytour.solving.route_plans import one_route, several_routes
from polytour.solving.state import State
from polytour.solving.turn import Turn, applicable

Table = list[Turn]


def plan_for(case: Profile) -> Table:
    initial = Turn(Initial, when=case.effort.initial is not None)
    repair_steps = case.params.bounded_steps // 4
    if case.has_resources:  # The repair anneals until it has a cover, and there may be none.
        repair_steps = min(
            repair_steps, case.params.covering_steps_per_squared_stop * case.stops**2
        )
    previous = Turn(
        Previous, when=case.effort.previous is not None, share=1 / 4, steps=repair_steps
    )
    return applicable([initial, previous, *_table_for(case)], case.instance, case.params)


def _table_for(case: Profile) -> Table:
    if case.effort.method == "enumerate":
        Enumeration.check(case.instance)
        return [Turn(Enumeration)]
    if case.instance.tours > 1:
        return _disjoint_tours(case)
    if case.has_resources:
        return one_route(case) if case.instance.lengths.most == 1 else several_routes(case)
    if case.suits_subsets_alone:
        return _subsets_alone(case)
    if case.instance.limits_lengths:
        return _limited_lengths(case)
    if case.suits_subsets:
        return _few_cities(case)
    return _papers_limits(case)


# At most so many cycles of at least so many arcs, a path, or any routes from a depot


def _papers_limits(case: Profile) -> Table:
    if not case.tunnels:
        return _arc_model(case)
    if not TunnelSearch.can_solve(case.instance):
        return _tunnel_relaxation(case) + _arc_model(case)
    if case.is_plane:
        return _tunnel_relaxation(case) + _search_in_plane(case)
    if case.has_few_cities_per_tunnel:
        return _tunnel_relaxation(case) + _arc_model(case)
    return [
        Turn(Cells, when=case.wants_answer_before_tunnels),
        Turn(TunnelSearch),
    ]


def _tunnel_relaxation(case: Profile) -> Table:
    if case.is_plane:
        return [
            Turn(Star, when=case.stops >= case.params.star_min_cities),
            Turn(TunnelRelaxation, only_if=partial(_star_fell_short, case)),
        ]
    return [
        Turn(Cells, when=case.wants_answer_before_tunnels),
        Turn(TunnelRelaxation, when=case.tunnels > 0),
    ]


def _search_in_plane(case: Profile) -> Table:
    params = case.params
    if case.effort.gap is not None:
        return _arc_model(case) if case.fits_arcs else []
    if case.is_timed:
        return _arc_model(case) if case.stops <= params.plane_search_cities_if_timed else []
    is_small = case.stops <= params.plane_search_cities
    return [
        Turn(Assignment, when=is_small),
        Turn(ArcSearch, when=is_small, steps=params.plane_search_steps),
    ]


def _arc_model(case: Profile) -> Table:
    params, stops = case.params, case.stops
    linear_steps = params.local_steps_per_city * stops
    if case.is_beyond_proof and case.is_sparse:
        return [
            *_first_covers_and_bounds(case),
            Turn(LocalSearch, steps=linear_steps // 10),
            Turn(ArcSearch),
            Turn(LocalSearch, when=case.is_timed),  # if the LP is too large for the time
        ]
    if case.is_beyond_proof and case.effort.gap is None:
        return [
            *_first_covers_and_bounds(case),
            Turn(LocalSearch, steps=math.inf if case.is_timed else params.bounded_steps),
        ]
    searches = 2 if case.is_large else 1  # as restarts run beside the search
    quadratic_steps = searches * params.local_steps_per_squared_city * stops**2
    return [
        *_first_covers_and_bounds(case),
        Turn(LocalSearch, steps=quadratic_steps, only_if=_has_penalties),
        Turn(LocalSearch, when=case.is_large, steps=linear_steps, only_if=_lacks_penalties),
        Turn(Assignment, only_if=_lacks_losses),
        Turn(ArcSearch),
    ]


def _first_covers_and_bounds(case: Profile) -> Table:
    """These also find the candidate arcs."""
    params, is_large = case.params, case.is_large
    has_polytopes = is_large and not case.tunnels and case.instance.oracle.sign > 0
    has_polytopes = has_polytopes and case.instance.layout.route_ends is None
    may_be_two_way = is_large and case.is_dense_and_shortest
    two_way_steps = params.local_steps_per_city * case.stops
    return [
        Turn(Cells, when=is_large or case.pass_steps >= params.slow_pass),
        _addresses(case, when=is_large),
        *[_polytope(case, tunnels, when=has_polytopes) for tunnels in params.polytope_tunnels],
        Turn(Greedy, when=is_large, options=(1 if case.can_pass else params.cell_orders,)),
        Turn(Screening, when=case.pass_steps >= params.long_pass),
        Turn(Assignment, share=2 / 3, only_if=partial(_wants_assignment, case)),
        _addresses(case, when=not is_large),  # the result then has the assignment's prices
        Turn(TwoWay, when=may_be_two_way, share=1 / 2, steps=two_way_steps, only_if=_is_two_way),
        Turn(HeldKarp, when=case.suits_held_karp, share=1 / 2, only_if=partial(_has_trees, case)),
    ]


def _addresses(case: Profile, *, when: bool) -> Turn:
    def planner(merged: Instance, effort: Effort) -> Table:
        return plan_for(Profile(merged, effort, case.is_timed, case.params, is_merged=True))

    is_bounded = case.has_no_limit and case.is_beyond_proof
    steps = 2 * case.params.bounded_steps if is_bounded else math.inf
    return Turn(Addresses, when=when and case.may_share_addresses, steps=steps, options=(planner,))


def _polytope(case: Profile, tunnels: int, *, when: bool) -> Turn:
    def promises_less_gap(state: State, guidance: Guidance) -> bool:
        dimensions = case.instance.oracle.width
        return state.gap > (1.5 / tunnels) ** (2 / max(dimensions - 1, 1))

    when = when and tunnels * case.stops <= case.params.affordable_polytope
    return Turn(Polytope, when=when, share=4 / 5, only_if=promises_less_gap, options=(tunnels,))


# Few cities


def _subsets_alone(case: Profile) -> Table:
    """The first method is mostly there for the prices."""
    return [
        Turn(TunnelRelaxation, when=case.tunnels > 0),
        Turn(Assignment, when=case.tunnels == 0),
        Turn(Subsets, proves=True),
    ]


def _few_cities(case: Profile) -> Table:
    """The usual methods are often quicker, so each gets a short turn first."""
    steps = case.params.steps_before_subsets
    return [
        *[turn._replace(share=1, steps=steps) for turn in _papers_limits(case)],
        Turn(Subsets, proves=True),
    ]


# Exact numbers or lengths of cycles, a `max_length`, or routes of limited lengths


def _limited_lengths(case: Profile) -> Table:
    if not (case.has_exact_tunnels and TypeSearch.can_solve(case.instance)):
        return _routes(case)
    if not case.suits_reinsertion_beside_types:
        return [
            Turn(Cells, when=case.wants_answer_before_tunnels),
            Turn(TypeSearch),
        ]
    if not case.suits_routes:
        return [
            Turn(TypeSearch, share=2 / 3, steps=case.params.long_turn_steps),
            *_covers_with_lengths(case),
            Turn(TypeSearch),
        ]
    return _types_and_routes(case)


def _covers_with_lengths(case: Profile) -> Table:
    params, stops = case.params, case.stops
    local_steps = params.local_steps_per_city * stops
    annealing_steps = min(params.reinsertion_steps_per_cubed_stop * stops**3, params.bounded_steps)
    return [
        *_first_covers_and_bounds(case),
        Turn(LocalSearch, when=not case.suits_routes, share=1 / 4, steps=local_steps),
        Turn(Reinsertion, share=2 / 3, steps=annealing_steps),
    ]


def _routes(case: Profile) -> Table:
    arc_steps = case.arc_steps_before_routes
    return [
        *_tunnel_relaxation(case),
        *_covers_with_lengths(case),
        Turn(ArcSearch, when=case.suits_routes, share=2 / 3, steps=arc_steps),
        Turn(RouteSearch, when=case.suits_routes),
        Turn(Reinsertion, when=not case.suits_routes and not case.has_no_limit),
    ]


def _types_and_routes(case: Profile) -> Table:
    """Neither model is always the faster, so they alternate, and the likelier gets longer turns."""
    first_steps = case.params.first_turn_steps
    types_first = case.has_many_cities_per_tunnel
    likelier, other = (TypeSearch, RouteSearch) if types_first else (RouteSearch, TypeSearch)
    alternating = []
    for number in range(case.params.turns):
        steps = first_steps * 4**number
        alternating += [Turn(likelier, steps=steps), Turn(other, steps=steps // 2)]
    return [
        Turn(TypeSearch, when=types_first, share=1 / 3, steps=first_steps),
        Turn(TunnelRelaxation, when=not types_first),
        *_covers_with_lengths(case),
        *alternating,
        Turn(likelier),
    ]


# Disjoint tours


def _disjoint_tours(case: Profile) -> Table:
    shuffling = Turn(Shuffling, when=case.tunnels > 0, options=(partial(_one_tour, case),))
    is_small = case.stops <= case.params.disjoint_search_cities
    if case.tunnels and not (case.fits_arcs and (is_small or case.needs_every_arc)):
        return [shuffling]
    if case.stops <= MAX_PACKED_CITIES:
        return [
            shuffling,
            Turn(Assignment),
            Turn(Packing),
        ]
    return [
        shuffling,
        *_first_covers_and_bounds(case),
        Turn(LocalSearch, when=case.is_large),
        Turn(DisjointSearch, when=not case.is_beyond_proof, steps=case.disjoint_steps),
    ]


def _one_tour(case: Profile, single: Instance, effort: Effort) -> Table:
    """For shuffling. The best tour is not worth a search if the arc model is bound to follow."""
    is_left_to_arcs = case.needs_every_arc or case.stops <= MAX_PACKED_CITIES
    if case.is_plane or is_left_to_arcs or case.has_few_cities_per_tunnel:
        table = _tunnel_relaxation(case)
    else:
        table = [Turn(TunnelSearch, share=1 / 3, steps=case.disjoint_steps)]
    return applicable(table, single, case.params)


# Conditions that are asked when a turn comes


def _star_fell_short(case: Profile, state: State, guidance: Guidance) -> bool:
    if state.prices is None:
        return True
    # Under any further rule the gap comes from that rule, which the relaxation ignores too.
    return state.gap > case.params.star_good_gap and TunnelSearch.can_solve(state.instance)


def _wants_assignment(case: Profile, state: State, guidance: Guidance) -> bool:
    if not _has_kd_tree(case, state):
        return case.can_pass
    return not (case.suits_held_karp and case.instance.symmetric)


def _is_two_way(state: State, guidance: Guidance) -> bool:
    return is_nearly_symmetric(state.graph)


def _has_trees(case: Profile, state: State, guidance: Guidance) -> bool:
    """Whether spanning trees mean something for these weights, and are cheap to find."""
    is_narrow = case.instance.oracle.width <= case.params.max_spanning_tree_width
    is_cheap = _has_kd_tree(case, state) or (case.can_pass and (is_narrow or not case.is_large))
    if not is_cheap or not len(guidance.candidates.tails):
        return False
    return case.instance.has_edges or (case.is_large and _is_two_way(state, guidance))


def _has_kd_tree(case: Profile, state: State) -> bool:
    return state.graph.count > case.params.max_cached_cities and state.graph.has_boxes


def _has_penalties(state: State, guidance: Guidance) -> bool:
    """Those of the Held-Karp bound, whose candidates are good enough for chained moves."""
    return guidance.moves is not None


def _lacks_penalties(state: State, guidance: Guidance) -> bool:
    return guidance.moves is None


def _lacks_losses(state: State, guidance: Guidance) -> bool:
    return guidance.losses is None
