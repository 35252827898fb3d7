"""The chains that fixed arcs form, and the plain reasons why they may rule out every cover.

A path counts here as a route from a depot that is not there, with an arc to each fixed end.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.constraints.base import Chain
from polytour.problem.shape import Ends, Layout, LengthLimits
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

_NO_ROW = -1  # the depot of a path, of `Hubs`, or of cycles that have none

Pairs = list[tuple[int, int]]


def chains_of(arcs: Array, symmetric: bool, layout: Layout) -> list[Chain]:
    """From distinct arcs between rows to chains of cities."""
    depot = _NO_ROW if layout.depot_row is None else layout.depot_row
    ends = layout.ends
    pairs = [(tail, head) for tail, head in arcs.tolist()]
    if ends is not None and ends.start is not None:
        pairs.append((depot, ends.start))
    if ends is not None and ends.end is not None:
        pairs.append((ends.end, depot))
    _check_degrees(pairs, symmetric, depot, layout.lengths.most)

    may_close = not layout.has_depot and ends is None
    chains = list(_Links(pairs, symmetric, depot).chains(may_close))
    if ends is not None:
        chains = [_from_start_to_end(chain, ends) for chain in chains]
    _check_lengths(chains, layout.lengths)
    if layout.depot_row is None:
        return chains
    return [_renumbered(chain, layout) for chain in chains]


class _Links:
    """The arcs between stops, and the stops that have an arc at the depot."""

    def __init__(self, pairs: Pairs, symmetric: bool, depot: int) -> None:
        self._symmetric = symmetric
        self._onward = defaultdict[int, list[int]](list)
        self._entering = Counter[int]()  # an edge enters both its ends
        self._after_depot = set[int]()
        self._before_depot = set[int]()
        self._seen = set[int]()
        for tail, head in pairs:
            if tail == head == depot:
                raise InputError("fixed: has an arc from the depot, {}, to itself", rows=[depot])
            if tail == depot:
                self._after_depot.add(head)
            elif head == depot:
                self._before_depot.add(tail)
            else:
                self._link(tail, head)
                if symmetric:
                    self._link(head, tail)

    def chains(self, may_close: bool) -> Iterator[Chain]:
        """The open ones come first. What they leave over are closed cycles."""
        stops = sorted({*self._onward, *self._entering, *self._after_depot, *self._before_depot})
        entering_an_end = 1 if self._symmetric else 0
        for stop in stops:
            if stop not in self._seen and self._entering[stop] <= entering_an_end:
                yield self._open_chain(self._follow(stop))
        for stop in stops:
            if stop in self._seen:
                continue
            if not may_close:
                raise Infeasible(
                    "fixed: its arcs close a cycle through {}, which cannot be part of "
                    "a path or of a route from the depot",
                    rows=[stop],
                )
            yield Chain(self._follow(stop), is_first=True, is_last=True)

    def _link(self, tail: int, head: int) -> None:
        self._onward[tail].append(head)
        self._entering[head] += 1

    def _follow(self, start: int) -> list[int]:
        stops = []
        unseen = [start]
        while unseen:
            stop = unseen[0]
            stops.append(stop)
            self._seen.add(stop)
            unseen = [other for other in self._onward[stop] if other not in self._seen]
        return stops

    def _open_chain(self, stops: list[int]) -> Chain:
        first, last = stops[0], stops[-1]
        is_first = first in self._after_depot
        is_last = last in self._before_depot
        if self._symmetric and len(stops) > 1:
            is_first = is_first or first in self._before_depot
            is_last = is_last or last in self._after_depot
        return Chain(stops, is_first, is_last)


def _check_degrees(pairs: Pairs, symmetric: bool, depot: int, routes: int) -> None:
    tails = [tail for tail, _ in pairs]
    heads = [head for _, head in pairs]
    sides = {"at": tails + heads} if symmetric else {"out of": tails, "into": heads}
    for_each_visit = 2 if symmetric else 1
    for word, rows in sides.items():
        for row, degree in Counter(rows).items():
            visits = routes if row == depot else 1
            if degree > visits * for_each_visit:
                raise Infeasible(
                    f"fixed: needs {counted(degree, 'arc')} {word} {{}}, counting any end of "
                    f"a path as one, but a cover has only {visits * for_each_visit}",
                    rows=[row],
                )


def _from_start_to_end(chain: Chain, ends: Ends) -> Chain:
    is_backwards = chain.cities[0] == ends.end or chain.cities[-1] == ends.start
    return chain.turned() if is_backwards and len(chain.cities) > 1 else chain


def _check_lengths(chains: list[Chain], limits: LengthLimits) -> None:
    kind = "route" if limits.has_depot else "cycle"
    min_length = limits.count if limits.most == 1 else limits.min_length
    for chain in chains:
        if len(chain.cities) > limits.max_length:
            raise _about(chain, f", but no {kind} may have more than {limits.max_length:,}")
        if chain.is_whole and len(chain.cities) < min_length:
            raise _about(chain, f" and leave no room for more, but it takes {min_length:,}")

    whole = [len(chain.cities) for chain in chains if chain.is_whole]
    needed = len(whole)
    if sum(whole) < limits.count:
        needed += 1
    if needed > limits.most:
        raise Infeasible(
            f"fixed: its arcs make at least {needed} {kind}s, but at most {limits.most} may be used"
        )


def _about(chain: Chain, trouble: str) -> Infeasible:
    cities = counted(len(chain.cities), "city", "cities")
    return Infeasible(f"fixed: its arcs join {cities} from {{}} on{trouble}", rows=chain.cities[:1])


def _renumbered(chain: Chain, layout: Layout) -> Chain:
    return chain._replace(cities=layout.cities_of(np.array(chain.cities)).tolist())
