"""The arcs of a cover, in short stretches that the oracle takes one at a time."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.problem.cover import Cover
from polytour.problem.numbers import total
from polytour.problem.oracles.base import Oracle
from polytour.problem.oracles.tunnels import TunnelOracle
from polytour.problem.shape import Layout
from polytour.reductions.depot import OracleWithCopies
from polytour.reductions.ends import with_ends
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, current

_MANY_CYCLES = 16  # more are weighed together, not one by one
_LONG_CYCLE = 2**13  # unless each takes so many numbers to weigh
_MIN_THREADED_CITIES = 2**16  # fewer are weighed sooner than threads can be started


class Stretches(NamedTuple):
    """Runs of the oracle's cities whose steps, so far apart, are a cover's arcs in order."""

    routes: list[Array]
    stride: int


def stretches(instance: Instance, cover: Cover) -> Stretches:
    cover = instance.closing.reduce_cover(cover)
    width = instance.oracle.width
    cycles = len(cover.lengths)
    if cycles > _MANY_CYCLES and len(cover.order) * width < _LONG_CYCLE * cycles:
        # Each arc becomes a pair of cities, and the steps between the pairs are skipped.
        pairs = np.column_stack(cover.arcs())
        routes = [pairs[part].reshape(-1) for part in chunks(len(pairs), 2 * width)]
        return Stretches(routes, stride=2)

    is_closed = instance.ends is None
    routes = []
    for cycle in cover.cycles():
        parts = chunks(len(cycle) - 1, width)
        if is_closed and len(parts) == 1:
            routes.append(np.append(cycle, cycle[0]))
            continue
        routes += [cycle[part.start : part.stop + 1] for part in parts]
        if is_closed:
            routes.append(cycle[[-1, 0]])
    return Stretches(routes, stride=1)


def weigh(instance: Instance, cover: Cover, run: Run) -> Fraction | None:
    """Its exact weight, or None if it takes an arc that does not exist."""
    oracle = instance.oracle
    routes, stride = stretches(instance, cover)
    # In this order, neighbouring stretches find each other's rows in the cache.
    routes.sort(key=lambda route: route[0])

    def weigh_route(route: Array) -> Fraction | None:
        run.tick()
        terms = oracle.terms(route)[..., ::stride]
        if oracle.has_barred and oracle.barred(terms).any():
            return None
        return total(terms)

    apply = run.map if len(cover.order) > _MIN_THREADED_CITIES else map
    weight = Fraction(0)
    for part in apply(weigh_route, routes):
        if part is None:
            return None
        weight += part
    return weight / (oracle.scale or 1)


def first_barred(instance: Instance, cover: Cover) -> list[int]:
    """The two rows of its first arc that does not exist, or none."""
    oracle = instance.oracle
    routes, stride = stretches(instance, cover)
    for route in routes:
        barred = stride * np.flatnonzero(oracle.barred(oracle.along(route)[::stride]))
        if len(barred):
            return instance.layout.rows_of_arc(*route[barred[0] : barred[0] + 2])
    return []


def hubs_of(instance: Instance, cover: Cover) -> Array | None:
    """The hub of each trip that leaves a stop, in visiting order, if trips go through hubs."""
    oracle = instance.oracle
    if isinstance(oracle, OracleWithCopies):
        return _hubs_of_path(oracle.on_rows, instance.layout, cover)
    if not (isinstance(oracle, TunnelOracle) and oracle.has_hubs):
        return None
    routes, stride = stretches(instance, cover)
    run = current()

    def hubs_along(route: Array) -> Array:
        run.tick()
        hubs, _, _ = oracle.best_tunnels(route)
        return hubs[::stride][route[:-1:stride] < instance.stops]

    apply = run.map if len(cover.order) > _MIN_THREADED_CITIES else map
    return np.concatenate([np.empty(0, dtype=np.int64), *apply(hubs_along, routes)])


def _hubs_of_path(on_rows: Oracle, layout: Layout, cover: Cover) -> Array | None:
    """A row of `Hubs` is only a depot as the end of a path that is solved as a route."""
    if not (isinstance(on_rows, TunnelOracle) and on_rows.has_hubs):
        return None
    assert layout.route_ends is not None
    hubs, _, _ = on_rows.best_tunnels(with_ends(layout.rows_of(cover.order), layout.route_ends))
    return hubs
