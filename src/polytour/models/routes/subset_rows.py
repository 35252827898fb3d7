"""Subset-row cuts (Jepsen and others) with limited memory (Pecin and others).

    "subset", for an odd set S of stops:    -sum(visits to S // 2) >= -(|S| // 2)

The sum is over the routes. It holds as the visits add up to |S|. A row may have a memory M beside
S: the visits are then halved within each stretch of a route that stays in M, which can only count
less. A small memory keeps the labelling fast.
"""

import numpy as np

from polytour.runtime.array_types import Array, Flags2, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run
from polytour.search.rows import RowKey

SUBSET = "subset"
_MIN_VIOLATION = 0.04
_SETS_PER_CUT = 20  # that are looked at


def flags_of(keys: list[RowKey], count: int) -> tuple[Array, Array]:
    """[row, city] flags of the members, and of the memory, which holds them too."""
    is_member = np.zeros((len(keys), count), dtype=bool)
    is_remembered = np.zeros_like(is_member)
    for at, key in enumerate(keys):
        members, memory = key.sets
        is_member[at, members] = True
        is_remembered[at, memory] = True
    return is_member, is_member | is_remembered


def lower_limits(keys: list[RowKey]) -> Array:
    return np.array([-(len(key.sets[0]) // 2) for key in keys], dtype=np.int64)


def pairs_of_visits(is_member: Array, is_remembered: Array, routes: list[Array]) -> Array:
    """[row, route]: how often the route counts in the row."""
    pairs = np.zeros((len(is_member), len(routes)), dtype=np.int64)
    if pairs.size:
        ends = np.cumsum([len(route) for route in routes])
        _count_pairs(is_member, is_remembered, np.concatenate(routes), ends, pairs)
    return pairs


@kernel
def _count_pairs(
    is_member: Flags2, is_remembered: Flags2, cities: Ints, ends: Ints, pairs: Ints2
) -> None:
    for row in range(len(pairs)):
        place = 0
        for route in range(len(ends)):
            is_odd = False
            while place < ends[route]:
                city = cities[place]
                place += 1
                if is_member[row, city]:
                    pairs[row, route] += is_odd
                    is_odd = not is_odd
                elif not is_remembered[row, city]:
                    is_odd = False


def violated_subsets(visits: Array, values: Array, most: int, run: Run) -> list[Array]:
    """From the [stop, route] visits of a solution's routes. No stop is in many of the sets."""
    is_fractional = values < 1 - _MIN_VIOLATION
    holds = (visits[:, is_fractional] > 0).astype(np.float32)
    values = values[is_fractional].astype(np.float32)
    triples, violations = _triples(holds, values, _SETS_PER_CUT * most)
    run.spend(100_000 + len(holds) ** 3 // 3)

    uses = np.zeros(len(visits), dtype=np.int64)
    chosen = _spread_out(triples[violations > _MIN_VIOLATION], uses, most, run)
    if len(chosen) < most:
        fives = _fives(holds, values, triples[: run.params.subset_seeds])
        run.spend(run.params.subset_seeds * 30_000)
        chosen += _spread_out(fives, uses, most - len(chosen), run)
    return chosen


def _triples(holds: Array, values: Array, most: int) -> tuple[Array, Array]:
    """Those that are violated or nearly so, the most violated first, and by how much."""
    together = (holds * values) @ holds.T
    np.fill_diagonal(together, 0)
    triples = [np.empty((0, 3), dtype=np.int64)]
    violations = [np.empty(0, dtype=np.float32)]
    for first in range(len(holds)):
        others = first + 1 + np.flatnonzero(together[first, first + 1 :] > 0)
        held = holds[others]
        all_three = (held * (values * holds[first])) @ held.T
        with_first = together[first, others]
        pairs = with_first[:, None] + with_first + together[np.ix_(others, others)]
        violation = np.triu(pairs - 2 * all_three, 1) - 1
        second, third = np.nonzero(violation > -_MIN_VIOLATION)
        triples.append(
            np.column_stack([np.full(len(second), first), others[second], others[third]])
        )
        violations.append(violation[second, third])
    all_violations = np.concatenate(violations).round(3)
    best = np.argsort(-all_violations, kind="stable")[:most]
    return np.vstack(triples)[best], all_violations[best]


def _fives(holds: Array, values: Array, triples: Array) -> Array:
    """Each triple with the two stops that suit it best, if the five are violated."""
    found = {}
    for triple in triples:
        visits = holds[triple].sum(axis=0)
        is_odd = visits % 2
        # A route counts once more if it holds both stops, or one of them and an odd share.
        alone = holds @ (values * is_odd)
        both = (holds * (values * (1 - 2 * is_odd))) @ holds.T
        gains = np.triu(alone[:, None] + alone + both, 1)
        gains[triple] = 0
        gains[:, triple] = 0
        pair = np.unravel_index(gains.round(3).argmax(), gains.shape)
        violation = (visits // 2) @ values + gains[pair] - 2
        if violation > _MIN_VIOLATION and gains[pair] > 0:
            found[tuple(sorted([*triple, *pair]))] = round(float(violation), 3)
    return np.array(sorted(found, key=lambda five: -found[five]), dtype=np.int64)


def _spread_out(sets: Array, uses: Array, most: int, run: Run) -> list[Array]:
    """The first sets whose stops are not yet used too often. It counts their uses."""
    chosen: list[Array] = []
    for members in sets:
        if len(chosen) < most and uses[members].max() < run.params.subsets_per_stop:
            uses[members] += 1
            chosen.append(members)
    return chosen


def memory_for(members: Array, routes: list[Array], visits: Array) -> set[int]:
    """The fewest stops to remember, so that each of these routes counts in full."""
    memory: set[int] = set()
    wanted = set(members.tolist())
    for at in np.flatnonzero(visits[members].sum(axis=0) > 1).tolist():
        route = routes[at].tolist()
        places = [place for place, city in enumerate(route) if city in wanted]
        # Of an odd number of visits, either the first or the last is left over.
        choices = [_between_pairs(route, places), _between_pairs(route, places[len(places) % 2 :])]
        memory |= min(choices, key=lambda stops: len(stops - memory))
    return memory


def _between_pairs(route: list[int], places: list[int]) -> set[int]:
    pairs = zip(places[::2], places[1::2], strict=False)
    return {city for first, second in pairs for city in route[first + 1 : second]}
