"""What every feasible order obeys: narrowed windows, closed precedences and the usable arcs.

The depot is the last city. Its row in a table is the route's start, and its column the route's end.
The checker derives the same tables by the same rules, which docs/certificates.md lists. A proof is
only accepted if no rule here is stronger than its counterpart there.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.usable_arcs import least_times, usable_arcs
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array, Flags2, Ints, Ints2
from polytour.runtime.run import Run

_ROUNDS = 2  # of narrowing the windows, as in the checker


class Network(NamedTuple):
    """Without a schedule every time is 0."""

    usable: Flags2  # [tail, head]
    travel: Ints2  # [tail, head]
    least: Ints2  # [tail, head], through any stops
    earliest: Ints  # by city
    latest: Ints
    before: Flags2  # [earlier stop, later stop], closed under transitivity; never the depot
    may_stand: Flags2  # [place, city]. The depot has the first place and the last
    partners: Ints2  # [stop, 2]: its neighbours on fixed edges, padded with the depot

    @property
    def depot(self) -> int:
        return len(self.latest) - 1

    @property
    def ordered_share(self) -> float:
        """Of the pairs of stops, those of which it is known which comes first."""
        return 2 * int(np.count_nonzero(self.before)) / self.depot**2


def network_of(arcs: ArcWeights, run: Run) -> Network:
    instance = arcs.instance
    resources = instance.resources
    count = arcs.count
    run.check()
    run.check_time_for(count**3 // (15 if resources.has_times else 100))  # as it cannot be resumed
    usable = usable_arcs(resources)
    if instance.oracle.has_barred:
        usable &= arcs.table(run) > arcs.barred_weight
    edges = instance.fixed[instance.is_either_way]
    _drop_rivals(usable, instance.fixed[~instance.is_either_way])

    before = np.zeros((count, count), dtype=bool)
    before[tuple(resources.before.T)] = True
    if resources.has_times:
        travel = np.array(resources.travel)
        least = least_times(travel, usable, run)
        earliest = np.array(resources.earliest)
        latest = np.array(resources.latest)
    else:
        travel = least = np.zeros((count, count), dtype=np.int64)
        earliest = latest = np.zeros(count, dtype=np.int64)

    before = _closed(before | _forced_by_times(earliest, latest, least), run)
    for _ in range(_ROUNDS if resources.has_times else 0):
        earliest, latest = _narrowed(earliest, latest, least, before)
        before = _closed(before | _forced_by_times(earliest, latest, least), run)

    run.check()
    usable &= earliest[:, None] + travel <= latest
    usable &= _allowed_by(before)
    run.spend(count**3 // 200)
    return Network(
        usable=usable,
        travel=travel,
        least=least,
        earliest=earliest,
        latest=latest,
        before=before,
        may_stand=_places(before, edges),
        partners=_partners(edges, count),
    )


def _drop_rivals(usable: Array, fixed: Array) -> None:
    """A fixed arc is the only one out of its tail, and the only one into its head."""
    tails, heads = fixed.T
    was_usable = usable[tails, heads]
    usable[tails, :] = False
    usable[:, heads] = False
    usable[tails, heads] = was_usable


def _forced_by_times(earliest: Array, latest: Array, least: Array) -> Array:
    """One stop is before another if it cannot be reached in time from there."""
    before = (earliest[:, None] + least > latest).T
    before[-1, :] = False
    before[:, -1] = False
    return before


def _closed(before: Array, run: Run) -> Array:
    """Warshall's transitive closure."""
    before = np.ascontiguousarray(before)
    for stop in range(len(before)):
        run.check()
        earlier = np.flatnonzero(before[:, stop])
        before[earlier] |= before[stop]
        run.spend(500 + len(earlier) * len(before) // 50)
    return before


def _narrowed(earliest: Array, latest: Array, least: Array, before: Array) -> tuple[Array, Array]:
    """A stop must be reached from all that come before it, and must reach all that come after."""
    is_ordered = before.copy()
    is_ordered[-1, :] = True
    is_ordered[:, -1] = True
    new_earliest = np.where(is_ordered, earliest[:, None] + least, earliest).max(axis=0)
    new_latest = np.where(is_ordered, latest - least, latest[:, None]).min(axis=1)
    new_earliest[-1] = earliest[-1]
    new_latest[-1] = latest[-1]
    return np.maximum(earliest, new_earliest), np.minimum(latest, new_latest)


def lie_apart(before: Array) -> Array:
    """Flags the pairs of stops between which a third must lie."""
    as_numbers = before.astype(np.float32)  # for the speed of their product, which is exact
    return as_numbers @ as_numbers > 0


def _allowed_by(before: Array) -> Array:
    """No arc runs against a precedence, or skips a stop that must lie between its ends."""
    if before.diagonal().any():  # a circle, so there is no order at all
        return np.zeros_like(before)
    allowed = ~before.T & ~lie_apart(before)
    allowed[-1, :] = ~before.any(axis=0)
    allowed[:, -1] = ~before.any(axis=1)
    return allowed


def _places(before: Array, edges: Array) -> Array:
    """A stop leaves room for those before and after it. One that is tied to the depot is an end."""
    depot = stops = len(before) - 1
    places = np.arange(stops + 2)[:, None]
    may_stand = (places > before.sum(axis=0)) & (places <= stops - before.sum(axis=1))
    tied_to_depot = edges[(edges == depot).any(axis=1)].min(axis=1)
    may_stand[2:stops, tied_to_depot] = False
    may_stand[:, depot] = False
    may_stand[[0, -1], depot] = True
    return may_stand


def _partners(edges: Array, count: int) -> Array:
    """No city has more than two fixed edges."""
    depot = count - 1
    among_stops = edges[(edges != depot).all(axis=1)]
    ends, others = np.vstack([among_stops, among_stops[:, ::-1]]).T
    partners = np.full((count, 2), depot)
    partners[ends, 0] = others
    is_second = partners[ends, 0] != others
    partners[ends[is_second], 1] = others[is_second]
    return partners
