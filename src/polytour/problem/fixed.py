"""Fixed arcs, which every cover must use, and the chains that they form."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.problem.lengths import Lengths
from polytour.problem.paths import Ends
from polytour.problem.result import counted
from polytour.runtime.array_types import Array

NO_ARCS = np.empty((0, 2), dtype=np.int64)


class Chain(NamedTuple):
    """Cities that must follow one another."""

    cities: list[int]
    is_first: bool  # it begins its route or its path
    is_last: bool  # it ends that. A chain that is both is a whole route, path or cycle.


def fixed_arcs(given: object, rows: int) -> Array:
    """The user's pairs of rows, checked, as an (f, 2) array."""
    if given is None:
        return NO_ARCS
    try:
        arcs = np.asarray(given if hasattr(given, "shape") else list(given))  # type: ignore[call-overload]
    except (TypeError, ValueError):
        arcs = np.zeros(1)
    if not len(np.atleast_1d(arcs)):
        return NO_ARCS
    if arcs.ndim != 2 or arcs.shape[1] != 2 or arcs.dtype.kind not in "iu":
        raise InputError("fixed: expected pairs of rows, as in [(0, 3), (3, 1)]")
    for row in arcs[(arcs < 0) | (arcs >= rows)][:1]:
        raise InputError(f"fixed: names row {row}, but the rows are 0 to {rows - 1}")
    return arcs.astype(np.int64)


def distinct_arcs(arcs: Array, symmetric: bool) -> Array:
    """In ascending order. With symmetric weights an arc and its reverse are the same edge."""
    return np.unique(np.sort(arcs, axis=1) if symmetric else arcs, axis=0) if len(arcs) else arcs


def chains_of(
    arcs: Array, symmetric: bool, asked: Lengths, depot: int | None, ends: Ends | None
) -> list[Chain]:
    """The chains of these distinct arcs. Raises InputError if they plainly rule out every cover."""
    pairs = [(tail, head) for tail, head in arcs.tolist()]
    anchor = -1 if depot is None else depot  # a path is a route from a depot that is not there
    if ends is not None:
        pairs += [(anchor, ends.start)] * (ends.start is not None)
        pairs += [(ends.end, anchor)] * (ends.end is not None)
    _check_degrees(pairs, symmetric, anchor, 1 if ends else asked.most)
    chains = [*_walk(pairs, symmetric, anchor, closes_alone=depot is None and ends is None)]
    if ends is not None:
        chains = [_turned(chain) if _is_backwards(chain, ends) else chain for chain in chains]
    _check_lengths(chains, asked)
    return chains


def _check_degrees(pairs: list[tuple[int, int]], symmetric: bool, anchor: int, routes: int) -> None:
    tails, heads = [tail for tail, _ in pairs], [head for _, head in pairs]
    sides = {"at": tails + heads} if symmetric else {"out of": tails, "into": heads}
    for word, cities in sides.items():
        for city, degree in Counter(cities).items():
            allowed = (1 + symmetric) * (routes if city == anchor else 1)
            if degree > allowed:
                raise InputError(
                    f"fixed: needs {counted(degree, 'arc')} {word} row {city}, counting any end of "
                    f"a path as one, but a cover has only {allowed}"
                )


def _walk(
    pairs: list[tuple[int, int]], symmetric: bool, anchor: int, *, closes_alone: bool
) -> Iterator[Chain]:
    onward, from_anchor, to_anchor = defaultdict[int, list[int]](list), set[int](), set[int]()
    degree = Counter[int]()  # of the arcs that enter each city, or touch it if they are edges
    for tail, head in pairs:
        if tail == head == anchor:
            raise InputError(f"fixed: has an arc from the depot, row {anchor}, to itself")
        if anchor in (tail, head):
            (from_anchor if tail == anchor else to_anchor).add(tail + head - anchor)
            continue
        for one, other in [(tail, head), (head, tail)][: 1 + symmetric]:
            onward[one].append(other)
            degree[other] += 1

    cities, seen = sorted({*onward, *degree, *from_anchor, *to_anchor}), set[int]()
    open_ends = [city for city in cities if degree[city] <= symmetric]
    for is_open, starts in (True, open_ends), (False, cities):
        for start in (city for city in starts if city not in seen):
            chain = [start]
            seen.add(start)
            while following := [city for city in onward[chain[-1]] if city not in seen]:
                chain.append(following[0])
                seen.add(following[0])
            if not (is_open or closes_alone):
                raise InputError(
                    f"fixed: its arcs close a cycle through row {start}, which cannot be part of "
                    "a path or of a route from the depot"
                )
            is_first, is_last = chain[0] in from_anchor, chain[-1] in to_anchor
            if symmetric and len(chain) > 1:
                is_first, is_last = (
                    is_first or chain[0] in to_anchor,
                    is_last or chain[-1] in from_anchor,
                )
            yield Chain(chain, is_first or not is_open, is_last or not is_open)


def _is_backwards(chain: Chain, ends: Ends) -> bool:
    return len(chain.cities) > 1 and (chain.cities[0] == ends.end or chain.cities[-1] == ends.start)


def _turned(chain: Chain) -> Chain:
    return Chain(chain.cities[::-1], chain.is_last, chain.is_first)


def _check_lengths(chains: list[Chain], asked: Lengths) -> None:
    kind = "route" if asked.has_depot else "cycle"
    for cities, is_first, is_last in chains:
        about = (
            f"fixed: its arcs join {counted(len(cities), 'city', 'cities')} from row {cities[0]} on"
        )
        if len(cities) > asked.max_length:
            raise InputError(f"{about}, but no {kind} may have more than {asked.max_length:,}")
        shortest = asked.count if asked.most == 1 else asked.min_length
        if is_first and is_last and len(cities) < shortest:
            raise InputError(f"{about} and leave no room for more, but it takes {shortest:,}")
    whole = [len(cities) for cities, is_first, is_last in chains if is_first and is_last]
    needed = len(whole) + (sum(whole) < asked.count)
    if needed > asked.most:
        raise InputError(
            f"fixed: its arcs make at least {needed} {kind}s, but at most {asked.most} may be used"
        )
