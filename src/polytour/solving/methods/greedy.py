"""A cover by the greedy edge heuristic, on candidate arcs that are found without trying all pairs.

In few dimensions they are each city's nearest neighbours, which also give a bound. Otherwise they
are the cheapest among the cities that stand near one another in a few orders of cells. Where a pass
over all pairs takes long, the bound comes from as many cities' neighbours as there is time for.
"""

import math

import numpy as np

from polytour.heuristics.candidates import Ranking, rank_neighbours_in
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.orders import neighbouring_cells, opposite_cells
from polytour.heuristics.screening import can_screen
from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs
from polytour.problem.numbers import dot
from polytour.problem.oracles.geometry import Distance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.solving.state import State

_NEIGHBOURS = 5
_SCREENING_SHARE = 0.85  # of the time left, so that a cover can follow
_MIN_SHARE_SCREENED = 0.05  # of the cities, for their candidates to be worth another cover
_QUADRANTS = 4  # the nearest in each is a candidate too, which links clusters


def join_nearest(with_quadrants: bool, orders: int, window: int, state: State, run: Run) -> None:
    graph = state.shared(ArcGraph)
    if graph.nearby is None:
        return
    state.report("first cover")
    costs = graph.costs if graph.radii is None else graph.costs.priced(graph.radii, graph.radii)
    ranking = Ranking.empty(graph.count, _NEIGHBOURS + 2 * (state.instance.tours - 1))
    if graph.has_boxes:
        try:
            graph.tree.rank(costs, ranking, run)
        except Stopped:
            if costs.distance != Distance.TUNNELS and not run.interrupted:
                _offer_partial_bound(state, graph, costs, ranking, ranking.heads[:, 0] >= 0)
            raise
        costs = _offer_bound(state, graph, costs, ranking)
        run.check(grace=True)
    for seed in range(0 if graph.has_boxes else orders):
        rank_neighbours_in(
            _order(graph, seed, run) if seed else graph.nearby, costs, window, ranking, run
        )

    for quadrant in range(
        _QUADRANTS if with_quadrants and graph.has_boxes and costs.points.shape[1] > 1 else 0
    ):
        graph.tree.rank(
            graph.costs, nearest := Ranking.empty(graph.count, 1), run, quadrant=quadrant
        )
        graph.in_quadrants = Arcs.joined(graph.in_quadrants, nearest.arcs())
    nearest_arcs = ranking.arcs(tails=graph.nearby)
    graph.candidates = Arcs.joined(nearest_arcs, graph.special_arcs(costs), graph.in_quadrants)
    graph.guide = graph.costs if graph.has_boxes else costs
    offer_greedy_cover("greedy", state, graph, graph.guide, may_close=graph.rules.max_cycles > 1)


def screen_nearest(most_steps: float, state: State, run: Run) -> None:
    """Each city that is compared with all others tightens the bound, and gets better candidates."""
    graph = state.shared(ArcGraph)
    costs = graph.guide
    if costs is None or graph.has_boxes or not can_screen(costs):
        return
    run.check()
    state.report("relax")
    ranking = Ranking.empty(graph.count, _NEIGHBOURS)
    most = int(min(most_steps / graph.screen.steps_per_city + 1, graph.count))
    with run.share(_SCREENING_SHARE):
        is_done = graph.screen.rank(costs, ranking, run, most)
    _offer_partial_bound(state, graph, costs, ranking, is_done)
    if is_done.mean() < _MIN_SHARE_SCREENED:
        return
    graph.candidates = Arcs.joined(ranking.arcs(tails=np.flatnonzero(is_done)), graph.candidates)
    offer_greedy_cover("greedy", state, graph, costs, may_close=graph.rules.max_cycles > 1)


def offer_greedy_cover(
    method: str, state: State, graph: ArcGraph, costs: ArcCosts, *, may_close: bool
) -> None:
    if state.instance.tours == 1:
        candidates = graph.candidate_graph(costs, graph.candidates)
        graph.run.check(grace=True)
        preferred = candidates.cheapest_first(graph.symmetric)
        graph.run.check(grace=True)
        cycles = graph.cover_from(preferred, costs, candidates, may_close=may_close)
        state.offer_cover(method, graph.opened(cycles))


def _order(graph: ArcGraph, seed: int, run: Run) -> Array:
    assert graph.geometry is not None
    stops = graph.geometry._replace(points=graph.geometry.points[: graph.arcs.plain])
    return (
        neighbouring_cells(stops, seed, run)
        if stops.sign < 0
        else opposite_cells(stops, stops.centre(), seed, run)
    )


def _offer_partial_bound(
    state: State, graph: ArcGraph, costs: ArcCosts, ranking: Ranking, is_ranked: Array
) -> None:
    """For costs that only rounding can make negative, which settles the cities not yet ranked."""
    ranking.heads[~is_ranked], ranking.costs[~is_ranked] = -1, -math.ceil(2 * costs.margin) - 2
    _offer_bound(state, graph, costs, ranking)


def _offer_bound(state: State, graph: ArcGraph, costs: ArcCosts, ranking: Ranking) -> ArcCosts:
    """Lower each city's price by its nearest arc, or with edges by half of its second nearest.

    Only the arc to a nearest neighbour, a loop, or an arc at a dummy or depot can then cost less
    than nothing, and the bound allows for those. Returns the costs at these prices.
    """
    arcs, cities = graph.arcs, np.arange(graph.count)
    uses_twice = graph.symmetric and arcs.shape.min_length <= 2
    nth = ranking.costs[: arcs.plain, int(graph.symmetric and not uses_twice)]
    leaving = costs.leaving.copy()
    leaving[: arcs.plain] -= nth >> graph.symmetric
    entering = leaving if graph.symmetric else costs.entering.copy()
    costs = graph.costs.priced(leaving, entering)
    # So that about as many arcs are negative as it has.
    for special in cities[arcs.plain :].tolist():
        for prices, ends in (leaving, (special, cities)), (entering, (cities, special)):
            own = costs.of(*np.broadcast_arrays(*ends))[: arcs.plain]
            rank = min((arcs.visits - graph.count) << graph.symmetric, arcs.plain - 1)
            prices[special] -= 0 if arcs.idle_routes else np.partition(own, rank)[rank]
    nearest = Arcs(cities, ranking.heads[:, 0]).only(ranking.heads[:, 0] >= 0)
    suspects = nearest, Arcs(cities, cities), graph.special_arcs(costs, every=True)
    found = (each.only(costs.of(*each) < 0).ids(graph.count, graph.symmetric) for each in suspects)
    negative = Arcs.from_ids(distinct(*found), graph.count)
    bound = arcs.total(leaving + entering) - dot(costs.of(*negative), arcs.most_uses(*negative))
    proof = (
        {"leaving": leaving.tolist(), "entering": entering.tolist()} if state.effort.certify else {}
    )
    state.offer_bound_of_one_tour("greedy", arcs.units, bound, {"model": "prices"} | proof)
    state.offer_city_prices(entering, arcs.units)
    return costs
