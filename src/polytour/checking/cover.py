"""The test of an answer: that it is a cover which the problem allows, and what it weighs."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .form import Rejected, array, check_keys, counted
from .problem import NOWHERE, Limits, Problem
from .setting import Setting
from .weights.base import Weight
from .work import Array, chunks


class Cover(NamedTuple):
    """Cycles, routes without their depot, tours, or one path."""

    order: Array  # their rows, one after another
    lengths: Array

    def cycles(self) -> list[Array]:
        return np.split(self.order, self.lengths.cumsum()[:-1])


def checked_weight(answer: Any, setting: Setting) -> Weight:
    """Negated for a shortest cover. Raises Rejected unless the problem allows this one."""
    problem = setting.problem
    cover = _read(answer)
    check_visits(cover, problem.rows, problem.depot_rows, is_each_whole=problem.has_tours)
    tails, heads = _arcs_of(cover, problem)

    _check_ends(cover, problem)
    if problem.has_tours:
        _check_tours(cover, tails, heads, setting)
    else:
        _check_lengths(cover.lengths, problem.limits)
    _check_fixed_arcs(tails, heads, setting)
    weight = _weight(tails, heads, setting)
    setting.constraints.check(cover)

    trips = len(cover.order) - 1 if problem.is_path else len(cover.order)
    setting.weights.check_hubs(answer.get("hubs"), tails[:trips], heads[:trips])
    return weight


def check_visits(
    cover: Cover, rows: int, depot_rows: Sequence[int], *, is_each_whole: bool
) -> None:
    """Each row but the depot is visited once, or once by each cycle if they are tours."""
    order = cover.order
    if order.min() < 0 or order.max() >= rows:
        outside = order[(order < 0) | (order >= rows)]
        raise Rejected(f"visits {{}}, but the rows are 0 to {rows - 1}", outside[:1])
    for row in depot_rows:
        if row in order:
            raise Rejected("visits {}, which is the depot", [row])

    for visited in cover.cycles() if is_each_whole else [order]:
        is_visited = np.zeros(rows, dtype=bool)
        is_visited[visited] = True
        if np.count_nonzero(is_visited) < len(visited):
            raise Rejected("visits {} more than once", [np.bincount(visited).argmax()])
        is_visited[list(depot_rows)] = True
        if not is_visited.all():
            raise Rejected("never visits {}", [is_visited.argmin()])


def _read(answer: Any) -> Cover:
    check_keys(answer, "answer", ("order", "lengths", "hubs"))
    order = array(answer.get("order"), "an order", [None], "iu")
    lengths = array(answer.get("lengths"), "lengths", [None], "iu")
    are_within = len(lengths) > 0 and lengths.min() >= 1 and lengths.max() <= len(order)
    if not are_within or lengths.sum() != len(order):
        raise Rejected("every cycle must be a non-empty list of row positions")
    return Cover(order.astype(np.int64, copy=False), lengths.astype(np.int64, copy=False))


def _arcs_of(cover: Cover, problem: Problem) -> tuple[Array, Array]:
    """The tails and heads in visiting order, followed by any first legs from the depot."""
    tails = cover.order
    if problem.is_path:
        return tails[:-1], tails[1:]
    heads = np.roll(tails, -1)
    ends = cover.lengths.cumsum()
    firsts = tails[ends - cover.lengths]
    if not problem.has_depot:
        heads[ends - 1] = firsts
        return tails, heads
    heads[ends - 1] = problem.depot_in
    return np.append(tails, np.full(len(firsts), problem.depot_out)), np.append(heads, firsts)


def _check_ends(cover: Cover, problem: Problem) -> None:
    first = cover.order[0]
    last = cover.order[cover.lengths[0] - 1]
    for name, wanted, row in ("start", problem.start, first), ("end", problem.end, last):
        if wanted is not None and wanted != row:
            raise Rejected(f"the path's {name} is {{}}, not {{}}", [row, wanted])


def _check_lengths(lengths: Array, limits: Limits) -> None:
    kind = "route" if limits.has_depot else "cycle"
    unit = "stop" if limits.has_depot else "arc"
    has_so_many = f"has {counted(len(lengths), kind)}"
    if limits.fewest == limits.most != len(lengths):
        raise Rejected(f"{has_so_many}; {limits.most} were asked for")
    if len(lengths) > limits.most:
        raise Rejected(f"{has_so_many}; max_cycles is {limits.most}")

    shortest = int(lengths.min())
    longest = int(lengths.max())
    wanted = limits.exactly
    if wanted is not None and len(wanted) == len(lengths) and (lengths != wanted).any():
        at = int((lengths != wanted).argmax())
        raise Rejected(f"has {lengths[at]} cities in {kind} {at}; {wanted[at]} were asked for")
    if shortest < limits.min_length:
        raise Rejected(
            f"has a {kind} of {counted(shortest, unit)}; min_length is {limits.min_length}"
        )
    if longest > limits.max_length:
        raise Rejected(
            f"has a {kind} of {counted(longest, unit)}; max_length is {limits.max_length}"
        )
    if len(lengths) < limits.fewest:
        raise Rejected(f"{has_so_many}; at least {limits.fewest} were asked for")


def _check_tours(cover: Cover, tails: Array, heads: Array, setting: Setting) -> None:
    problem = setting.problem
    tours = len(cover.lengths)
    if tours != problem.tours:
        raise Rejected(f"has {counted(tours, 'tour')}; {problem.tours} were asked for")
    _check_lengths(cover.lengths[:1], problem.limits)
    if tours == 1:  # which may well use its one edge twice
        return
    used = np.sort(_numbered(tails, heads, setting))
    repeated = used[1:][used[1:] == used[:-1]]
    if len(repeated):
        raise Rejected("has two tours that join {} and {}", divmod(repeated[0], problem.rows + 2))


def _check_fixed_arcs(tails: Array, heads: Array, setting: Setting) -> None:
    fixed = setting.problem.fixed
    if not len(fixed):
        return
    wanted = _numbered(fixed[:, 0], fixed[:, 1], setting)
    missing = fixed[~np.isin(wanted, _numbered(tails, heads, setting))]
    if len(missing):
        raise Rejected("lacks the fixed arc from {} to {}", missing[0])


def _numbered(tails: Array, heads: Array, setting: Setting) -> Array:
    """A number for each arc or edge. Two spare rows serve the depot of hubs, and NOWHERE."""
    if setting.has_edges:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    return tails * (setting.problem.rows + 2) + heads


def _weight(tails: Array, heads: Array, setting: Setting) -> Weight:
    weights = setting.weights

    def weigh(part: slice) -> Weight:
        is_arc = heads[part] != NOWHERE
        return weights.weigh(tails[part][is_arc], heads[part][is_arc])

    value = Fraction(0)
    error = Fraction(0)
    for weight in setting.work.map(weigh, chunks(len(tails), weights.width)):
        value += weight.value
        error += weight.error
    return Weight(value, error)
