"""Pairing heaps that share one array. An entry is a row of it, and row 0 stands for none."""

from polytour.runtime.array_types import Ints2
from polytour.runtime.jit import helper

KEY, ITEM, CHILD, NEXT = range(4)
# Row 0 uses two of its columns for the array as a whole.
USED = ITEM  # the last row that was handed out
FREE = NEXT  # the first in the list of free rows


def make_room(entries: Ints2, room: int) -> None:
    """For so many more entries. Growing in place keeps the peak of memory down."""
    used = int(entries[0, USED]) + 1
    if used + room > len(entries):
        rows = used + used // 4 + room
        entries.resize((rows, 4), refcheck=False)


@helper
def meld(entries: Ints2, first: int, second: int) -> int:
    """Join the heaps with these roots, and return the new root."""
    if first == 0 or second == 0:
        return first + second  # whichever of them is not empty
    if entries[second, KEY] < entries[first, KEY]:
        first, second = second, first
    entries[second, NEXT] = entries[first, CHILD]
    entries[first, CHILD] = second
    return first


@helper
def push(entries: Ints2, root: int, key: int, item: int) -> int:
    """Returns the new root. The caller sees to it that there is room."""
    entry = entries[0, FREE]
    if entry:
        entries[0, FREE] = entries[entry, NEXT]
    else:
        entries[0, USED] += 1
        entry = entries[0, USED]
    entries[entry, KEY] = key
    entries[entry, ITEM] = item
    entries[entry, CHILD] = 0
    return meld(entries, entry, root)


@helper
def pop(entries: Ints2, root: int) -> int:
    """Returns the new root: the children are melded in pairs, then the pairs from last to first."""
    child = entries[root, CHILD]
    entries[root, NEXT] = entries[0, FREE]
    entries[0, FREE] = root

    last_pair = 0
    while child:
        partner = entries[child, NEXT]
        next_child = entries[partner, NEXT] if partner else 0
        pair = meld(entries, child, partner)
        entries[pair, NEXT] = last_pair
        last_pair = pair
        child = next_child

    new_root = 0
    while last_pair:
        earlier_pair = entries[last_pair, NEXT]
        new_root = meld(entries, last_pair, new_root)
        last_pair = earlier_pair
    return new_root
