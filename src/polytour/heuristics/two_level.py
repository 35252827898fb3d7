"""A two-level list for covers, in which an exchange of arcs takes about sqrt(n) steps.

The cycles are laid out in an array now and then, and cut into segments of that array. An exchange
cuts the segments at the arcs that it removes, and relinks their ends. Only the list of segments is
then traced again, and that is enough to tell any city's cycle and its place along it.
"""

import math
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import helper, small_helper

SEGMENTS, SEGMENT_LIMIT, CYCLES = range(3)  # the counters
_UNTRACED = -1


class TwoLevelList(NamedTuple):
    """Ranks count half-edges, weighted by `size`. They are even where a city is entered."""

    mate: Ints  # by half-edge
    size: Ints  # by city: what it adds to the length of its cycle
    layout: Ints  # the half-edges, cycle after cycle
    place: Ints  # by half-edge, in the layout
    layout_rank: Ints  # by half-edge
    segment: Ints  # by city
    # Segment s has the ends 2s, which is earlier in the layout, and 2s + 1.
    half_edge_at: Ints  # by end
    linked_end: Ints  # by end
    span: Ints  # by segment, in ranks
    entry: Ints  # by segment: the end by which its cycle enters it
    first_rank: Ints  # by segment: the rank of that end along the cycle
    cycle: Ints  # by segment: one of the cycle's segments, which names it
    length: Ints  # by the name of a cycle
    counters: Ints

    @staticmethod
    def of(mate: Array, size: Array) -> "TwoLevelList":
        """It must be laid out before it is used."""
        count = len(size)
        layout, place, layout_rank, half_edge_at, linked_end = np.empty((5, 2 * count), np.int64)
        segment, span, entry, first_rank, cycle, length = np.empty((6, count), np.int64)
        counters = np.zeros(3, dtype=np.int64)
        counters[SEGMENTS] = 1  # more segments than the limit allows ask for a layout
        return TwoLevelList(
            mate=mate,
            size=size,
            layout=layout,
            place=place,
            layout_rank=layout_rank,
            segment=segment,
            half_edge_at=half_edge_at,
            linked_end=linked_end,
            span=span,
            entry=entry,
            first_rank=first_rank,
            cycle=cycle,
            length=length,
            counters=counters,
        )


@small_helper
def rank_of(cover: TwoLevelList, half: int) -> int:
    """How far along its cycle a half-edge lies."""
    segment = cover.segment[half >> 1]
    entered = cover.half_edge_at[cover.entry[segment]]
    within_segment = abs(cover.layout_rank[half] - cover.layout_rank[entered])
    return cover.first_rank[segment] + within_segment


@helper
def lay_out(cover: TwoLevelList) -> None:
    """Write the cycles into the layout afresh, in segments of about sqrt(n) cities."""
    count = len(cover.size)
    max_cities = 2 * int(math.sqrt(count)) + 8  # in one segment
    for city in range(count):
        cover.segment[city] = _UNTRACED

    place = 0
    rank = 0
    segments = 0
    cycles = 0
    for first in range(count):
        if cover.segment[first] != _UNTRACED:
            continue
        name = segments
        entered = 2 * first + 1
        is_closed = False
        while not is_closed:
            entered, place = _fill_segment(cover, segments, entered, place, rank, max_cities)
            rank += cover.span[segments]
            is_closed = cover.segment[entered >> 1] != _UNTRACED
            following = name if is_closed else segments + 1
            cover.linked_end[2 * segments + 1] = 2 * following
            cover.linked_end[2 * following] = 2 * segments + 1
            segments += 1
        _trace(cover, name)
        cycles += 1

    cover.counters[SEGMENTS] = segments
    cover.counters[SEGMENT_LIMIT] = segments + 2 * max_cities
    cover.counters[CYCLES] = cycles


@helper
def relink(cover: TwoLevelList, halves: Ints) -> None:
    """Bring the list up to date after these half-edges have been given new mates."""
    for half in halves:
        _cut(cover, half)
    for half in halves:
        cover.linked_end[_end_of(cover, half)] = _end_of(cover, cover.mate[half])
        cover.cycle[cover.segment[half >> 1]] = _UNTRACED
    for half in halves:
        segment = cover.segment[half >> 1]
        if cover.cycle[segment] == _UNTRACED:
            _trace(cover, segment)


@small_helper
def _fill_segment(
    cover: TwoLevelList, segment: int, entered: int, place: int, rank: int, max_cities: int
) -> tuple[int, int]:
    """Lay out the cycle from the half-edge `entered` on, until it closes or the segment is full.

    Returns the half-edge by which the cycle goes on, and the next free place in the layout.
    """
    first_rank = rank
    place_limit = place + 2 * max_cities
    cover.half_edge_at[2 * segment] = entered
    while cover.segment[entered >> 1] == _UNTRACED and place < place_limit:
        city = entered >> 1
        cover.segment[city] = segment
        cover.layout[place] = entered
        cover.place[entered] = place
        cover.layout_rank[entered] = rank
        rank += 2 * cover.size[city]

        left = entered ^ 1
        cover.layout[place + 1] = left
        cover.place[left] = place + 1
        cover.layout_rank[left] = rank - 1
        place += 2
        entered = cover.mate[left]
    cover.half_edge_at[2 * segment + 1] = cover.layout[place - 1]
    cover.span[segment] = rank - first_rank
    return entered, place


@small_helper
def _end_of(cover: TwoLevelList, half: int) -> int:
    """The end of its segment at which this half-edge lies. It must lie at one."""
    earlier = 2 * cover.segment[half >> 1]
    return earlier if cover.half_edge_at[earlier] == half else earlier + 1


@small_helper
def _trace(cover: TwoLevelList, name: int) -> None:
    """Follow the cycle through this segment, and name it after the segment."""
    end = 2 * name
    rank = 0
    while rank == 0 or end != 2 * name:
        segment = np.uint64(end >> 1)  # unsigned indices need no check for wrapping
        cover.cycle[segment] = name
        cover.entry[segment] = end
        cover.first_rank[segment] = rank
        rank += cover.span[segment]
        end = cover.linked_end[np.uint64(end ^ 1)]
    cover.length[name] = rank >> 1


@small_helper
def _cut(cover: TwoLevelList, half: int) -> None:
    """Make a half-edge the end of a segment. The shorter of the two parts becomes the new one."""
    half_edge_at = cover.half_edge_at
    linked_end = cover.linked_end
    old = cover.segment[half >> 1]
    if half == half_edge_at[2 * old] or half == half_edge_at[2 * old + 1]:
        return
    new = cover.counters[SEGMENTS]
    cover.counters[SEGMENTS] += 1

    before = (cover.place[half] - 1) | 1  # the cut falls between this place and the next
    earlier_part = before - cover.place[half_edge_at[2 * old]]
    later_part = cover.place[half_edge_at[2 * old + 1]] - before
    side = 1 if later_part <= earlier_part else 0  # of the old segment, which is split off

    # The new segment takes over that end of the old one, which moves in to the cut.
    moved = 2 * old + side
    outer = 2 * new + side
    inner = outer ^ 1
    half_edge_at[outer] = half_edge_at[moved]
    linked_end[outer] = linked_end[moved]
    linked_end[linked_end[outer]] = outer
    half_edge_at[moved] = cover.layout[before + 1 - side]
    half_edge_at[inner] = cover.layout[before + side]
    linked_end[moved] = inner
    linked_end[inner] = moved

    first = half_edge_at[2 * new]
    last = half_edge_at[2 * new + 1]
    for place in range(cover.place[first], cover.place[last], 2):
        cover.segment[cover.layout[place] >> 1] = new
    cover.span[new] = cover.layout_rank[last] - cover.layout_rank[first] + 1
    cover.span[old] -= cover.span[new]
