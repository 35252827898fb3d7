"""Whether chains of cities that must stay together can be shared out among the cycles at all.

This is bin packing, so the search is short, and a refusal is the only answer that proves anything.
"""

from collections import Counter

from polytour.errors import Infeasible
from polytour.problem.constraints.chains import BY_FIXED_ARCS
from polytour.problem.shape import LengthLimits
from polytour.reductions.instance import Instance

_MAX_SEARCHED_CHAINS = 100
_MAX_DEAD_ENDS = 20_000
_MAX_NAMED = 20  # chains in a message


def check_fixed_chains(instance: Instance) -> None:
    """Raises Infeasible if the chains of fixed arcs cannot fit the lengths of the cycles."""
    if not instance.limits_lengths:
        return
    chains = instance.chains
    open_sizes = chains.lengths[~chains.is_whole].tolist()
    whole_sizes = chains.lengths[chains.is_whole].tolist()
    if not may_fit(open_sizes, whole_sizes, instance.lengths):
        raise Infeasible(chains_do_not_fit(instance), reason=BY_FIXED_ARCS)


def chains_do_not_fit(instance: Instance) -> str:
    """The message."""
    sizes = listed(instance.chains.lengths.tolist())
    return (
        f"fixed: no {instance.layout.noun} with the fixed arcs exists: "
        f"they form chains of {sizes} cities, which do not fit the lengths asked for"
    )


def listed(sizes: list[int]) -> str:
    named = ", ".join(str(size) for size in sizes[:_MAX_NAMED])
    return named if len(sizes) <= _MAX_NAMED else f"{named}, ..."


def may_fit(open_sizes: list[int], whole_sizes: list[int], limits: LengthLimits) -> bool:
    """A whole chain is a cycle by itself. An open one may share its cycle with other cities."""
    rooms = _rooms_beside(whole_sizes, limits)
    if rooms is None:
        return False
    sizes = sorted([size for size in open_sizes if size > 1], reverse=True)
    if not sizes:
        return True
    if sizes[0] > max(rooms, default=0) or _usable_room(sizes, rooms) < sum(sizes):
        return False
    if len(sizes) > _MAX_SEARCHED_CHAINS:
        return True
    largest_rooms = sorted(rooms.elements())[-len(sizes) :]
    return _may_place(tuple(sizes), tuple(largest_rooms), dead_ends=set())


def _rooms_beside(whole_sizes: list[int], limits: LengthLimits) -> Counter[int] | None:
    """The other cycles, counted by their greatest length. None if a whole chain fits none."""
    if limits.exactly:
        rooms = Counter(limits.exactly)
        taken = Counter(whole_sizes)
    elif all(limits.min_length <= size <= limits.max_length for size in whole_sizes):
        rooms = Counter({limits.max_length: limits.most})
        taken = Counter({limits.max_length: len(whole_sizes)})
    else:
        return None
    return rooms - taken if taken <= rooms else None


def _usable_room(sizes: list[int], rooms: Counter[int]) -> int:
    """The chains in one cycle add up to some subset sum, so any room beyond that is lost."""
    sums = 1  # bit s says that some chains add up to s
    up_to_largest = (2 << max(rooms)) - 1
    for size, left in Counter(sizes).items():
        bundle = 1  # 1, 2, 4 and so on can make up any number of equal chains
        while left:
            bundle = min(bundle, left)
            sums |= (sums << size * bundle) & up_to_largest
            left -= bundle
            bundle *= 2

    def largest_sum_within(room: int) -> int:
        return (sums & ((2 << room) - 1)).bit_length() - 1

    return sum(cycles * largest_sum_within(room) for room, cycles in rooms.items())


def _may_place(sizes: tuple[int, ...], rooms: tuple[int, ...], dead_ends: set[object]) -> bool:
    """The first chain is tried in each size of room. It gives up, with True, after many tries."""
    if not sizes or len(dead_ends) > _MAX_DEAD_ENDS:
        return True
    if (len(sizes), rooms) in dead_ends:
        return False
    for room in sorted(set(rooms)):
        if room < sizes[0]:
            continue
        left = list(rooms)
        left[rooms.index(room)] -= sizes[0]
        if _may_place(sizes[1:], tuple(sorted(left)), dead_ends):
            return True
    dead_ends.add((len(sizes), rooms))
    return False
