"""A small call for each model and each reason that a certificate can name."""

from dataclasses import replace
from functools import cache

import brute
import brute_routes
import numpy as np
import oracle
from tuning import WITHOUT_SUBSETS

import polytour
from polytour import Capacity, Precedence, Schedule
from polytour.runtime.params import Params

INF = np.inf
OF_EFFORT = ("initial", "previous")  # options that are no part of the problem
_POINTS = np.random.default_rng(3).integers(0, 100, (8, 3))
_TABLE = np.random.default_rng(5).integers(1, 50, (9, 9))
_ON_A_LINE = np.outer(np.arange(70) ** 2, [3, 4])  # fewer get no k-d tree
_AS_IF_LARGE = replace(
    WITHOUT_SUBSETS,
    max_small_cities=0,
    max_cached_cities=0,
    max_unbounded_cities=0,
    bounded_steps=1,
)
_WINDOWS = [(0, INF), (0, 150), (90, 200), (0, INF), (20, 60), (0, 300), (100, INF)]
_ORDER = Precedence([(3, 1), (5, 2)])
_IN_TIME = [Schedule(_WINDOWS, service=2.5, travel=_TABLE[:7, :7].T), _ORDER]
_VANS = [Capacity([0, 3, 4, 5, 2, 4.5], 8)]


def on_points(points, metric, solve=polytour.solve, **options):
    weights = brute.exact(oracle.point_weights(points, metric), "floats")
    options = {"shortest": False} | options
    return brute.Call(metric, "small", points, metric, weights, solve, options)


def on_matrix(table, solve=polytour.solve, **options):
    weights = brute.exact(table, "small")
    options = {"shortest": True} | options
    return brute.Call("matrix", "small", polytour.Matrix(table), None, weights, solve, options)


def graph(count, edges, *, both_ways=True):
    table = np.full((count, count), INF)
    table[tuple(np.transpose(edges))] = 1
    return np.minimum(table, table.T) if both_ways else table


def _skipping(*methods, params=_AS_IF_LARGE, **tuning):
    return replace(params, skipped_methods=methods, **tuning)


_RING = [(city, (city + 1) % 6) for city in range(6)]
_TRIANGLES = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (2, 3)]
_FEW_ARCS = np.where(np.add.outer(range(9), range(9)) % 4 == 0, INF, _TABLE + _TABLE.T)

# Each call, with the tuning under which it gets that kind of certificate.
KINDS = {
    "tunnels": (on_points(_POINTS[:7, :2], "l1"), WITHOUT_SUBSETS),
    "types": (
        on_points(_POINTS[:, :2], "l1", cycles=[3, 5]),
        _skipping("route search", params=WITHOUT_SUBSETS, many_cities_per_type_tunnel=0),
    ),
    "arcs": (on_matrix(_TABLE[:7, :7] + _TABLE[:7, :7].T), WITHOUT_SUBSETS),
    "depot": (on_matrix(_TABLE[:7, :7], depot=2, max_cycles=2), WITHOUT_SUBSETS),
    "routes": (
        on_matrix(_TABLE[:7, :7], depot=0, cycles=2, balanced=True),
        _skipping("arc search", params=WITHOUT_SUBSETS),
    ),
    "disjoint": (on_matrix(_FEW_ARCS, polytour.solve_disjoint, tours=2), None),
    "packing": (on_matrix(_TABLE[:5, :5], polytour.solve_disjoint, tours=2), None),
    "labels": (on_matrix(_TABLE[:7, :7], depot=0, constraints=_IN_TIME), None),
    "sequence": (
        on_matrix(_TABLE[:7, :7], polytour.solve_path, start=0, constraints=_IN_TIME),
        Params(skipped_methods=("labelling",)),
    ),
    "largest": (on_matrix(_TABLE[:6, :6]), _skipping("assignment", "screening", "greedy")),
    "prices": (
        on_points(_ON_A_LINE, "l2", shortest=True),
        _skipping("assignment", "held-karp", long_pass=0),
    ),
    "centre": (on_points(_POINTS[:7], "l2"), _skipping("assignment", "polytope", "greedy")),
    "polytope": (on_points(_POINTS[:7], "l2"), _skipping("assignment", "cells")),
    "forest": (
        on_points(_POINTS[:7], "l2", shortest=True),
        _skipping("assignment", held_karp_min_cities=0, held_karp_cities_per_cycle=1),
    ),
    "subsets": (on_matrix(_TABLE[:6, :6] / 4, cycles=[2, 4], fixed=[(1, 2)]), None),
    "addresses": (
        on_points(_POINTS[[0, 1, 2, 3, 4, 0, 1, 0], :2], "l1", shortest=True),
        replace(WITHOUT_SUBSETS, min_merged_cities=0),
    ),
    "lengths": (on_points(_POINTS[:7], "l1", cycles=4, balanced=False), None),
    "tours": (on_matrix(_TABLE[:4, :4], polytour.solve_disjoint, tours=3), None),
    "fixed": (on_points(_POINTS[:6], "l1", cycles=[3, 3], fixed=[(0, 1), (2, 3), (4, 5)]), None),
    "forced": (on_matrix(graph(6, _RING), cycles=[3, 3]), None),
    "parts": (on_matrix(graph(6, _TRIANGLES, both_ways=False)), None),
    "loads": (on_matrix(_TABLE[:6, :6], depot=0, max_cycles=2, constraints=_VANS), None),
    "times": (on_matrix(_TABLE[:6, :6], depot=0, constraints=[Schedule(max_duration=9)]), None),
    "circle": (
        on_matrix(_TABLE[:6, :6], depot=(0, None), constraints=[_ORDER, Precedence([(1, 3)])]),
        None,
    ),
}


@cache
def answer_for(kind):
    """The result, or the `Infeasible`."""
    call, params = KINDS[kind]
    return answer_to(call, params)


def answer_to(call, params):
    try:
        return call.solve(
            call.cities, call.metric, certify=True, threads=1, _params=params, **call.options
        )
    except polytour.Infeasible as error:
        return error


def best_weight(call):
    """By brute force, but for one. None if there is no cover."""
    if call.cities is _ON_A_LINE:  # to the far end and back
        return 2 * call.weights[0][-1]
    options = call.options
    if not options.get("constraints") and not isinstance(options.get("depot"), tuple):
        return brute.best_weight(call)
    ends = call.depot if isinstance(call.depot, tuple) else (call.depot, call.depot)
    if call.solve is polytour.solve_path:
        ends = options.get("start"), options.get("end")
    return brute_routes.best_weight(brute_routes.Case(call, *ends))


def kind_of(certificate):
    return certificate.get("reason") or certificate["model"]
