"""The Bellman-Held-Karp recursion for the best cycle through each subset, then the best partition.

A subset is a number with a bit for each city. A cycle starts at the depot if there is one, and
otherwise at the last city of its subset. The depot is the last city, and is in no subset.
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


class _Layer(NamedTuple):
    """By subset: its heaviest partition into a given number of cycles."""

    weight: Ints
    last_part: Ints  # the subset of the cycle that was added last


def best_cover(arcs: ArcWeights, run: Run) -> tuple[list[Array], int] | None:
    """The cycles, without any depot, and their weight. None if there is no cover."""
    problem = _problem_of(arcs, run)
    cycle_weights = _cycle_weights(problem, arcs, run)
    layers = _partitions(cycle_weights, arcs, run)

    everything = len(cycle_weights) - 1
    allowed_counts = range(arcs.instance.lengths.fewest, len(layers))
    cycle_count = max(allowed_counts, key=lambda count: layers[count].weight[everything])
    weight = int(layers[cycle_count].weight[everything])
    if weight == _NONE:
        return None

    cycles = []
    rest = everything
    for count in range(cycle_count, 0, -1):
        subset = int(layers[count].last_part[rest])
        members = [city for city in range(arcs.count) if subset & (1 << city)]
        if arcs.depot is None:
            cycles.append(_cycle_through(problem, members))
        else:
            from_depot = _cycle_through(problem, [*members, arcs.count - 1])
            cycles.append(from_depot[1:])
        rest ^= subset
    return cycles, weight


def _problem_of(arcs: ArcWeights, run: Run) -> _Problem:
    instance = arcs.instance
    weights = arcs.table(run)
    is_barred = (
        weights <= arcs.barred_weight if instance.arc_room > 1 else weights < arcs.barred_weight
    )
    problem = _Problem(
        weights=np.where(is_barred, _NONE, weights),
        before=np.zeros(arcs.count, dtype=np.int64),
        after=np.zeros(arcs.count, dtype=np.int64),
        beside=np.zeros(arcs.count, dtype=np.int64),
    )
    for (tail, head), is_edge in zip(instance.fixed.tolist(), instance.is_either_way, strict=True):
        if is_edge:
            problem.beside[head] |= 1 << tail
            problem.beside[tail] |= 1 << head
        else:
            problem.before[head] |= 1 << tail
            problem.after[tail] |= 1 << head
    return problem


def _cycle_weights(problem: _Problem, arcs: ArcWeights, run: Run) -> Array:
    """By subset: the weight of the heaviest cycle through it, and through any depot."""
    last = arcs.count - 1
    paths = np.empty((1 << last, arcs.count), dtype=np.int64)
    if arcs.depot is not None:
        run.check(grace=True)
        cycle_weights = np.full(1 << last, _NONE)
        _close_cycles(problem, last, 0, paths, cycle_weights)
        return cycle_weights

    cycle_weights = np.full(1 << arcs.count, _NONE)
    is_one_tour = arcs.instance.lengths.most == 1
    first_start = last if is_one_tour else 0
    for start in range(first_start, arcs.count):
        run.check(grace=True)
        partners = int(problem.before[start] | problem.after[start] | problem.beside[start])
        with_start = cycle_weights[1 << start :]
        _close_cycles(problem, start, partners, paths, with_start)
    return cycle_weights


def _partitions(cycle_weights: Array, arcs: ArcWeights, run: Run) -> list[_Layer]:
    """A layer for each number of cycles, from 0 on."""
    limits = arcs.instance.lengths
    subsets = len(cycle_weights)
    are_alike = False
    if limits.most == 1:
        stops = subsets.bit_length() - 1
        length_ranges = [(stops, stops)]
    elif limits.exactly:
        length_ranges = [(length, length) for length in limits.exactly]
    else:
        length_ranges = [(limits.min_length, limits.max_length)] * limits.most
        are_alike = True

    layers = [_empty_layer(subsets)]
    layers[0].weight[0] = 0
    for shortest, longest in length_ranges:
        run.check(grace=True)
        layer = _empty_layer(subsets)
        _add_cycle(layers[-1].weight, cycle_weights, shortest, longest, are_alike, layer)
        layers.append(layer)
    return layers


def _empty_layer(subsets: int) -> _Layer:
    return _Layer(weight=np.full(subsets, _NONE), last_part=np.zeros(subsets, dtype=np.int64))


def _cycle_through(problem: _Problem, members: list[int]) -> Array:
    """Runs the recursion again on these cities alone, and follows it back. The last one starts."""
    own = _Problem(
        weights=problem.weights[np.ix_(members, members)],
        before=_renumbered(problem.before, members),
        after=_renumbered(problem.after, members),
        beside=_renumbered(problem.beside, members),
    )
    start = len(members) - 1
    paths = np.empty((1 << start, len(members)), dtype=np.int64)
    _close_cycles(own, start, 0, paths, np.full(1 << start, _NONE))
    order = np.full(len(members), start)
    _follow_back(own, paths, order)
    return np.array(members)[order]


def _renumbered(subsets: Array, members: list[int]) -> Array:
    """Each member's subset, with a bit for each member in place of a bit for each city."""
    renumbered = np.zeros(len(members), dtype=np.int64)
    for place, city in enumerate(members):
        for other_place, other in enumerate(members):
            if subsets[city] & (1 << other):
                renumbered[place] |= 1 << other_place
    return renumbered


@small_helper
def _has(subset: int, city: int) -> bool:
    return (subset >> city) & 1 != 0


@small_helper
def _best_step(
    problem: _Problem, start: int, paths: Ints2, visited: int, city: int, closes: bool
) -> tuple[int, int]:
    """The heaviest path from the start through `visited` to the city, and the city before that.

    If it `closes`, the path goes on from the city to the start. Each fixed arc between the city and
    an earlier one must be this step, or the closing one.
    """
    best = _NONE
    best_previous = start
    earlier = visited | (1 << start)
    closes_to = 1 << start if closes else 0
    if problem.after[city] & earlier & ~closes_to:
        return best, best_previous
    if _has(problem.before[city] | problem.beside[city], city):  # It is fixed in a loop.
        return best, best_previous

    must_precede = (problem.before[city] | (problem.beside[city] & ~closes_to)) & earlier
    options = visited if visited else 1 << start
    while options:
        lowest_bit = options & -options
        options ^= lowest_bit
        previous = bit_count(lowest_bit - 1)
        so_far = paths[visited, previous] if visited else 0
        step = problem.weights[previous, city]
        exists = min(so_far, step) > _NONE
        if exists and not must_precede & ~lowest_bit and so_far + step > best:
            best = so_far + step
            best_previous = previous
    return best, best_previous


@small_helper
def _closed(problem: _Problem, path: int, city: int, start: int) -> int:
    """The weight of a path to the city, and of the arc from there back to the start."""
    back = problem.weights[city, start]
    if min(path, back) > _NONE:
        return path + back
    return _NONE


@kernel
def _close_cycles(
    problem: _Problem, start: int, own_partners: int, paths: Ints2, cycle_weights: Ints
) -> None:
    """For each subset of the cities before the start: the heaviest cycle through it and the start.

    `paths[subset, last]` gets the heaviest path from the start through the subset. A cycle that
    lacks the other end of a fixed arc gets no weight. `own_partners` are the other ends of the
    start's fixed arcs, which a depot may leave to its other routes.
    """
    start_bit = 1 << start
    has_fixed_loop = _has(problem.before[start] | problem.beside[start], start)
    if own_partners & ~start_bit:
        cycle_weights[0] = _NONE
    else:
        cycle_weights[0] = problem.weights[start, start]

    for subset in range(1, start_bit):
        partners = own_partners
        best = _NONE
        for city in range(start):
            if not _has(subset, city):
                continue
            visited = subset ^ (1 << city)
            path, _ = _best_step(problem, start, paths, visited, city, False)
            paths[subset, city] = path

            may_follow = problem.after[city] | problem.beside[city]
            partners |= may_follow | problem.before[city]
            if _has(may_follow, start):  # The closing arc is fixed, which allows other paths.
                path, _ = _best_step(problem, start, paths, visited, city, True)
            best = max(best, _closed(problem, path, city, start))

        if has_fixed_loop or partners & ~(subset | start_bit):
            best = _NONE
        cycle_weights[subset] = best


@kernel
def _follow_back(problem: _Problem, paths: Ints2, order: Ints) -> None:
    """Write the best cycle through all the cities. The last city starts it, and is in place."""
    start = len(order) - 1
    last_place = len(order) - 1
    visited = (1 << start) - 1
    best = _NONE
    for city in range(start):
        path, _ = _best_step(problem, start, paths, visited ^ (1 << city), city, True)
        weight = _closed(problem, path, city, start)
        if weight > best:
            best = weight
            order[last_place] = city

    for place in range(last_place, 1, -1):
        city = order[place]
        visited ^= 1 << city
        _, previous = _best_step(problem, start, paths, visited, city, place == last_place)
        order[place - 1] = previous


@kernel
def _add_cycle(
    weights: Ints, cycle_weights: Ints, shortest: int, longest: int, are_alike: bool, layer: _Layer
) -> None:
    """Fill the next layer: extend each partial cover, whose `weights` are given, by one cycle.

    If the cycles `are_alike`, their order is free, so the new one takes the first city missing.
    """
    everything = len(weights) - 1
    for covered in range(everything):
        if weights[covered] == _NONE:
            continue
        missing = everything ^ covered
        required = missing & -missing if are_alike else 0
        optional = missing ^ required

        chosen = optional  # It runs down through every subset of the optional cities.
        while True:
            part = chosen | required
            if cycle_weights[part] > _NONE and shortest <= bit_count(part) <= longest:
                weight = weights[covered] + cycle_weights[part]
                if weight > layer.weight[covered | part]:
                    layer.weight[covered | part] = weight
                    layer.last_part[covered | part] = part
            if chosen == 0:
                break
            chosen = (chosen - 1) & optional
