"""Pairing heaps that share one array. An entry is a row of it, and row 0 stands for none."""

from polytour.runtime.array_types import Ints2
from polytour.runtime.jit import helper

KEY, ITEM, CHILD, NEXT = range(4)
USED, FREE = ITEM, NEXT  # what row 0 keeps: the last row handed out, and the list of free ones


def make_room(entries: Ints2, room: int) -> None:
    """For so many more entries. Growing in place keeps the peak of memory down."""
    used = int(entries[0, USED]) + 1
    if used + room > len(entries):
        entries.resize((used + used // 4 + room, 4), refcheck=False)


@helper
def meld(entries: Ints2, first: int, second: int) -> int:
    if first == 0 or second == 0:
        return first + second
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
    entries[entry, KEY], entries[entry, ITEM], entries[entry, CHILD] = key, item, 0
    return meld(entries, entry, root)


@helper
def pop(entries: Ints2, root: int) -> int:
    """Returns the new root: the children are melded in pairs, then the pairs from last to first."""
    child, pairs = entries[root, CHILD], 0
    entries[root, NEXT], entries[0, FREE] = entries[0, FREE], root
    while child:
        partner = entries[child, NEXT]
        following = entries[partner, NEXT] if partner else 0
        pair = meld(entries, child, partner)
        entries[pair, NEXT], pairs, child = pairs, pair, following
    root = 0
    while pairs:
        following = entries[pairs, NEXT]
        root, pairs = meld(entries, pairs, root), following
    return root
