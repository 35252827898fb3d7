"""Walks from a start back to it, among which are all true routes, and the labels for them.

A walk never returns to a stop that it remembers, and it remembers a stop for as long as that is a
neighbour of every stop since. It also keeps within the windows of some resources: an arc adds to
the value of each, the value is raised to the head's earliest, and it may not pass the latest.

Its cost is that of its arcs, plus a penalty for every second visit to the members of a subset row.
At a city outside the row's memory, a visit that has not yet been paired is forgotten.

All of that is the same backwards, with the values negated: a backward label holds minus the latest
values with which the rest of a walk can still be done.
"""

from typing import NamedTuple

from ...work import Ints, Ints2, Ints3, helper

# The fields of a label. The resources' values follow, and then words with a bit for each subset row
# that has an unpaired visit.
COST, LEAST_COST, MEMORY, STOPS, VALUES = range(5)
WORD_BITS = 62
PLACES = 67  # the powers of 2 in a word all differ modulo this, so they can index a short table
MAX_COST = 2**60
NEVER = 2**61


class Network(NamedTuple):
    """A walk passes only cities that are numbered before its start."""

    start: int
    costs: Ints2  # [tail, head], or NEVER
    uses: Ints3  # [tail, head, resource], none of them negative
    earliest: Ints2  # [city, resource], and a last row for the two ends of a walk
    latest: Ints2
    bit_of: Ints2  # [city, neighbour]: its bit in the city's memory; 0 for any other city
    neighbour_at: Ints2  # [city, bit % PLACES]
    members: Ints2  # [city, word], of the subset rows
    remembered: Ints2
    penalty_at: Ints2  # [word, bit % PLACES], none of them negative
    enough_stops: int  # no route is too short if it has so many


@helper
def arrive(network: Network, label: Ints, tail: int, head: int, new: Ints) -> bool:
    """Takes an arc but does not yet visit its head. Returns whether the walk may."""
    if label[MEMORY] & network.bit_of[tail, head]:
        return False
    window = len(network.latest) - 1 if head == network.start else head
    resources = network.uses.shape[2]
    for resource in range(resources):
        value = label[VALUES + resource] + network.uses[tail, head, resource]
        if max(value, network.earliest[window, resource]) > network.latest[window, resource]:
            return False
        new[VALUES + resource] = max(value, network.earliest[window, resource])

    new[COST] = min(label[COST] + network.costs[tail, head], MAX_COST)
    new[STOPS] = label[STOPS]
    new[MEMORY] = 0 if tail == network.start else network.bit_of[head, tail]
    bits = label[MEMORY]
    while bits:
        new[MEMORY] |= network.bit_of[head, network.neighbour_at[tail, (bits & -bits) % PLACES]]
        bits &= bits - 1
    for word in range(len(network.penalty_at)):
        field = VALUES + resources + word
        new[field] = label[field] & network.remembered[head, word]
    return True


@helper
def visit(network: Network, city: int, label: Ints) -> None:
    label[STOPS] += 1
    for word in range(len(network.penalty_at)):
        field = VALUES + network.uses.shape[2] + word
        paired = label[field] & network.members[city, word]
        label[COST] = min(_plus_penalties(network, label[COST], word, paired, MAX_COST), MAX_COST)
        label[field] ^= network.members[city, word]


@helper
def dominates(network: Network, one: Ints, other: Ints) -> bool:
    """Whether, at the same city, the one can go on in every way that the other can, as cheaply.

    An unpaired visit that only the one has can cost it one penalty more than the other, at most.
    """
    if one[COST] > other[COST] or one[MEMORY] & ~other[MEMORY]:
        return False
    if one[STOPS] < min(other[STOPS], network.enough_stops):
        return False
    first_word = VALUES + network.uses.shape[2]
    for field in range(VALUES, first_word):
        if one[field] > other[field]:
            return False
    cost = one[COST]
    for word in range(len(network.penalty_at)):
        unpaired = one[first_word + word] & ~other[first_word + word]
        cost = _plus_penalties(network, cost, word, unpaired, other[COST])
    return bool(cost <= other[COST])


@helper
def cheapest_way_home(
    network: Network, arrived: Ints, others: Ints2, shortest: int, longest: int, limit: int
) -> int:
    """The least cost of this label joined to one of the other direction's, or else the limit.

    Those have visited the city at which it has arrived. They go by their first value, and each has
    the least cost of those up to it. The walk must have from `shortest` to `longest` stops.
    """
    fitting = 0
    beyond = len(others)
    while fitting < beyond:
        middle = (fitting + beyond) // 2
        if arrived[VALUES] + others[middle, VALUES] <= 0:
            fitting = middle + 1
        else:
            beyond = middle

    first_word = VALUES + network.uses.shape[2]
    for at in range(fitting - 1, -1, -1):
        other = others[at]
        if arrived[COST] + other[LEAST_COST] >= limit:
            break
        cost = arrived[COST] + other[COST]
        fits = cost < limit and not arrived[MEMORY] & other[MEMORY]
        if fits and shortest <= arrived[STOPS] + other[STOPS] <= longest:
            for field in range(VALUES, first_word):
                fits = fits and arrived[field] + other[field] <= 0
            for word in range(len(network.penalty_at) if fits else 0):
                paired = arrived[first_word + word] & other[first_word + word]
                cost = _plus_penalties(network, cost, word, paired, limit)
            if fits:
                limit = min(limit, cost)
    return limit


@helper
def _plus_penalties(network: Network, cost: int, word: int, bits: int, enough: int) -> int:
    """It may stop once the cost is above `enough`."""
    while bits and cost <= enough:
        cost += network.penalty_at[word, (bits & -bits) % PLACES]
        bits &= bits - 1
    return cost
