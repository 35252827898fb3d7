"""The chains that fixed arcs form, and the plain reasons why they may rule out every cover.

A path counts here as a route from a depot that is not there, with an arc to each fixed end.
"""

from dataclasses import replace

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.constraints.base import Chains
from polytour.problem.constraints.following import walks_of
from polytour.problem.shape import Ends, Layout, LengthLimits
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

_NO_ROW = -1  # the depot of a path, of `Hubs`, or of cycles that have none
BY_FIXED_ARCS = {"reason": "fixed"}  # why no cover exists, for the checker


def chains_of(arcs: Array, symmetric: bool, layout: Layout) -> Chains:
    """From distinct arcs between rows, in ascending order, to chains of cities."""
    depot = _NO_ROW if layout.depot_row is None else layout.depot_row
    if layout.route_ends is not None:
        depot = min(layout.depot_rows, default=_NO_ROW)
        arcs = np.where(np.isin(arcs, layout.depot_rows), depot, arcs)
    ends = layout.ends
    if ends is not None and ends.start is not None:
        arcs = np.vstack([arcs, [depot, ends.start]])
    if ends is not None and ends.end is not None:
        arcs = np.vstack([arcs, [ends.end, depot]])
    _check_degrees(arcs, symmetric, depot, layout)

    chains = _linked(arcs, symmetric, depot, layout)
    if ends is not None:
        chains = _from_start_to_end(chains, ends)
    if layout.route_ends is not None and symmetric:
        chains = _from_depot_to_depot(chains, arcs, depot)
    _check_lengths(chains, layout.lengths)
    return replace(chains, cities=layout.cities_of(chains.cities))


def _linked(arcs: Array, symmetric: bool, depot: int, layout: Layout) -> Chains:
    """The open chains come first, and then the closed cycles, each by their first rows."""
    tails, heads = arcs.T
    if ((tails == depot) & (heads == depot)).any():
        raise InputError("fixed: has an arc from the depot, {}, to itself", rows=[depot])
    after_depot, before_depot = np.zeros((2, layout.rows), dtype=bool)
    after_depot[heads[tails == depot]] = True
    before_depot[tails[heads == depot]] = True
    between_stops = arcs.compress((tails != depot) & (heads != depot), axis=0)
    walks = walks_of(between_stops, layout.rows, symmetric)

    closed = walks.first[walks.is_closed & (walks.place == 0)]
    if len(closed) and (layout.has_depot or layout.ends is not None):
        raise Infeasible(
            "fixed: its arcs close a cycle through {}, which cannot be part of "
            "a path or of a route from the depot",
            rows=[int(closed.min())],
            reason=BY_FIXED_ARCS,
        )
    begins_open = after_depot | before_depot
    begins_open[walks.tails[walks.place == 0]] = True
    begins_open[walks.heads] = False
    firsts = np.append(np.flatnonzero(begins_open), np.sort(closed))
    is_open = begins_open[firsts]
    lengths = np.bincount(walks.first, minlength=layout.rows)[firsts] + is_open

    start_of = np.zeros(layout.rows, dtype=np.int64)
    start_of[firsts] = lengths.cumsum() - lengths
    rows = np.empty(lengths.sum() + 1, dtype=np.int64)
    rows[start_of[walks.first] + walks.place + 1] = walks.heads
    rows[start_of[firsts]] = firsts  # over the head of any arc that closes the chain before

    lasts = rows[lengths.cumsum() - 1]
    is_first = after_depot[firsts] | ~is_open
    is_last = before_depot[lasts] | ~is_open
    if symmetric:
        is_first |= before_depot[firsts] & (lengths > 1)
        is_last |= after_depot[lasts] & (lengths > 1)
    return Chains(rows[:-1], lengths, is_first, is_last)


def _check_degrees(arcs: Array, symmetric: bool, depot: int, layout: Layout) -> None:
    tails, heads = arcs.T
    sides = {"at": np.append(tails, heads)} if symmetric else {"out of": tails, "into": heads}
    for_each_visit = 2 if symmetric else 1
    allowed = np.full(layout.rows + 1, for_each_visit)  # the last entry is that of _NO_ROW
    allowed[depot] *= layout.lengths.most
    for word, rows in sides.items():
        degrees = np.zeros_like(allowed)
        np.add.at(degrees, rows, 1)
        is_crowded = degrees > allowed
        if is_crowded.any():
            row = int(rows[is_crowded[rows].argmax()])
            raise Infeasible(
                f"fixed: needs {counted(int(degrees[row]), 'arc')} {word} {{}}, counting any end "
                f"of a path as one, but a cover has only {allowed[row]}",
                rows=[row],
                reason=BY_FIXED_ARCS,
            )


def _from_start_to_end(chains: Chains, ends: Ends) -> Chains:
    is_backwards = (chains.firsts == ends.end) | (chains.lasts == ends.start)
    return chains.turned(is_backwards & (chains.lengths > 1))


def _from_depot_to_depot(chains: Chains, arcs: Array, depot: int) -> Chains:
    """The edges between stops have no direction, but the arcs at the depot have."""
    tails, heads = arcs.T
    is_backwards = np.isin(chains.lasts, heads[tails == depot])
    is_backwards |= np.isin(chains.firsts, tails[heads == depot])
    return chains.turned(is_backwards & (chains.lengths > 1))


def _check_lengths(chains: Chains, limits: LengthLimits) -> None:
    kind = "route" if limits.has_depot else "cycle"
    min_length = limits.count if limits.most == 1 else limits.min_length
    is_long = chains.lengths > limits.max_length
    is_short = chains.is_whole & (chains.lengths < min_length)
    at = int((is_long | is_short).argmax())
    if is_long[at]:
        raise _about(chains, at, f", but no {kind} may have more than {limits.max_length:,}")
    if is_short[at]:
        raise _about(chains, at, f" and leave no room for more, but it takes {min_length:,}")

    whole = chains.lengths[chains.is_whole]
    needed = len(whole)
    if whole.sum() < limits.count:
        needed += 1
    if needed > limits.most:
        raise Infeasible(
            f"fixed: its arcs make at least {needed} {kind}s, "
            f"but at most {limits.most} may be used",
            reason=BY_FIXED_ARCS,
        )


def _about(chains: Chains, at: int, trouble: str) -> Infeasible:
    cities = counted(int(chains.lengths[at]), "city", "cities")
    first = int(chains.firsts[at])
    return Infeasible(
        f"fixed: its arcs join {cities} from {{}} on{trouble}", rows=[first], reason=BY_FIXED_ARCS
    )
