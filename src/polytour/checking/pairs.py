"""Lists the arcs that might cost less than a threshold, so that most pairs need not be weighed.

Sparse weights have only the arcs that they store. Of cities at the same place, one stands for all
(`twins.py`). Short arcs in a few dimensions are found by k-d trees (`box_tree.py`), and those of
other points by estimates (`screen.py`). Otherwise every pair is weighed.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from polytour.checking.box_tree import BoxTree
from polytour.checking.costs import Constant, Costs, geometry_of, in_turn
from polytour.checking.screen import Screen
from polytour.checking.twins import Members, Twins, twins_of
from polytour.problem.cover import Arcs
from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

_NUMBERS_PER_JOB = 2**18  # of the plain pass


def doubtful_arcs(
    arcs: ArcWeights, prices: tuple[Array, Array], limit: int, run: Run, *, directed: bool = False
) -> Iterator[Arcs]:
    """Batches that hold every arc, or every edge one way round, that costs less than the limit.

    An arc costs the prices of its two ends less its weight. The batches may hold other arcs too,
    and an arc more than once.
    """
    stored_ids = arcs.stored_ids()
    if stored_ids is not None:
        yield from _listed(stored_ids, arcs, run)  # all others are barred, so no cover has them
        return

    # Loops and the arcs of dummies and a depot are few, so all are listed.
    for part in chunks(arcs.count, arcs.instance.oracle.width):
        run.tick()
        cities = np.arange(part.start, part.stop)
        yield Arcs(cities, cities)
        for special in range(arcs.plain, arcs.count):
            repeated = np.full_like(cities, special)
            yield Arcs(cities, repeated)
            yield Arcs(repeated, cities)

    leaving, entering = prices
    costs = Costs(
        arcs=arcs,
        leaving=leaving,
        entering=entering,
        threshold=Constant(limit),
        as_edges=arcs.symmetric and not directed,
    )
    twins = twins_of(arcs, run)
    if twins is None:
        yield from doubtful_among(costs, np.arange(arcs.plain), run)
    else:
        yield from _among_twins(costs, twins, run)


def doubtful_among(costs: Costs, cities: Array, run: Run) -> Iterator[Arcs]:
    """The same for any threshold, and for the arcs between some cities. No loop is listed.

    None of the cities may be a dummy or a depot.
    """
    arcs = costs.arcs
    stored_ids = arcs.stored_ids()
    if stored_ids is not None:
        is_wanted = np.zeros(arcs.count, dtype=bool)
        is_wanted[cities] = True
        for batch in _listed(stored_ids, arcs, run):
            tails, heads = batch
            yield batch.only(is_wanted[tails] & is_wanted[heads] & (tails != heads))
        return

    geometry = geometry_of(arcs)
    if geometry is not None and suits_tree(geometry, len(cities), run):
        yield from BoxTree(costs, geometry, cities, run).doubtful_arcs()
    elif geometry is not None and suits_screen(len(cities), run):
        yield from Screen(costs, geometry, cities, run).doubtful_arcs()
    else:
        yield from _by_weighing_all(costs, cities, run)


def suits_tree(geometry: Geometry, count: int, run: Run) -> bool:
    """Whether far arcs weigh less, and k-d trees would pay for so many cities."""
    has_few_dimensions = geometry.points.shape[1] <= run.params.max_checked_tree_dimensions
    return geometry.sign < 0 and has_few_dimensions and count >= run.params.min_checked_tree_cities


def suits_screen(count: int, run: Run) -> bool:
    return count >= run.params.min_checked_screen_cities


def _listed(ids: Array, arcs: ArcWeights, run: Run) -> Iterator[Arcs]:
    for part in chunks(len(ids)):
        run.tick()
        yield Arcs.from_ids(ids[part], arcs.count)


def _by_weighing_all(costs: Costs, cities: Array, run: Run) -> Iterator[Arcs]:
    order = costs.threshold.ordered(cities)

    def from_tails(part: slice) -> Arcs:
        tails = order[part]
        heads = order[part.start :] if costs.as_edges else order
        by_tail, by_head = costs.threshold.split(tails, heads)
        return costs.below(tails[:, None], heads[None], by_tail[:, None] + by_head)

    numbers_per_tail = max(len(order), 1) * costs.arcs.instance.oracle.width
    parts = slices(len(order), max(_NUMBERS_PER_JOB // numbers_per_tail, 1))
    return in_turn(from_tails, parts, run)


def _among_twins(costs: Costs, twins: Twins, run: Run) -> Iterator[Arcs]:
    """All arcs from one place to another weigh the same, so the cheapest has the least prices."""
    as_tails = Members(twins, costs.leaving)
    as_heads = Members(twins, costs.entering)

    def at_places_of(batch: Arcs) -> Iterator[Arcs]:
        """The arcs below the threshold that join the same places as one of these."""
        # The two prices of such an arc add up to less than this.
        room = costs.threshold.highest + costs.arcs.between(*batch)
        room_of_tails = room - as_heads.least_price[batch.heads]
        for at, tails in as_tails.cheaper_than(room_of_tails, batch.tails):
            room_of_heads = room[at] - costs.leaving[tails]
            for tail_at, heads in as_heads.cheaper_than(room_of_heads, batch.heads[at]):
                run.tick()
                yield Arcs(tails[tail_at], heads)

    firsts, seconds = as_tails.pair_at_each_place()
    for part in chunks(len(firsts), costs.arcs.instance.oracle.width):
        yield from at_places_of(Arcs(firsts[part], seconds[part]))
    of_places = replace(costs, leaving=as_tails.least_price, entering=as_heads.least_price)
    for batch in doubtful_among(of_places, as_tails.cheapest, run):
        yield from at_places_of(batch)
