"""The Bellman-Held-Karp recursion for the best cycle through each subset, then the best partition.

A subset is a number with a bit for each city. A cycle starts at the depot if there is one, and
otherwise at the last city of its subset.
"""

from typing import NamedTuple

import numpy as np

from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import bit_count, kernel, small_helper
from polytour.runtime.run import Run

_NONE = -(2**62)  # the weight of what does not exist


class _Problem(NamedTuple):
    weights: Ints2
    # By city: the cities that a fixed arc puts before it, after it, and beside it on either side.
    before: Ints
    after: Ints
    beside: Ints


def best_cover(arcs: ArcWeights, run: Run) -> tuple[list[Array], int] | None:
    """The cycles, without any depot, and their weight. None if there is no cover."""
    instance, has_depot = arcs.instance, arcs.depot is not None
    cities, asked, weights = arcs.count - has_depot, instance.asked, arcs.table(run)
    is_barred = weights <= arcs.wall if instance.arc_room > 1 else weights < arcs.wall
    problem = _Problem(np.where(is_barred, _NONE, weights), *np.zeros((3, arcs.count), np.int64))
    for tail, head in instance.fixed.tolist():
        (problem.beside if arcs.symmetric else problem.before)[head] |= 1 << tail
        (problem.beside if arcs.symmetric else problem.after)[tail] |= 1 << head

    closed, paths = (
        np.full(1 << cities, _NONE),
        np.empty((1 << arcs.count - 1, arcs.count), np.int64),
    )
    is_one_tour = asked.most == 1
    for start in range(arcs.count - 1 if has_depot or is_one_tour else 0, arcs.count):
        run.check(grace=True)
        partners = (
            0
            if has_depot
            else int(problem.before[start] | problem.after[start] | problem.beside[start])
        )
        _close_cycles(problem, start, partners, paths, closed[0 if has_depot else 1 << start :])

    slots = (
        [(cities, cities)] if is_one_tour else [(length, length) for length in asked.exactly or ()]
    )
    layers, parts = [np.where(np.arange(1 << cities) == 0, 0, _NONE)], []
    for shortest, longest in slots or [(asked.min_length, asked.max_length)] * asked.most:
        run.check(grace=True)
        layers.append(np.full(1 << cities, _NONE))
        parts.append(np.zeros(1 << cities, dtype=np.int64))
        _add_cycle(layers[-2], closed, shortest, longest, not slots, layers[-1], parts[-1])
    number = max(range(asked.fewest, len(layers)), key=lambda number: layers[number][-1])
    if layers[number][-1] == _NONE:
        return None

    cycles, rest = [], (1 << cities) - 1
    for part_of in reversed(parts[:number]):
        subset = int(part_of[rest])
        start = arcs.count - 1 if has_depot else subset.bit_length() - 1
        cycles.append(_cycle_through(problem, start, subset & ~(1 << start), paths)[has_depot:])
        rest ^= subset
    return cycles, int(layers[number][-1])


def _cycle_through(problem: _Problem, start: int, others: int, paths: Array) -> Array:
    """Runs the recursion again on these cities alone, and follows it back from the start."""
    members = [city for city in range(start) if others >> city & 1] + [start]

    def restricted(masks: Array) -> Array:
        return np.array(
            [
                sum((int(masks[city]) >> other & 1) << at for at, other in enumerate(members))
                for city in members
            ]
        )

    own = _Problem(problem.weights[np.ix_(members, members)], *map(restricted, problem[1:]))
    last = len(members) - 1
    paths, order = np.empty((1 << last, last + 1), dtype=np.int64), np.full(last + 1, last)
    _close_cycles(own, last, 0, paths, np.full(1 << last, _NONE))
    _follow_back(own, paths, order)
    return np.array(members)[order]


@small_helper
def _best_step(
    problem: _Problem, start: int, paths: Ints2, visited: int, city: int, closes: bool
) -> tuple[int, int]:
    """The heaviest path from the start through `visited` and then to the city, and its last but
    one.

    Each fixed arc between the city and an earlier one must be this step, or the closing one.
    """
    earlier, closing = visited | 1 << start, closes << start
    needed = (problem.before[city] | (problem.beside[city] & ~closing)) & earlier
    best, best_last = _NONE, start
    if (
        problem.after[city] & earlier & ~closing
        or (problem.before[city] | problem.beside[city]) >> city & 1
    ):
        return best, best_last
    options = visited if visited else 1 << start
    while options:
        last, options = bit_count((options & -options) - 1), options & (options - 1)
        so_far, step = paths[visited, last] if visited else 0, problem.weights[last, city]
        if min(so_far, step) > _NONE and not needed & ~(1 << last) and so_far + step > best:
            best, best_last = so_far + step, last
    return best, best_last


@kernel
def _close_cycles(
    problem: _Problem, start: int, own_partners: int, paths: Ints2, closed: Ints
) -> None:
    """For each subset of the cities before the start: the heaviest cycle through it and the start.

    `paths[subset, last]` gets the heaviest path from the start through the subset. A cycle that
    lacks the other end of a fixed arc gets no weight. `own_partners` are the other ends of the
    start's fixed arcs, which a depot may leave to its other routes.
    """
    loop = (problem.before[start] | problem.beside[start]) >> start & 1
    closed[0] = _NONE if own_partners & ~(1 << start) else problem.weights[start, start]
    for subset in range(1, 1 << start):
        partners = own_partners
        for city in range(start):
            if subset >> city & 1:
                visited, fixed = subset ^ 1 << city, problem.after[city] | problem.beside[city]
                partners |= fixed | problem.before[city]
                path = paths[subset, city] = _best_step(
                    problem, start, paths, visited, city, False
                )[0]
                if fixed >> start & 1:
                    path = _best_step(problem, start, paths, visited, city, True)[0]
                if min(path, problem.weights[city, start]) > _NONE:
                    closed[subset] = max(closed[subset], path + problem.weights[city, start])
        if loop or partners & ~(subset | 1 << start):
            closed[subset] = _NONE


@kernel
def _follow_back(problem: _Problem, paths: Ints2, order: Ints) -> None:
    """The best cycle through all the cities, from the last one, which is already in place."""
    start, best = len(order) - 1, _NONE
    visited = (1 << start) - 1
    for city in range(start):
        path = _best_step(problem, start, paths, visited ^ 1 << city, city, True)[0]
        if (
            min(path, problem.weights[city, start]) > _NONE
            and path + problem.weights[city, start] > best
        ):
            best, order[start] = path + problem.weights[city, start], city
    for place in range(start, 1, -1):
        visited ^= 1 << order[place]
        order[place - 1] = _best_step(problem, start, paths, visited, order[place], place == start)[
            1
        ]


@kernel
def _add_cycle(
    before: Ints,
    closed: Ints,
    shortest: int,
    longest: int,
    in_order: bool,
    after: Ints,
    part_of: Ints,
) -> None:
    """Extend each partial cover by one cycle.

    If `in_order`, it takes the first city still missing.
    """
    everything = len(before) - 1
    for covered in range(everything):
        missing = everything ^ covered
        first = missing & -missing if in_order else 0
        others, is_done = missing ^ first, before[covered] == _NONE
        while not is_done:
            part = others | first
            is_cycle = closed[part] > _NONE and shortest <= bit_count(part) <= longest
            if is_cycle and before[covered] + closed[part] > after[covered | part]:
                after[covered | part], part_of[covered | part] = (
                    before[covered] + closed[part],
                    part,
                )
            others, is_done = (others - 1) & (missing ^ first), not others
