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
    size: Ints  # by city: how many cities it stands for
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
        by_segment = span, entry, first_rank, cycle, length
        counters = np.array([1, 0, 0])  # more segments than the limit allows ask for a layout
        return TwoLevelList(
            mate,
            size,
            layout,
            place,
            layout_rank,
            segment,
            half_edge_at,
            linked_end,
            *by_segment,
            counters,
        )


@small_helper
def end_of(cover: TwoLevelList, half: int) -> int:
    end = 2 * cover.segment[half >> 1]
    return end + (cover.half_edge_at[end] != half)


@small_helper
def rank_of(cover: TwoLevelList, half: int) -> int:
    segment = cover.segment[half >> 1]
    entry_rank = cover.layout_rank[cover.half_edge_at[cover.entry[segment]]]
    return cover.first_rank[segment] + abs(cover.layout_rank[half] - entry_rank)


@small_helper
def _trace(cover: TwoLevelList, name: int) -> None:
    """Follow the cycle through this segment, and name it after the segment."""
    end, rank = 2 * name, 0
    while not rank or end != 2 * name:
        segment = np.uint64(end >> 1)
        cover.cycle[segment], cover.entry[segment], cover.first_rank[segment] = name, end, rank
        end, rank = cover.linked_end[np.uint64(end ^ 1)], rank + cover.span[segment]
    cover.length[name] = rank >> 1


@helper
def lay_out(cover: TwoLevelList) -> None:
    """Write the cycles into the layout afresh, in segments of about sqrt(n) cities."""
    count, segment = len(cover.size), cover.segment
    longest = 2 * int(math.sqrt(count)) + 8
    for city in range(count):
        segment[city] = _UNTRACED
    place = rank = segments = cycles = 0
    for first in range(count):
        entered, name = 2 * first + 1, segments
        while segment[entered >> 1] == _UNTRACED:
            start, cover.half_edge_at[2 * segments], first_rank = place, entered, rank
            while segment[entered >> 1] == _UNTRACED and place - start < 2 * longest:
                left, segment[entered >> 1] = entered ^ 1, segments
                cover.layout[place], cover.place[entered], cover.layout_rank[entered] = (
                    entered,
                    place,
                    rank,
                )
                place, rank = place + 2, rank + 2 * cover.size[entered >> 1]
                cover.layout[place - 1], cover.place[left], cover.layout_rank[left] = (
                    left,
                    place - 1,
                    rank - 1,
                )
                entered = cover.mate[left]
            cover.half_edge_at[2 * segments + 1], cover.span[segments] = (
                cover.layout[place - 1],
                rank - first_rank,
            )
            following = 2 * segments + 2 if segment[entered >> 1] == _UNTRACED else 2 * name
            cover.linked_end[2 * segments + 1], cover.linked_end[following] = (
                following,
                2 * segments + 1,
            )
            segments += 1
        if segments > name:
            _trace(cover, name)
            cycles += 1
    cover.counters[SEGMENTS], cover.counters[CYCLES] = segments, cycles
    cover.counters[SEGMENT_LIMIT] = segments + 2 * longest


@small_helper
def cut(cover: TwoLevelList, half: int) -> None:
    """Make a half-edge the end of a segment. The shorter of the two parts becomes the new one."""
    at, link, old = cover.half_edge_at, cover.linked_end, cover.segment[half >> 1]
    if half == at[2 * old] or half == at[2 * old + 1]:
        return
    before = (cover.place[half] - 1) | 1  # the cut falls between this place and the next
    side = int(cover.place[at[2 * old + 1]] - before <= before - cover.place[at[2 * old]])
    new = cover.counters[SEGMENTS]
    cover.counters[SEGMENTS] += 1
    moved, outer, inner = 2 * old + side, 2 * new + side, 2 * new + 1 - side
    at[outer], link[outer] = at[moved], link[moved]
    link[link[outer]] = outer
    at[moved], at[inner] = cover.layout[before + 1 - side], cover.layout[before + side]
    link[moved], link[inner] = inner, moved
    for place in range(cover.place[at[2 * new]], cover.place[at[2 * new + 1]], 2):
        cover.segment[cover.layout[place] >> 1] = new
    cover.span[new] = cover.layout_rank[at[2 * new + 1]] - cover.layout_rank[at[2 * new]] + 1
    cover.span[old] -= cover.span[new]


@helper
def relink(cover: TwoLevelList, halves: Ints) -> None:
    """Bring the list up to date after these half-edges have been given new mates."""
    for half in halves:
        cut(cover, half)
    for half in halves:
        cover.linked_end[end_of(cover, half)] = end_of(cover, cover.mate[half])
        cover.cycle[cover.segment[half >> 1]] = _UNTRACED
    for half in halves:
        if cover.cycle[cover.segment[half >> 1]] == _UNTRACED:
            _trace(cover, cover.segment[half >> 1])
