"""Longitudes between -180 and 180, and lines cut at the 180th meridian, as RFC 7946 asks."""

import math

import numpy as np

from polytour.runtime.array_types import Array

Line = list[list[float]]  # longitudes and latitudes

_DECIMALS = 12  # to which a shifted longitude is rounded, so that 190.1 becomes just -169.9


def wrapped(places: Array) -> Array:
    """A copy of these (n, 2) places, with each longitude from -180 to 180."""
    places = places.astype(float)
    is_outside = abs(places[:, 0]) > 180
    shifted = (places[is_outside, 0] + 180) % 360 - 180
    places[is_outside, 0] = shifted.round(_DECIMALS)
    return places


def cut(line: Line) -> list[Line]:
    """The parts of a line whose legs each go the short way round. None crosses the meridian."""
    longitudes = np.array(line)[:, 0]
    crossings = np.flatnonzero(abs(np.diff(longitudes)) > 180)
    parts = []
    opening: Line = []  # where the present part came in from the meridian
    start = 0
    for at in crossings.tolist():
        before = line[at]
        after = line[at + 1]
        edge = math.copysign(180, before[0])
        latitude = _latitude_at_meridian(before, after)
        leaving = [edge, latitude]
        entering = [-edge, latitude]

        part = opening + line[start : at + 1]
        if leaving != before:
            part.append(leaving)
        parts.append(part)
        opening = [] if entering == after else [entering]
        start = at + 1
    parts.append(opening + line[start:])

    # A stop on the meridian may be left as a part of its own, which is no line.
    lines = [part for part in parts if len(part) > 1]
    return lines or [[line[0], line[0]]]


def _latitude_at_meridian(before: list[float], after: list[float]) -> float:
    """GeoJSON's lines are straight in longitude and latitude."""
    way_there = 180 - abs(before[0])
    way_on = 180 - abs(after[0])
    if way_there == 0:
        return before[1]
    share = way_there / (way_there + way_on)
    return (1 - share) * before[1] + share * after[1]
