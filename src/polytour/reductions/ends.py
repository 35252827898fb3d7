"""A path and a single route with its own ends are the same, so each can be solved as the other.

Times and precedences are followed from a depot, so a path that has them becomes a route. Without
them a route becomes a path, which keeps symmetric weights symmetric. No weight or bound changes,
and the checker restates a problem in the same way.
"""

import numpy as np

from polytour.problem.constraints.fixed_arcs import FixedArcs
from polytour.problem.problem import Problem, Sense
from polytour.problem.shape import Ends, Layout
from polytour.runtime.array_types import Array


def restated(problem: Problem) -> Problem:
    """What is solved in place of a checked problem. Mostly that is the problem itself."""
    layout = problem.layout
    orders_stops = any(each.orders_stops for each in problem.listed)
    keywords = {
        "shortest": problem.sense == Sense.SHORTEST,
        "constraints": problem.listed,
        **problem.get(FixedArcs).keywords(),
    }
    if orders_stops and layout.ends is not None and layout.as_route().stops:
        return Problem.of(problem.weights, depot=layout.ends, **keywords)
    ends = layout.route_ends
    if not orders_stops and ends is not None and layout.lengths.most == 1:
        return Problem.of(problem.weights, path=True, start=ends.start, end=ends.end, **keywords)
    return problem


def rows_for(layout: Layout, rows: Array) -> Array:
    """The rows of a path or a single route as this layout lists them: with or without the ends."""
    ends = layout.ends or layout.route_ends
    assert ends is not None
    stops = rows[~np.isin(rows, ends.fixed)]
    return stops if layout.ends is None else with_ends(stops, ends)


def with_ends(stops: Array, ends: Ends) -> Array:
    first = [] if ends.start is None else [ends.start]
    last = [] if ends.end is None else [ends.end]
    return np.concatenate([np.array(first, dtype=np.int64), stops, np.array(last, dtype=np.int64)])
