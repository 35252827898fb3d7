"""Random sets for each kind of row. Many are wrong for their kind, and must then be refused."""

import math

import numpy as np

from polytour.models.disjoint.colouring import Obstacle, colours
from polytour.runtime.run import Run


def _some(rng, count):
    return np.flatnonzero(rng.random(count) < rng.random()).tolist()


def _one(rng, count):
    return [int(rng.integers(count))]


def _parted(rng, count, parts):
    """Disjoint sets, which need not hold everything."""
    part_of = rng.permutation(
        np.append(np.arange(parts), rng.integers(0, parts + 1, count))[:count]
    )
    return [np.flatnonzero(part_of == part).tolist() for part in range(parts)]


def _as_differences(sides):
    differences = sides ^ np.vstack([np.zeros_like(sides[:1]), sides[:-1]])
    return [np.flatnonzero(each).tolist() for each in differences]


def on_arcs(rng, graph):
    n = graph.count
    stops = graph.stops

    def fixed():
        listed = [*graph.fixed.tolist(), rng.integers(0, n, 2).tolist()]
        return [listed[rng.integers(len(listed))][:: rng.choice([1, -1])]]

    def halvings():
        sides = [
            rng.permutation(n) < n // 2 + (rng.random() < 0.2) for _ in range(rng.integers(1, 6))
        ]
        return _as_differences(np.array(sides))

    def dominoes():
        count = rng.choice([1, 1, 2, 3, 3])
        return [_some(rng, n), *(half for _ in range(count) for half in _parted(rng, n, 3)[:2])]

    def ordered():
        first, second, more = (each[: rng.integers(3)] for each in _parted(rng, stops, 3))
        return [first, second, first + more]

    def late():
        path = rng.permutation(stops)[: rng.integers(1, 5)].tolist()
        return [[stops] * rng.integers(2) + path + [stops] * rng.integers(2)]

    def unsplit():
        """The solver's own refutation of some arcs, often with one change."""
        tails, heads = np.nonzero(np.tri(n, k=-1).T if graph.symmetric else 1 - np.eye(n))
        chosen = rng.permutation(len(tails))[: rng.integers(3, n * graph.problem.tours + 1)]
        edges = np.column_stack([tails, heads])[chosen]
        found = colours(edges, n, graph.problem.tours, graph.symmetric, math.inf, Run(threads=1))
        choices = found.choices if isinstance(found, Obstacle) else np.arange(len(edges))
        ids = (edges @ [n, 1])[choices]
        if rng.random() < 0.3:
            ids[rng.integers(len(ids))] = rng.choice([*ids, rng.integers(n * n)])
        return [ids[: len(ids) - (rng.random() < 0.2)].tolist()]

    return {
        **dict.fromkeys(["leaves", "enters", "degree"], lambda: [_one(rng, n)]),
        **dict.fromkeys(["small", "rooted", "capacity"], lambda: [_some(rng, n)]),
        "roots": list,
        "fixed": fixed,
        "halvings": halvings,
        "dominoes": dominoes,
        "unsplit": unsplit,
        "subset": lambda: [_some(rng, stops), _some(rng, stops)],
        "ordered": ordered,
        "circle": lambda: _parted(rng, stops, rng.integers(2, 4)),
        "late": late,
        "duration": lambda: [_one(rng, 3)],
    }


def on_listed_routes(rng, problem):
    return {
        "stop": lambda: [_one(rng, problem.stops)],
        "routes": lambda: [_one(rng, len(problem.limits.classes))],
        **dict.fromkeys(["subset", "capacity", "together"], lambda: [_some(rng, problem.stops)]),
    }


def on_tunnels(rng, p, nodes):
    def halvings():
        takes_f = rng.random((rng.integers(1, 4), p)) < 0.5
        sides = np.hstack([takes_f, ~takes_f])
        return _as_differences(sides ^ (rng.random(sides.shape) < 0.02))

    return {
        "balance": lambda: [_some(rng, p)],
        "slot": lambda: [_one(rng, 2 * nodes)],
        **dict.fromkeys(["small", "rooted"], lambda: [_some(rng, p), _some(rng, nodes)]),
        "roots": list,
        "halvings": halvings,
    }


def on_types(rng, p, cities, classes, blocks):
    of_block = ["shortest", "longest", "depot"]
    of_tunnels = ["balance", "passes", "apart", "odd"]
    return {
        **dict.fromkeys(["type", "group"], lambda: [rng.integers(0, 2 * p, 2).tolist()]),
        "city": lambda: [_one(rng, cities)],
        "class": lambda: [_one(rng, classes)],
        **dict.fromkeys(of_block, lambda: [_one(rng, blocks)]),
        **dict.fromkeys(of_tunnels, lambda: [_one(rng, blocks), _some(rng, p)]),
    }
