"""A label, which stands for a walk from the start: how it is extended, dominated and joined.

It is a row of integers. After the fields that are named here come the values of its resources, and
then words with a bit for each subset row whose members it has visited an odd number of times.

One step has two parts. A label `arrive`s at a city, where it can be joined to a backward label that
has visited the city. To go on by itself, it must `visit` the city too.
"""

from polytour.models.routes.network import WORD_BITS, Network, Penalties
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import bit_count, small_helper

COST = 0
LEAST_COST = 1  # of this label and of those before it at its city
KEY = 2  # the least value of the first resource, of this label and of those after it at its city
MEMORY = 3  # the ng-memory, with a bit for each neighbour of its city
STOPS = 4
FROM_CITY = 5
FROM_LABEL = 6
VALUES = 7

NO_LABEL = -1
_MAX_COST = 2**60  # to lower a cost to this only weakens a bound


def label_width(network: Network) -> int:
    return VALUES + network.uses.shape[1] + network.penalties.members.shape[1]


@small_helper
def begin(network: Network, label: Ints) -> None:
    """The walk that has not left the start."""
    for field in range(len(label)):
        label[field] = 0
    for resource in range(network.uses.shape[1]):
        label[VALUES + resource] = network.earliest[-1, resource]
    label[KEY] = label[VALUES]
    label[STOPS] = network.first_stops
    label[FROM_LABEL] = NO_LABEL


@small_helper
def arrive(
    network: Network, label: Ints, tail: int, head: int, cost: int, uses: Ints, new: Ints
) -> bool:
    """Take an arc, and return whether the resources and the ng-memory allow it."""
    window = len(network.latest) - 1 if head == network.start else head
    for resource in range(len(uses)):
        value = max(label[VALUES + resource] + uses[resource], network.earliest[window, resource])
        if value > network.latest[window, resource]:
            return False
        new[VALUES + resource] = value

    memory = label[MEMORY]
    if memory & network.bit_of[tail, head]:
        return False
    remembered = 0 if tail == network.start else network.bit_of[head, tail]
    while memory:
        remembered |= network.bit_of[head, network.neighbours[tail, _lowest_bit(memory)]]
        memory &= memory - 1
    new[MEMORY] = remembered

    first_word = VALUES + len(uses)
    for word in range(len(new) - first_word):
        new[first_word + word] = label[first_word + word] & network.penalties.remembered[head, word]
    new[COST] = label[COST] + cost
    new[STOPS] = label[STOPS]
    return True


@small_helper
def visit(network: Network, city: int, label: Ints) -> None:
    """Count the city at which the label has arrived. Each second visit to a subset is penalised."""
    penalties = network.penalties
    first_word = VALUES + network.uses.shape[1]
    cost = min(label[COST], _MAX_COST)
    for word in range(len(label) - first_word):
        members = penalties.members[city, word]
        cost = _penalised(penalties, cost, word, label[first_word + word] & members, _MAX_COST)
        label[first_word + word] ^= members
    label[COST] = cost
    label[STOPS] += 1


@small_helper
def dominates(network: Network, one: Ints, other: Ints) -> bool:
    """Whether every way home that the other has is open to the one, at no greater total cost.

    Each subset row for which only the one has an odd visit may cost it one penalty more.
    """
    if one[COST] > other[COST]:
        return False
    if network.is_exact and one[MEMORY] & ~other[MEMORY]:
        return False
    first_word = VALUES + network.uses.shape[1]
    for field in range(VALUES, first_word):
        if one[field] > other[field]:
            return False
    if one[STOPS] < other[STOPS] and one[STOPS] < network.enough_stops:
        return False
    if not network.is_exact:
        return True

    cost = one[COST]
    for word in range(len(one) - first_word):
        only_odd_for_one = one[first_word + word] & ~other[first_word + word]
        cost = _penalised(network.penalties, cost, word, only_odd_for_one, other[COST])
    return cost <= other[COST]


@small_helper
def cheapest_join(
    network: Network,
    arrived: Ints,
    others: Ints2,
    shortest: int,
    longest: int,
    limit: int,
    takes_any: bool,
) -> tuple[int, int, int]:
    """The cheapest route below the limit, of this label and one of the other way's at its city.

    Its stops must number from `shortest` to `longest`. Returns its cost, the other label or
    NO_LABEL, and how many were tried.
    """
    best = NO_LABEL
    if len(others) == 0 or arrived[COST] + others[-1, LEAST_COST] >= limit:
        return limit, best, 0
    first_word = VALUES + network.uses.shape[1]
    last = _count_with_key_up_to(others, -arrived[VALUES]) - 1
    at = last
    while at >= 0 and arrived[COST] + others[at, LEAST_COST] < limit:
        other = others[at]
        at -= 1
        cost = arrived[COST] + other[COST]
        if cost >= limit or arrived[MEMORY] & other[MEMORY]:
            continue
        fits = shortest <= arrived[STOPS] + other[STOPS] <= longest
        for field in range(VALUES, first_word):
            fits &= arrived[field] + other[field] <= 0
        if not fits:
            continue
        for word in range(len(other) - first_word):
            odd_for_both = arrived[first_word + word] & other[first_word + word]
            cost = _penalised(network.penalties, cost, word, odd_for_both, limit)
        if cost < limit:
            limit = cost
            best = at + 1
            if takes_any:
                break
    return limit, best, 4 + last - at


@small_helper
def copy_label(label: Ints, target: Ints) -> None:
    for field in range(len(label)):
        target[field] = label[field]


@small_helper
def _count_with_key_up_to(labels: Ints2, most: int) -> int:
    """By bisection, as the keys ascend."""
    low = 0
    high = len(labels)
    while low < high:
        middle = (low + high) >> 1
        if labels[middle, KEY] <= most:
            low = middle + 1
        else:
            high = middle
    return low


@small_helper
def _penalised(penalties: Penalties, cost: int, word: int, bits: int, enough: int) -> int:
    """The cost with the penalties of these rows, or with only so many that it passes `enough`."""
    while bits and cost <= enough:
        cost += penalties.amounts[word * WORD_BITS + _lowest_bit(bits)]
        bits &= bits - 1
    return cost


@small_helper
def _lowest_bit(bits: int) -> int:
    return bit_count(~bits & (bits - 1))
