"""A bound on a single tour or path, from a certificate for a smaller problem."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..exact import ROUNDING, dot
from ..form import field, integers, invalid, require
from ..graph import ROOM, Graph
from ..pairs.twins import first_alike
from ..setting import Setting
from ..weights.base import BARRED
from ..weights.points import Points
from ..work import Array, chunks

BoundOf = Callable[[Any, Setting], Fraction]

_TRUE_METRICS = ("l1", "l2", "linf", "haversine")
_MIN_ADDRESSES = 3
_MAX_ADDRESSES = 1002  # the best ways take cubic time
_MAX_TYPICAL_CITIES = 20_002  # all their pairs are weighed
_CANNOT_MERGE = "has addresses that cannot be merged"


def by_addresses(certificate: Any, graph: Graph, bound_of: BoundOf) -> Fraction:
    inner = field(certificate, "merged", dict)
    is_one_tour = graph.max_cycles == 1 and not graph.problem.has_depot
    require(is_one_tour, "is for a model that does not fit the problem")
    require(inner.get("model") != "addresses", "merges addresses twice")
    if "kept" in certificate:
        return _by_shortcuts(certificate, graph, bound_of)
    return _by_best_ways(certificate, graph, bound_of)


def _by_shortcuts(certificate: Any, graph: Graph, bound_of: BoundOf) -> Fraction:
    """By the triangle inequality, no tour is shorter than the shortest through some cities."""
    weights = graph.weights
    problem = graph.problem
    if not isinstance(weights, Points) or weights.metric not in _TRUE_METRICS or weights.sign > 0:
        raise invalid("skips cities, but there is no triangle inequality")
    kept = np.unique(integers(field(certificate, "kept", list), "cities", 0, graph.stops))
    has_ends = len(kept) > 0 and np.isin(problem.fixed_ends, kept).all()
    require(has_ends, "skips a fixed end, or all cities")

    smaller: dict[str, Any] = {"shortest": True, "path": problem.is_path}
    for key, row in ("start", problem.start), ("end", problem.end):
        smaller[key] = None if row is None else int(np.searchsorted(kept, row))
    points = {"kind": "points", "points": weights.given[kept], "metric": weights.metric}
    inner = certificate["merged"]
    setting = Setting(points, smaller, field(inner, "numbers", dict), graph.work)
    # A bound on floats leaves out their residue, for which a proof on exact weights has no place.
    require(setting.weights.is_exact or not weights.is_exact, "reads exact weights as floats")
    bound = bound_of(inner, setting)

    scales = {weights.scale, setting.weights.scale}
    if None in scales and scales - {None, 1}:
        # One side reads decimals and the other floats, which differ by e of each coordinate.
        largest = Fraction(np.abs(weights.given).max().item())
        bound += 2 * len(kept) * weights.width * Fraction(ROUNDING) * largest
    return bound


def _by_best_ways(certificate: Any, graph: Graph, bound_of: BoundOf) -> Fraction:
    """The cities with the same number form an address. Any grouping gives a bound.

    Keep one city of each address in any tour. Each stretch between two of those is a way: it passes
    other cities, and weighs its arcs less the stay of each address that it passes. So the tour
    weighs at most a tour of the addresses on the best ways, plus a stay for each city not kept.
    """
    graph.require_room()
    listed = field(certificate, "addresses", list)
    address_of = integers(listed, "addresses", 0, _MAX_ADDRESSES, count=graph.count)
    sizes = np.bincount(address_of)
    require(sizes.all() and len(sizes) >= _MIN_ADDRESSES, "has an empty address, or too few")
    stays = integers(field(certificate, "stays", list), "stays", -ROOM, ROOM, count=len(sizes))

    # Floyd and Warshall's algorithm, in which only an address with several cities can be passed.
    ways = _best_arcs(graph, address_of, len(sizes))
    for shared in np.flatnonzero(sizes > 1).tolist():
        graph.work.tick()
        into = ways[:, shared]
        onward = ways[shared] - stays[shared]
        require(onward[shared] <= 0, _CANNOT_MERGE)  # or a way could gain without end
        require(max(into.max(), onward.max()) <= 2 * ROOM, _CANNOT_MERGE)
        np.maximum(ways, into[:, None] + onward, out=ways)

    # A way may always count as heavier than it is.
    inner = certificate["merged"]
    ways = ways.clip(min=-ROOM)
    if field(inner, "grid", dict).get("symmetric"):
        ways = np.maximum(ways, ways.T)
    matrix = {"kind": "matrix", "entries": -ways}
    bound = bound_of(inner, Setting(matrix, {"shortest": True}, {"places": 0}, graph.work))
    return graph.in_user_units(int(bound) + dot(sizes - 1, stays))


def _best_arcs(graph: Graph, address_of: Array, addresses: int) -> Array:
    """From each address to each other, and within it."""
    cities = _typical_cities(graph, address_of)
    require(len(cities) <= _MAX_TYPICAL_CITIES, _CANNOT_MERGE)
    starts = np.flatnonzero(np.diff(address_of[cities], prepend=-1))

    def best_from(part: slice) -> Array:
        return np.maximum.reduceat(graph.between(cities[part, None], cities[None]), starts, axis=1)

    best = np.full((addresses, addresses), BARRED)
    parts = chunks(len(cities), len(cities) * graph.weights.width)
    for part, rows in zip(parts, graph.work.map(best_from, parts), strict=True):
        np.maximum.at(best, address_of[cities[part]], rows)
    return best


def _typical_cities(graph: Graph, address_of: Array) -> Array:
    """By address, the first and the last at each of its places. Others have no different arcs."""
    place_of = np.arange(graph.count)
    # A path's fixed ends have an arc to the dummy that others lack.
    plain = np.delete(np.arange(graph.stops), graph.problem.fixed_ends)
    if len(plain):
        place_of[plain] = plain[first_alike(graph.weights, plain, graph.work)]
    kinds = address_of * graph.count + place_of
    order = np.argsort(kinds, kind="stable")
    changes = np.diff(kinds[order], prepend=-1, append=-1) != 0
    return order[changes[:-1] | changes[1:]]
