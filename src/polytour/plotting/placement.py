"""Greedy label placement: each name takes the best free box near its point.

All lengths are in points. A box is a row of left, bottom, right and top.
"""

import numpy as np

from polytour.runtime.array_types import Array

_CLEARANCES = (3.0, 7.0, 12.0, 20.0)  # from a point to the boxes that are tried first
# The sides of the point on which they lie. Of two that are as good, the earlier is taken.
_SIDES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]])
_GRID_LINES = (60, 120)  # across and up, on which a name goes that has no room near its point
_NEAREST_ON_GRID = 300  # free boxes that are compared
_DOT_RADIUS = 2.0
# A name moves so much further away rather than cover a dot, or any lines.
_COST_OF_DOT = 25.0
_COST_OF_LINES = 3.5
_NEIGHBOURHOOD = 30.0


def boxes_for(
    points: Array, sizes: Array, frame: Array, obstacles: Array, on_lines: Array
) -> Array:
    """A box of each size within the frame, off the others and the obstacles; NaN if none fits.

    `on_lines` are spots along the lines, which had better stay in sight.
    """
    boxes = np.full((len(points), 4), np.nan)
    dots = np.hstack([points - _DOT_RADIUS, points + _DOT_RADIUS])
    spots = np.hstack([on_lines, on_lines])
    taken = obstacles
    for at in _most_crowded_first(points):
        point = points[at]
        free = _free(_boxes_around(point, sizes[at]), frame, taken)
        if _overlaps(free, dots).any(axis=1).all():
            on_grid = _free(_boxes_on_grid(frame, sizes[at]), frame, taken)
            nearest = np.argsort(distances(point, on_grid), kind="stable")[:_NEAREST_ON_GRID]
            free = np.vstack([free, on_grid[nearest]])
        if not len(free):
            continue
        costs = distances(point, free)
        costs += _COST_OF_DOT * _overlaps(free, dots).sum(axis=1)
        costs += _COST_OF_LINES * _overlaps(free, spots).any(axis=1)
        boxes[at] = free[np.round(costs, 6).argmin()]
        taken = np.vstack([taken, boxes[at]])
    return boxes


def nearest_in(points: Array, boxes: Array) -> Array:
    """The spot in each box that is nearest to its point."""
    return np.clip(points, boxes[:, :2], boxes[:, 2:])


def distances(points: Array, boxes: Array) -> Array:
    return np.linalg.norm(nearest_in(points, boxes) - points, axis=1)


def _most_crowded_first(points: Array) -> Array:
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    neighbours = (apart < _NEIGHBOURHOOD).sum(axis=1)
    return np.argsort(-neighbours, kind="stable")


def _boxes_around(point: Array, size: Array) -> Array:
    directions = _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
    touching = point + (_SIDES - 1) * size / 2
    corners = np.vstack([touching + clearance * directions for clearance in _CLEARANCES])
    return np.hstack([corners, corners + size])


def _boxes_on_grid(frame: Array, size: Array) -> Array:
    across, up = _GRID_LINES
    lefts = np.linspace(frame[0], frame[2] - size[0], across)
    bottoms = np.linspace(frame[1], frame[3] - size[1], up)
    corners = np.stack(np.meshgrid(lefts, bottoms), axis=-1).reshape(-1, 2)
    return np.hstack([corners, corners + size])


def _free(boxes: Array, frame: Array, taken: Array) -> Array:
    is_inside = (boxes[:, :2] >= frame[:2]).all(axis=1) & (boxes[:, 2:] <= frame[2:]).all(axis=1)
    return boxes[is_inside & ~_overlaps(boxes, taken).any(axis=1)]


def _overlaps(boxes: Array, others: Array) -> Array:
    """A row for each box, and a column for each of the others."""
    left, bottom, right, top = boxes.T[:, :, None]
    shares_width = (left < others[:, 2]) & (others[:, 0] < right)
    shares_height = (bottom < others[:, 3]) & (others[:, 1] < top)
    return shares_width & shares_height
