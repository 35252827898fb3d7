"""Minimum cuts in a directed support graph, from which some vertices are left out."""

import numpy as np

from polytour.runtime.array_types import Array, Flags, Flags2, Floats, Ints2
from polytour.runtime.jit import helper, kernel
from polytour.runtime.run import Run, slices
from polytour.search.separators.subtours import UNSEEN, Residual, augment, link, search_for_sink

_CUTS_BETWEEN_CHECKS = 500  # of the clock


def small_cuts(
    arcs: Array, values: Array, ends: Array, is_left_out: Array, enough: float, run: Run
) -> Array:
    """For each (source, sink) in `ends`, flags the source's least side of a minimum cut.

    Each has its own row of `is_left_out`. No vertex is flagged if the cut carries `enough`.
    """
    arcs = np.ascontiguousarray(arcs)
    vertices = is_left_out.shape[1]
    graph = Residual.empty(vertices, arcs=2 * len(arcs))
    link(arcs, values, graph)
    sides = np.zeros(is_left_out.shape, dtype=bool)
    is_sink = np.zeros(vertices, dtype=bool)
    for part in slices(len(ends), _CUTS_BETWEEN_CHECKS):
        run.check()
        jobs = np.ascontiguousarray(ends[part]), np.ascontiguousarray(is_left_out[part])
        run.spend(5000 + _cut_each(graph, arcs, values, *jobs, enough, is_sink, sides[part]))
    return sides


@kernel
def _cut_each(
    graph: Residual,
    arcs: Ints2,
    values: Floats,
    ends: Ints2,
    is_left_out: Flags2,
    enough: float,
    is_sink: Flags,
    sides: Flags2,
) -> int:
    """Returns the steps."""
    steps = 0
    for job in range(len(ends)):
        for arc in range(len(arcs)):
            is_gone = is_left_out[job, arcs[arc, 0]] or is_left_out[job, arcs[arc, 1]]
            graph.capacity[2 * arc] = 0.0 if is_gone else values[arc]
            graph.capacity[2 * arc + 1] = 0.0
        is_sink[ends[job, 1]] = True
        steps += len(arcs) // 4 + _cut(graph, ends[job, 0], is_sink, enough, sides[job])
        is_sink[ends[job, 1]] = False
    return steps


@helper
def _cut(graph: Residual, source: int, is_sink: Flags, enough: float, side: Flags) -> int:
    """Augment along shortest paths. Returns the steps."""
    sent = 0.0
    work = 0
    while sent < enough:
        reached = search_for_sink(graph, source, is_sink)
        work += 2 * reached
        last = graph.queue[reached - 1]
        if is_sink[last]:
            sent += augment(graph, last)
        for vertex in graph.queue[:reached]:
            graph.reached_by[vertex] = UNSEEN
            side[vertex] = not is_sink[last]
        if not is_sink[last]:
            break
    return work
