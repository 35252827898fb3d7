"""Faults that are planted in the solver's oracles, reductions and models.

The sound solver's cover is the witness against each false claim, and its bound against each false
cover. The fault is still in place while the claim is checked.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import polytour
from polytour import Capacity, Matrix, Schedule, Tunnels, solve, solve_disjoint, solve_path
from polytour.checking import Rejected, check
from polytour.models.disjoint import model as disjoint_model
from polytour.models.disjoint import packing
from polytour.models.disjoint.colouring import Obstacle
from polytour.models.types import blocks
from polytour.problem import numbers
from polytour.problem.cities import weights_of
from polytour.problem.oracles import distances
from polytour.problem.oracles.matrices import MatrixOracle
from polytour.problem.oracles.points import PointOracle
from polytour.reductions import big_m, depot, instance, path
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.solving.methods import addresses
from polytour.solving.state import State
from polytour.verifying.statements import statement_of

_PARAMS = Params(max_subset_cities=0, min_merged_cities=0, reinserted_tunnel_cities=0)
_CLOSE = 1e-9


class Call(NamedTuple):
    function: Callable
    cities: Any
    metric: Any
    options: dict

    def result(self):
        return self.function(
            self.cities, self.metric, certify=True, threads=1, _params=_PARAMS, **self.options
        )


class Fault(NamedTuple):
    owner: Any
    name: str
    spoil: Callable  # from the attribute to the one in its place
    call: Callable  # from a random generator to a `Call`


def _call(function, cities, metric=None, **options):
    return Call(function, cities, metric, options)


def _then(change):
    """Spoils a function by changing what it returns."""
    return lambda function: lambda *given, **named: change(function(*given, **named))


def _always(value):
    return lambda _: lambda *_, **__: value


def _entries(rng, count=9):
    return rng.integers(1, 100, (count, count))


def _points(rng, count=12):
    return rng.integers(0, 1000, (count, 2))


def _nearly_symmetric(rng):
    entries = _entries(rng)
    entries += entries.T.copy()
    entries[7, 2] = 0
    return _call(solve, Matrix(entries), shortest=True)


def _ring_with_a_dear_arc(rng):
    entries = 3e5 * (1 - np.roll(np.eye(9), 1, axis=1)) + rng.random((9, 9))
    entries[0, 1] = 5e5
    return _call(solve, Matrix(entries), shortest=True)


def _shared_addresses(rng):
    at = rng.integers(0, 5, 12)
    entries = _entries(rng, 5)
    np.fill_diagonal(entries, 0)
    return _call(solve, Matrix(entries[np.ix_(at, at)]), shortest=True)


def _few_directions(rng):
    """Under the cosine distance, a detour can be shorter."""
    angles = 0.3 * rng.integers(0, 6, 14)
    return _call(solve, np.column_stack([np.cos(angles), np.sin(angles)]), "cosine", shortest=True)


def _fleet(rng, constraint):
    options = {"depot": 0, "max_cycles": None, "constraints": [constraint]}
    return _call(solve, _points(rng, 8) // 100, "l1", shortest=True, **options)


def _down_to_eighths(arcs, weights):
    return np.floor(8 * weights).astype(np.int64) * (int(arcs.per_unit) // 8)


def _without_stretch(form):
    return replace(form, units=replace(form.units, stretch=Fraction(1) + Fraction(1, 2**40)))


def _never_at_an_end(are_joined):
    return lambda *given, **named: are_joined(*given, **named) & (given[2] > 3)


def _never_last(flagged_rows):
    def rows(tables, ends, index):
        loaded = flagged_rows(tables, ends, index)
        loaded[np.arange(tables.count + 1)[index] < 6, path._NOT_END - path._FLAGS] = 1
        return loaded

    return rows


def _short_first_legs(loaded):
    loaded[:, depot._FIRST_LEG] //= 2
    return loaded


def _refusing_some(colours):
    def spoilt(edges, *given, **named):
        if len(edges) < 18 or edges.sum(axis=1) @ edges[:, 0] % 2:
            return colours(edges, *given, **named)
        return Obstacle(np.arange(len(edges)), np.arange(len(edges)))

    return spoilt


def _changed_resources(change):
    return lambda resources: property(lambda self: change(resources.func(self)))


FAULTS = {
    "a matrix is taken as symmetric": Fault(
        MatrixOracle, "_is_symmetric", _always(True), _nearly_symmetric
    ),
    "disjoint tours take one-way tunnels as symmetric": Fault(
        instance,
        "is_symmetric",
        _always(True),
        lambda rng: _call(solve_disjoint, Tunnels(*rng.integers(0, 99, (2, 6, 3))), tours=2),
    ),
    "the scale drops a decimal place": Fault(
        numbers,
        "_decimal_places",
        _always(0),
        lambda rng: _call(solve, Matrix(_entries(rng) / 10)),
    ),
    "floats are rounded down": Fault(
        ArcWeights,
        "_rounded_up",
        lambda _: _down_to_eighths,
        lambda rng: _call(solve, Matrix(rng.random((9, 9)))),
    ),
    "a polygon is taken for the circle": Fault(
        PointOracle,
        "_rounded_tunnels",
        _then(_without_stretch),
        lambda rng: _call(solve, rng.random((11, 2)), "l2"),
    ),
    "integers become floats before they are centred": Fault(
        PointOracle,
        "_load",
        _then(lambda rows: rows.astype(float).astype(np.int64)),
        lambda rng: _call(solve, 2**58 + _points(rng), "l1"),
    ),
    "the dummy of the arcs misses some cities": Fault(
        path.ArcDummies,
        "are_joined",
        _never_at_an_end,
        lambda rng: _call(solve_path, Matrix(_entries(rng))),
    ),
    "the dummy of the tunnels misses some cities": Fault(
        path, "_flagged_rows", _never_last, lambda rng: _call(solve_path, _points(rng), "l1")
    ),
    "an idle copy of the depot has a cost": Fault(
        ArcWeights,
        "between",
        lambda between: lambda arcs, tails, heads: between(arcs, tails, heads) - (tails == heads),
        lambda rng: _call(solve, Matrix(_entries(rng)), shortest=True, depot=0, max_cycles=4),
    ),
    "the copies of the depot have short first legs": Fault(
        depot._DepotTunnel,
        "_load",
        _then(_short_first_legs),
        lambda rng: _call(solve, _points(rng), "l1", depot=0, max_cycles=3),
    ),
    "ordinary weights are taken as big-M values": Fault(
        big_m,
        "_thresholds",
        _always([4e5]),
        _ring_with_a_dear_arc,
    ),
    "no way passes through an address": Fault(
        addresses,
        "best_ways",
        _then(lambda found: replace(found, ways=found.direct, via=np.full_like(found.via, -1))),
        _shared_addresses,
    ),
    "addresses are skipped without the triangle inequality": Fault(
        distances, "_TRUE_METRICS", lambda names: (*names, "cosine"), _few_directions
    ),
    "the packing misses some tours": Fault(
        packing,
        "_all_tours",
        _then(lambda tours: tours[::2]),
        lambda rng: _call(solve_disjoint, Matrix(_entries(rng, 6)), tours=2),
    ),
    "graphs that split into tours are cut off": Fault(
        disjoint_model,
        "colours",
        _refusing_some,
        lambda rng: _call(solve_disjoint, _points(rng, 9), "l1", tours=2, shortest=True),
    ),
    "a refined block loses some cycles": Fault(
        blocks,
        "_parts_of",
        _then(lambda parts: [*parts[:-1], replace(parts[-1], most=0)]),
        lambda rng: _call(solve, Tunnels(*rng.integers(0, 999, (2, 10, 3))), cycles=[2] * 5),
    ),
    "a route may not be exactly full": Fault(
        instance.Instance,
        "resources",
        _changed_resources(lambda given: given._replace(limits=given.limits - 1)),
        lambda rng: _fleet(rng, Capacity(rng.integers(1, 4, 8), 6)),
    ),
    "a route may not be exactly on time": Fault(
        instance.Instance,
        "resources",
        _changed_resources(lambda given: given._replace(latest=given.latest - 1)),
        lambda rng: _fleet(rng, Schedule(service=1, max_duration=int(rng.integers(24, 32)))),
    ),
}


def is_caught(name, seed):
    """Whether the fault led to a false claim. Raises AssertionError if the checker accepts one."""
    fault = FAULTS[name]
    call = fault.call(np.random.default_rng(seed))
    try:
        sound = call.result()
    except polytour.Infeasible:
        return False
    spoilt = fault.spoil(getattr(fault.owner, fault.name))
    # The solver's own guard is taken away, or it might notice by itself.
    with patch.object(fault.owner, fault.name, spoilt), patch.object(State, "_check"):
        try:
            claim = call.result()
        except polytour.Infeasible as error:
            claim = error
        else:
            _check_statement(claim, call, sound)
            if not _contradicts(claim, sound):
                return False
        with suppress(polytour.InputError):
            polytour.verify(claim, call.cities, call.metric)
            raise AssertionError(f"verify accepts {claim!r}, against {sound!r}")
    return True


def _check_statement(claim, call, sound):
    """The checker alone, without the tests that `verify` adds."""
    with suppress(polytour.InputError, Rejected), Run(threads=1) as run:
        proof = check(statement_of(claim, weights_of(call.cities, call.metric), run))
        assert not _contradicts(proof, sound), f"the checker proves {proof}, against {sound!r}"


def _contradicts(claim, sound):
    sign = -1 if sound.shortest else 1
    slack = _CLOSE * abs(sound.weight)
    return (
        sign * (sound.weight - claim.bound) > slack or sign * (claim.weight - sound.bound) > slack
    )
