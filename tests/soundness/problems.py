"""Small problems as the checker takes them, each with a list of all its covers.

The lists come from the weight matrix by exhaustion, and share no code with polytour.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import oracle

MATRICES = ("matrix", "undirected", "sparse", "decimals", "floats")
NORMS = ("l1", "linf", "l2")
METRICS = (*NORMS, "EUC_2D", "cosine", "haversine")
WITH_TUNNELS = (*NORMS, "polyhedral", "tunnels", "two-sided", "hubs", "two-way hubs")
KINDS = tuple(dict.fromkeys(MATRICES + METRICS + WITH_TUNNELS))
SHAPES = ("tour", "cycles", "path", "routes", "route", "ordered route", "tours")
_FLOATS = ("floats", "l2", "cosine", "haversine")


class Cover(NamedTuple):
    walks: tuple[tuple[int, ...], ...]  # of rows, with any depot at their ends
    weight: float  # negated for a shortest cover


@dataclass
class Small:
    weights: dict
    problem: dict
    numbers: dict
    table: np.ndarray  # by rows, to be maximised. The depot of hubs is the last
    covers: list[Cover]  # the heaviest first
    others: list[Cover]  # of the same form, but against some rule

    @property
    def is_symmetric(self):
        return np.array_equal(self.table, self.table.T)


def small_problem(rng, kinds=KINDS, shapes=SHAPES, shortest=None):
    kind = str(rng.choice(kinds))
    shape = str(rng.choice(shapes))
    if "hubs" in kind:
        shortest = True
    elif shortest is None:
        shortest = bool(rng.integers(2))
    rows = int(rng.choice([4, 5, 5, 6] if shape == "tours" else [1, 2, 3, 4, 4, 4, 5, 5, 5, 6, 6]))
    has_depot = "route" in shape
    has_own_depot = has_depot and "hubs" in kind
    if has_depot:
        rows = min(rows, 5) if has_own_depot else max(rows, 3)

    weights, lengths = _weights(rng, kind, rows, shortest, has_own_depot)
    problem = {"shortest": shortest} | _shape(rng, shape, rows, has_own_depot)
    table = -lengths if shortest else lengths
    numbers = {} if kind in _FLOATS else {"places": int(kind == "decimals")}
    small = Small(weights, problem, numbers, table, [], [])
    if shape != "tours":
        _add_rules(rng, small, shape, rows)
    _list_covers(small, rows)
    return small


# Weights


def _weights(rng, kind, rows, shortest, has_depot):
    """The record, and the matrix of what the arcs measure."""
    if kind in MATRICES:
        return _matrix(rng, kind, rows, barred=math.inf if shortest else -math.inf)
    if "hubs" in kind:
        return _hubs(rng, kind, rows, has_depot)
    if kind in ("tunnels", "two-sided"):
        forward, backward = rng.integers(-3, 7, (2, rows, rng.integers(1, 4)))
        is_two_sided = kind == "two-sided"
        record = {"forward": forward, "backward": backward, "symmetric": is_two_sided}
        return {"kind": "tunnels"} | record, oracle.tunnel_weights(forward, backward, is_two_sided)

    points = rng.integers(1, rng.choice([3, 9]), (rows, 2))  # often with some at one place
    record = {"kind": "points", "points": points, "metric": kind}
    if kind == "polyhedral":
        vectors = rng.integers(-2, 3, (3, 2))
        return record | {"vectors": vectors}, oracle.point_weights(points, vectors)
    if kind == "EUC_2D":
        return record, np.floor(oracle.point_weights(points, "l2") + 0.5)
    if kind == "haversine":
        points *= 10
    return record, oracle.point_weights(points, kind)


def _matrix(rng, kind, rows, barred):
    entries = rng.integers(rng.choice([-4, 0]), 10, (rows, rows)).astype(float)
    if kind == "decimals":
        entries = (10 * entries + 1) / 10
    if kind == "floats":
        entries += rng.random((rows, rows)) / np.pi
    entries[rng.random((rows, rows)) < (rng.choice([0.3, 0.5]) if kind == "sparse" else 0.05)] = (
        barred
    )
    if kind == "undirected" or rng.random() < 0.2:
        entries = np.where(np.tri(rows, dtype=bool), entries, entries.T)
    if kind != "sparse":
        return {"kind": "matrix", "entries": entries}, entries
    tails, heads = np.nonzero(entries != barred)
    record = {"rows": rows, "tails": tails, "heads": heads, "entries": entries[tails, heads]}
    return {"kind": "arcs"} | record, entries


def _hubs(rng, kind, rows, has_depot):
    to_hub, from_hub = rng.integers(0, 7, (2, rows, rng.integers(1, 4))).astype(float)
    to_hub[rng.random(to_hub.shape) < 0.1] = math.inf
    if kind == "two-way hubs":
        from_hub = to_hub
    record = {"kind": "hubs", "to_hub": to_hub, "from_hub": from_hub}
    costs = (to_hub[:, None] + from_hub).min(axis=2)
    if not has_depot:
        return record, costs
    leave = rng.integers(0, 9, rows)
    back = rng.integers(0, 7, to_hub.shape[1])
    costs = np.pad(costs, (0, 1))
    costs[-1, :-1] = leave
    costs[:-1, -1] = (to_hub + back).min(axis=1)
    return record | {"leave": leave, "back": back}, costs


# Problems


def _shape(rng, shape, rows, has_own_depot):
    first, last = rng.permutation(rows)[[0, -1]].tolist()
    if shape == "tour":
        return {}
    if shape == "tours":
        return {"tours": 2 if rows == 6 else int(rng.integers(2, 5))}
    if shape == "cycles":
        return _limits(rng, rows)
    if shape == "path" or (shape == "ordered route" and not has_own_depot and rng.random() < 0.3):
        start, end = (row if rng.random() < 0.5 else None for row in (first, last))
        return {"path": True, "start": start, "end": end}

    problem = {} if has_own_depot else {"depot": first}
    stops = rows - len(problem)
    if not has_own_depot and rng.random() < 0.4:
        problem["route_ends"] = [first, last if rng.random() < 0.5 else None]
        stops -= problem["route_ends"][1] is not None
    return problem | _limits(rng, stops) if shape == "routes" else problem


def _limits(rng, stops):
    cycles = int(rng.integers(1, min(stops, 3) + 1))
    if rng.random() < 0.3:
        lengths = 1 + rng.multinomial(stops - cycles, np.full(cycles, 1 / cycles))
        return {"max_cycles": None, "min_length": 1, "exact_cycles": lengths.tolist()}
    limits = {"max_cycles": rng.choice([2, 3, None]), "min_length": int(rng.choice([1, 1, 2, 3]))}
    if rng.random() < 0.4:
        limits["max_length"] = int(rng.integers(1, stops + 1))
    if rng.random() < 0.3:
        limits["exact_cycles"] = cycles
    return limits


def _add_rules(rng, small, shape, rows):
    problem = small.problem
    if rng.random() < 0.3:
        problem["fixed"] = rng.integers(0, rows, (rng.integers(1, 4), 2)).tolist()
    has_start = "route" in shape and not (problem.get("path") and problem["start"] is None)
    constraints = []
    if has_start and shape != "route" and rng.random() < 0.4:
        demands = rng.integers(0, 6, rows).tolist()
        limit = int(rng.integers(3, 10 if shape == "routes" else 20))
        constraints.append({"kind": "capacity", "demands": demands, "limit": limit})
    if has_start and shape != "route" and rng.random() < (0.4 if shape == "routes" else 0.7):
        constraints.append(_schedule(rng, small, rows))
    if shape == "ordered route" and (not constraints or rng.random() < 0.5):
        pairs = rng.integers(0, rows, (rng.integers(1, 5), 2))
        if rng.random() < 0.8:  # so that there is no circle
            pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1)
        if "route_ends" not in problem:
            pairs = pairs[pairs[:, 1] != problem.get("depot")]
        constraints.append({"kind": "precedence", "pairs": pairs.tolist()})
    if constraints:
        problem["constraints"] = constraints


def _schedule(rng, small, rows):
    """Travel times need not obey the triangle inequality."""
    places = len(small.table)
    lengths = -small.table if small.problem["shortest"] else small.table
    is_whole = small.numbers.get("places") == 0
    if not is_whole or (lengths[np.isfinite(lengths)] < 0).any() or rng.random() < 0.5:
        travel = rng.integers(0, 8, (places, places)).astype(float)
        small.problem["travel"] = np.where(rng.random(travel.shape) < 0.05, math.inf, travel)
    opens = rng.integers(0, 10, places) * (rng.random(places) < 0.5)
    closes = np.where(rng.random(places) < 0.2, math.inf, opens + rng.integers(5, 35, places))
    return {
        "kind": "schedule",
        "windows": np.column_stack([opens, closes]),
        "service": rng.integers(0, 3, rows),
        "speed": 1,
        "max_duration": int(rng.integers(10, 40)) if rng.random() < 0.5 else None,
    }


# Covers


def _list_covers(small, rows):
    problem = small.problem
    start, end = _ends(small, rows)
    stops = tuple(row for row in range(rows) if row not in (start, end))
    is_closed = not problem.get("path") and start is None
    if "tours" in problem:
        candidates = _disjoint_tours(rows, problem["tours"], small.is_symmetric)
    else:
        most = problem.get("max_cycles", 1) or rows
        candidates = _divisions(stops, is_closed, most)
    before, after = (() if row is None else (row,) for row in (start, end))
    if problem.get("path") and rows == 1:
        after = () if before else after

    table = small.table.tolist()
    is_symmetric = small.is_symmetric
    for lists in candidates if stops else [((),)]:
        walks = tuple((*before, *each, *after) for each in lists)
        arcs = [arc for walk in walks for arc in pairwise(walk + walk[:1] * is_closed)]
        cover = Cover(walks, sum(table[tail][head] for tail, head in arcs))
        if is_symmetric:
            arcs += [(head, tail) for tail, head in arcs]
        is_valid = (
            cover.weight > -math.inf
            and all(tuple(arc) in arcs for arc in problem.get("fixed", []))
            and _has_lengths(problem, [len(each) for each in lists])
            and all(_obeys(small, walk, stops) for walk in walks)
        )
        (small.covers if is_valid else small.others).append(cover)
    small.covers.sort(key=lambda cover: -cover.weight)


def _ends(small, rows):
    """The rows at which each walk starts and ends, or None where that is free."""
    problem = small.problem
    if "leave" in small.weights:
        return rows, rows
    if problem.get("path"):
        return problem["start"], problem["end"]
    return problem.get("route_ends", [problem.get("depot")] * 2)


@cache
def _divisions(stops, is_closed, most):
    """All ways to put the stops into at most so many lists. A cycle is listed from its first."""
    if not stops:
        return [()]
    found = []
    for lists in _divisions(stops[:-1], is_closed, most):
        if len(lists) < most:
            found.append((*lists, stops[-1:]))
        for at, each in enumerate(lists):
            for place in range(is_closed, len(each) + 1):
                longer = each[:place] + stops[-1:] + each[place:]
                found.append((*lists[:at], longer, *lists[at + 1 :]))
    return found


@cache
def _disjoint_tours(rows, wanted, is_symmetric):
    tours = [(0, *rest) for rest in permutations(range(1, rows))]
    if is_symmetric:
        tours = [tour for tour in tours if tour[1] < tour[-1]]
    join = frozenset if is_symmetric else tuple
    arcs = {tour: set(map(join, pairwise([*tour, 0]))) for tour in tours}

    def sets_of(options, wanted):
        if not wanted:
            yield ()
        for at, tour in enumerate(options if wanted else []):
            beside = [other for other in options[at + 1 :] if arcs[tour].isdisjoint(arcs[other])]
            yield from ((tour, *others) for others in sets_of(beside, wanted - 1))

    return list(sets_of(tours, wanted))


def _has_lengths(problem, lengths):
    if "max_cycles" not in problem:
        return True
    exact = problem.get("exact_cycles")
    if isinstance(exact, list):
        return sorted(lengths) == sorted(exact)
    is_within = (
        problem["min_length"] <= min(lengths) <= max(lengths) <= problem.get("max_length", 9)
    )
    return is_within and exact in (None, len(lengths))


def _obeys(small, walk, stops):
    for rule in small.problem.get("constraints", []):
        if rule["kind"] == "capacity":
            holds = sum(rule["demands"][row] for row in walk if row in stops) <= rule["limit"]
        elif rule["kind"] == "precedence":
            holds = all(walk.index(first) < walk.index(second) for first, second in rule["pairs"])
        else:
            holds = _is_in_time(small, rule, walk, stops)
        if not holds:
            return False
    return True


def _is_in_time(small, schedule, walk, stops):
    travel = small.problem.get("travel", abs(small.table))
    windows = schedule["windows"]
    departure = now = windows[walk[0], 0]
    for tail, head in pairwise(walk):
        now = max(now + travel[tail, head], windows[head, 0])
        if now > windows[head, 1] or now == math.inf:
            return False
        if head in stops:
            now += schedule["service"][head]
    return now - departure <= (schedule["max_duration"] or math.inf)
