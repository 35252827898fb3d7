"""Lists the arcs that might cost less than a threshold.

Sparse weights have only the arcs that they store. Of cities at the same place, one stands for all
(`twins.py`). Short arcs in a few dimensions are found by k-d trees (`box_tree.py`), and those of
other points by estimates (`screen.py`). Otherwise every pair is weighed.

An arc is left out if it reaches its threshold by any integer that stands for no less than its
weight. That need not be the one which `Graph.between` gives.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..graph import Graph
from ..weights.space import Space
from ..work import Array, Work, chunks
from .costs import Arcs, Constant, Costs
from .twins import Members, Twins, twins_of


def doubtful_arcs(
    graph: Graph, prices: tuple[Array, Array], limit: int, *, directed: bool = False
) -> Iterator[Arcs]:
    """Batches that hold every arc, or every edge one way round, that costs less than the limit.

    An arc costs the prices of its two ends less its integer. The batches may lack barred arcs. They
    may hold other arcs too, and an arc more than once.
    """
    # Loops and the arcs of dummies and a depot are few, so all are listed.
    for part in chunks(graph.count, graph.weights.width):
        cities = np.arange(part.start, part.stop)
        yield Arcs(cities, cities)
        for special in range(graph.stops, graph.count):
            graph.work.tick()
            repeated = np.full_like(cities, special)
            yield Arcs(cities, repeated)
            yield Arcs(repeated, cities)

    leaving, entering = prices
    costs = Costs(
        graph=graph,
        leaving=leaving,
        entering=entering,
        threshold=Constant(limit),
        as_edges=graph.symmetric and not directed,
    )
    twins = twins_of(graph)
    if twins is None:
        yield from doubtful_among(costs, np.arange(graph.stops))
    else:
        yield from _among_twins(costs, twins)


def doubtful_among(costs: Costs, stops: Array) -> Iterator[Arcs]:
    """The same for any threshold, and for the arcs between some stops. No loop is listed."""
    graph = costs.graph
    stored = graph.weights.stored_arcs()
    if stored is not None:
        return _stored_among(graph, Arcs(*stored), stops)

    tuning = graph.work.tuning
    if len(stops) >= min(tuning.min_tree_cities, tuning.min_screen_cities):
        space = graph.weights.space(graph.problem.stop_rows)
        if space is not None and suits_tree(space, len(stops), graph.work):
            from .box_tree import BoxTree

            return BoxTree(costs, space, stops).doubtful_arcs()
        if space is not None and len(stops) >= tuning.min_screen_cities:
            from .screen import Screen

            return Screen(costs, space, stops).doubtful_arcs()
    return _by_weighing_all(costs, stops)


def suits_tree(space: Space, count: int, work: Work) -> bool:
    """Whether far arcs weigh less, and k-d trees would pay for so many cities."""
    has_few_dimensions = space.points.shape[1] <= work.tuning.max_tree_dimensions
    return space.sign < 0 and has_few_dimensions and count >= work.tuning.min_tree_cities


def _stored_among(graph: Graph, rows: Arcs, stops: Array) -> Iterator[Arcs]:
    is_wanted = np.zeros(graph.stops + 1, dtype=bool)
    is_wanted[stops] = True
    for part in chunks(len(rows.tails)):
        graph.work.tick()
        tails = graph.problem.cities_of(rows.tails[part])
        heads = graph.problem.cities_of(rows.heads[part])
        yield Arcs(tails, heads).only(is_wanted[tails] & is_wanted[heads] & (tails != heads))


def _by_weighing_all(costs: Costs, stops: Array) -> Iterator[Arcs]:
    order = costs.threshold.ordered(stops)

    def from_tails(part: slice) -> Arcs:
        tails = order[part]
        heads = order[part.start :] if costs.as_edges else order
        by_tail, by_head = costs.threshold.split(tails, heads)
        return costs.below(tails[:, None], heads[None], by_tail[:, None] + by_head)

    parts = chunks(len(order), len(order) * costs.graph.weights.width)
    return costs.graph.work.map(from_tails, parts)


def _among_twins(costs: Costs, twins: Twins) -> Iterator[Arcs]:
    """All arcs from one place to another weigh the same, so the cheapest has the least prices."""
    graph = costs.graph
    as_tails = Members(twins, costs.leaving)
    as_heads = Members(twins, costs.entering)

    def at_places_of(batch: Arcs) -> Iterator[Arcs]:
        """The arcs below the threshold that join the same places as one of these."""
        # The two prices of such an arc add up to less than this.
        room = costs.threshold.highest + graph.between(*batch)
        room_of_tails = room - as_heads.least_price[batch.heads]
        for at, tails in as_tails.cheaper_than(room_of_tails, batch.tails):
            room_of_heads = room[at] - costs.leaving[tails]
            for tail_at, heads in as_heads.cheaper_than(room_of_heads, batch.heads[at]):
                graph.work.tick()
                yield Arcs(tails[tail_at], heads)

    firsts, seconds = as_tails.pair_at_each_place()
    for part in chunks(len(firsts), graph.weights.width):
        yield from at_places_of(Arcs(firsts[part], seconds[part]))
    of_places = replace(costs, leaving=as_tails.least_price, entering=as_heads.least_price)
    for batch in doubtful_among(of_places, as_tails.cheapest):
        yield from at_places_of(batch)
