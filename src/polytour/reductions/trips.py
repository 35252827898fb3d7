"""The arcs of a cover, in short stretches that the oracle takes one at a time."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from polytour.problem.cover import Cover
from polytour.problem.numbers import total
from polytour.problem.oracles.tunnels import TunnelOracle
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_MANY_CYCLES = 16  # more are weighed together, not one by one
_MIN_THREADED_CITIES = 2**16  # fewer are weighed sooner than threads can be started


def stretches(instance: Instance, cover: Cover) -> Iterator[Array]:
    """Runs of the oracle's cities that together hold every arc once, in visiting order."""
    is_closed = instance.ends is None
    for cycle in instance.closing.reduce_cover(cover).cycles():
        parts = chunks(len(cycle) - 1, instance.oracle.width)
        if is_closed and len(parts) == 1:
            yield np.append(cycle, cycle[0])
            continue
        for part in parts:
            yield cycle[part.start : part.stop + 1]
        if is_closed:
            yield cycle[[-1, 0]]


def weigh(instance: Instance, cover: Cover, run: Run) -> Fraction | None:
    """Its exact weight, or None if it takes an arc that does not exist."""
    oracle = instance.oracle
    if len(cover.lengths) > _MANY_CYCLES and not instance.has_depot:
        # Each arc becomes a pair of cities, and the steps between the pairs are skipped.
        pairs = np.column_stack(cover.arcs())
        routes = [pairs[part].reshape(-1) for part in chunks(len(pairs), 2 * oracle.width)]
        stride = 2
    else:
        # In this order, neighbouring stretches find each other's rows in the cache.
        routes = sorted(stretches(instance, cover), key=lambda stretch: stretch[0])
        stride = 1

    def weigh_route(route: Array) -> Fraction | None:
        terms = oracle.terms(route)[..., ::stride]
        if oracle.has_barred and oracle.barred(terms).any():
            return None
        return total(terms)

    apply = run.map if instance.count > _MIN_THREADED_CITIES else map
    weight = Fraction(0)
    for part in apply(weigh_route, routes):
        if part is None:
            return None
        weight += part
    return weight / (oracle.scale or 1)


def first_barred(instance: Instance, cover: Cover) -> list[int]:
    """The two rows of its first arc that does not exist, or none."""
    oracle = instance.oracle
    for stretch in stretches(instance, cover):
        barred = np.flatnonzero(oracle.barred(oracle.along(stretch)))
        if len(barred):
            return instance.layout.rows_of(stretch[barred[0] : barred[0] + 2]).tolist()
    return []


def hubs_of(instance: Instance, cover: Cover) -> Array | None:
    """The hub of each trip that leaves a stop, in visiting order, if trips go through hubs."""
    oracle = instance.oracle
    if not (isinstance(oracle, TunnelOracle) and oracle.has_hubs):
        return None
    parts = [np.empty(0, dtype=np.int64)]
    for stretch in stretches(instance, cover):
        hubs, _, _ = oracle.best_tunnels(stretch)
        parts.append(hubs[stretch[:-1] < instance.stops])
    return np.concatenate(parts)
