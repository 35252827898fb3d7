"""Made-up certificates, with every choice that the format leaves open made at random.

Most choices are sound, so that the checker gets as far as the model's own rules.
"""

import math
from contextlib import suppress
from itertools import product

import numpy as np
from scipy.optimize import linprog

from polytour.checking import Rejected
from polytour.checking.graph import Graph
from polytour.checking.models.ports import Ports
from polytour.checking.weights.base import BARRED

NO_SEARCH = {"rows": [], "caps": [], "tree": [{"shift": 0, "rows": [], "by": []}]}
_VECTORS = {"l1": [[1, 1], [1, -1]], "linf": [[1, 0], [0, 1]]}
_MAX_HOMES_TRIED = 3000


def made_up(model, rng, small, setting):
    """All but the bound. `setting` is restated. Raises Rejected if the checker refuses a choice."""
    certificate = {"format": 5, "numbers": small.numbers, "model": model} | NO_SEARCH
    certificate["scales"] = scales(rng, small)
    if model in ("tunnels", "types"):
        return _on_ports(certificate, rng, small, setting)
    certificate["grid"] = _grid(rng, small, setting.problem, has_copies=model == "arcs")
    return certificate | _ON_GRAPHS[model](rng, small, Graph(certificate, setting))


def scales(rng, small):
    kinds = [each["kind"] for each in small.problem.get("constraints", [])]
    names = ["load 0"] * ("capacity" in kinds) + ["time"] * ("schedule" in kinds)
    choices = [[1, 1]] * 5 + [[2, 3], [7, 2], [1000, 1]]
    return {name: choices[rng.integers(len(choices))] for name in names}


def _unit(rng, small, halves=1):
    """On floats it is coarse, so that rounding the wrong way would show."""
    if "places" in small.numbers:
        return [1, halves * 10 ** small.numbers["places"]]
    return [1, int(rng.choice([1, 8, 256]))]


def _grid(rng, small, problem, *, has_copies):
    is_exact = "places" in small.numbers
    is_metric = small.weights["kind"] == "points" and not is_exact
    may_be_symmetric = small.is_symmetric and problem.depot_out == problem.depot_in
    symmetric = bool(rng.random() < (0.7 if may_be_symmetric else 0.15))
    has_one_end = len(problem.fixed_ends) == 1
    return {
        "unit": _unit(rng, small),
        "error": [0 if is_exact else 1, int(rng.choice([4, 2**20, 2**20]))],
        "stretch": [int(rng.choice([7, 8, 8, 9])), 8] if is_metric else [1, 1],
        "symmetric": symmetric,
        "dummies": 2 if symmetric and has_one_end else 1,
        "routes": _routes(rng, problem),
        "copies": has_copies,
    }


def _routes(rng, problem):
    return min(problem.limits.most + int(rng.choice([-1, 1, *[0] * 10])), problem.stops)


# Models on the graph


def _end_prices(rng, small, graph):
    """Mostly, no arc weighs more than they do."""
    table = graph.table()
    table[table == BARRED] = -graph.grid.largest
    if graph.symmetric:
        leaving = entering = (table.max(axis=1) + 1) // 2 + rng.integers(0, 2, graph.count)
    else:
        leaving = rng.integers(-3, 4, graph.count)
        entering = (table - leaving[:, None]).max(axis=0)
    if rng.random() < 0.1:
        entering[rng.integers(graph.count)] -= 2
    return {"leaving": leaving.tolist(), "entering": entering.tolist()}


def _best_end_prices(rng, small, graph):
    """A linear program finds those of the least bound, in which an arc may exceed its prices."""
    table = graph.table()
    tails, heads = np.nonzero(table != BARRED)
    visits = np.ones(graph.count)
    visits[-1] += graph.visits - graph.count
    ends = np.hstack([np.eye(graph.count)[tails], np.eye(graph.count)[heads], np.eye(len(tails))])
    cost = np.concatenate([visits, visits, graph.most_uses(tails, heads, directed=True)])
    ranges = [(None, None)] * (2 * graph.count) + [(0, None)] * len(tails)
    prices = linprog(cost, -ends, -table[tails, heads], bounds=ranges).x[: 2 * graph.count]
    leaving, entering = np.rint(prices).astype(int).reshape(2, -1)
    if graph.symmetric and rng.random() < 0.5:
        leaving = entering = (leaving + entering) // 2
    return {"leaving": leaving.tolist(), "entering": entering.tolist()}


def _for_routes(rng, small, graph):
    stops = np.arange(graph.stops)
    share = rng.choice([0, 0.5, 1, 1])
    neighbours = [stops[(stops != stop) & (rng.random(len(stops)) < share)] for stop in stops]
    names = rng.permutation(["stops", *scales(rng, small)]).tolist()
    if len(names) > 1 and share == 1 and rng.random() < 0.4:
        names.pop()
    choices = {"neighbours": [each.tolist() for each in neighbours], "resources": names}
    return _end_prices(rng, small, graph) | choices


def _for_labels(rng, small, graph):
    return {
        "shift": int(rng.choice([-1, 0, 0, 3])),
        "slots": int(rng.choice([1, 3, 64])),
        "prices": rng.integers(-9, 9, graph.count).tolist(),
    }


def _for_packing(rng, small, graph):
    prices = rng.integers(0, 9, graph.count**2) * (rng.random(graph.count**2) < rng.random())
    return {"shift": int(rng.integers(3)), "prices": prices.tolist()}


def _for_centre(rng, small, graph):
    dimensions = 3 if small.weights.get("metric") == "haversine" else 2
    return {"centre": rng.normal(size=dimensions).tolist()}


def _polygon(rng):
    """Its vectors, and its inradius or slightly more or less."""
    sides = int(rng.integers(2, 5))
    angles = rng.random() + np.pi * np.arange(sides) / sides
    vectors = np.column_stack([np.cos(angles), np.sin(angles)])
    return vectors.tolist(), math.cos(np.pi / 2 / sides) * float(rng.choice([0.99] * 5 + [1.05]))


def _for_polytope(rng, small, graph):
    vectors, inradius = _polygon(rng)
    offsets = [0.0] * len(vectors)
    return {"vectors": vectors, "inradius": inradius, "offsets": offsets, "centre": [0.0, 0.0]}


def _for_forest(rng, small, graph):
    return forest_at(graph, int(rng.choice([1, 2, 4])), np.zeros(graph.stops, dtype=np.int64))


def forest_at(graph, multiple, penalties):
    """Kruskal's algorithm joins lists of cities end to end, with the edge's cost as the gap."""
    count = graph.stops
    table = graph.table()[:count, :count].clip(min=-(2**40))
    costs = penalties[:, None] + penalties - multiple * np.maximum(table, table.T)
    for tail, head in graph.fixed.tolist() if graph.max_cycles == 1 else []:
        if max(tail, head) < count:
            costs[tail, head] = costs[head, tail] = -(2**60)
    line_of = {city: ([city], []) for city in range(count)}
    for arc in np.argsort(costs, axis=None).tolist():
        tail, head = divmod(arc, count)
        (cities, gaps), (others, other_gaps) = line_of[tail], line_of[head]
        if head not in cities:
            line = cities + others, [*gaps, int(costs[tail, head]), *other_gaps]
            line_of |= dict.fromkeys(line[0], line)
    order, gaps = line_of[0]
    return {"multiple": multiple, "penalties": penalties.tolist(), "order": order, "gaps": gaps}


def _for_addresses(rng, small, graph):
    """The smaller problem is solved exactly."""
    grid = _grid(rng, small, graph.problem, has_copies=False)
    if small.weights.get("metric") in ("l1", "l2", "linf", "EUC_2D") and rng.random() < 0.5:
        kept = np.flatnonzero(rng.random(graph.stops) < 0.8).tolist()
        return {
            "kept": kept,
            "merged": {"numbers": small.numbers, "model": "subsets", "grid": grid},
        }

    addresses = np.arange(graph.count)
    addresses[3:] = rng.integers(0, 4, len(addresses[3:]))
    _, addresses = np.unique(rng.permutation(addresses), return_inverse=True)
    stays = [2 * graph.grid.largest] * (addresses.max() + 1)
    grid |= {"unit": [1, 1], "error": [0, 1], "stretch": [1, 1]}
    merged = {"model": "subsets", "grid": grid}
    return {"addresses": addresses.tolist(), "stays": stays, "merged": merged}


_ON_GRAPHS = {
    "arcs": _end_prices,
    "depot": _end_prices,
    "disjoint": _end_prices,
    "sequence": _end_prices,
    "routes": _for_routes,
    "labels": _for_labels,
    "packing": _for_packing,
    "prices": _best_end_prices,
    "centre": _for_centre,
    "polytope": _for_polytope,
    "forest": _for_forest,
    "addresses": _for_addresses,
    "largest": lambda *_: {},
    "subsets": lambda *_: {},
}


# Models on the ports


def _on_ports(certificate, rng, small, setting):
    certificate["ports"] = _ports(rng, small, setting.problem, certificate["model"])
    ports = _with_enough_tunnels(certificate, rng, setting)
    if ports.form != "undirected":
        certificate["prices"] = _best_tunnel_prices(ports)
        ports = Ports(certificate, setting)
    certificate["homes"] = _homes(ports, rng)
    certificate["kept"] = np.flatnonzero(rng.random(ports.count) < rng.choice([0.3, 1])).tolist()
    certificate["step"] = int(rng.choice([1, 2, 2, 3, 4]))
    if certificate["model"] == "types":
        types = (2 * ports.tunnels) ** 2
        is_named = rng.random(ports.count * (types + 1)) < rng.choice([0.5, 1])
        certificate["named"] = np.flatnonzero(is_named).tolist()
        tunnels = rng.integers(-1, ports.tunnels, rng.integers(5)).tolist()
        places = [0, *rng.integers(0, 2, 4).tolist()]
        certificate["refinements"] = list(map(list, zip(places, tunnels, strict=False)))
    return certificate


def _ports(rng, small, problem, model):
    weights = small.weights
    metric = weights.get("metric")
    is_two_sided = weights.get("symmetric", metric not in (None, "polyhedral"))
    form = "symmetric" if rng.random() < (0.7 if is_two_sided else 0.1) else "directed"
    if problem.has_depot and rng.random() < 0.9:
        form = "directed"
    is_two_way = weights.get("to_hub") is weights.get("from_hub", False)
    if rng.random() < (0.7 if is_two_way and model == "tunnels" else 0.02):
        form = "undirected"

    record = {"form": form, "unit": _unit(rng, small, halves=2), "error": [0, 1]}
    record["barred"] = int(rng.choice([-(10**5)] * 5 + [-5, 4]))
    record["routes"] = _routes(rng, problem)
    if metric is not None:
        record |= {"centre": weights["points"][0].tolist(), "two_sided": is_two_sided}
        record["vectors"] = _VECTORS.get(metric) or weights.get("vectors", np.eye(2)).tolist()
    if metric == "l2":
        record["vectors"], inradius = _polygon(rng)
        record["stretch"] = [10**6, round(10**6 * inradius)]
    return record


def _with_enough_tunnels(certificate, rng, setting):
    """The ports at prices of 0, for the one number of tunnels that the checker takes."""
    record = certificate["ports"]
    for tunnels in range(1, 11):
        certificate["prices"] = [0] * tunnels
        record["spare"] = [record["barred"]] * (2 * tunnels)
        with suppress(Rejected):
            return Ports(certificate, setting)
    return Ports(certificate, setting)


def _choices(ports):
    """For each half-edge of a city, the ports that it may take."""
    every_port = np.arange(2 * ports.tunnels)
    return [every_port] * 2 if ports.form == "symmetric" else np.split(every_port, 2)


def _best_tunnel_prices(ports):
    """A linear program finds those of the least bound. Its other variables are the best values."""
    values = ports.net_values(slice(0, ports.count))
    p = ports.tunnels
    paid = np.vstack([np.eye(p), -np.eye(p)])
    rows = []
    limits = []
    for half, allowed in enumerate(_choices(ports)):
        for city, port in product(range(ports.count), allowed):
            rows.append(np.append(paid[port], np.arange(2 * ports.count) == 2 * city + half))
            limits.append(values[port, city])
    cost = np.repeat([0, 1], [p, 2 * ports.count])
    solution = linprog(cost, -np.array(rows), -np.array(limits), bounds=(None, None))
    return np.rint(solution.x[:p]).astype(int).tolist()


def _homes(ports, rng):
    """Best ports, and balanced ones if they can be found."""
    net = ports.net_values(slice(0, ports.count))
    p = ports.tunnels
    options = []
    for city, allowed in product(range(ports.count), _choices(ports)):
        own = net[allowed, city]
        options.append(rng.permutation(allowed[own == own.max()]).tolist())

    # One way to each balance that the half-edges so far can have.
    ways = {(0,) * p: []}
    for best_ports in options:
        further = {}
        for (balance, way), port in product(list(ways.items())[:_MAX_HOMES_TRIED], best_ports):
            changed = list(balance)
            changed[port % p] += 1 if port < p else -1
            if ports.form == "undirected":
                changed[port % p] %= 2
            further[tuple(changed)] = [*way, port]
        ways = further
    homes = ways.get((0,) * p) or next(iter(ways.values()))
    return [2 * p * one + other for one, other in zip(homes[::2], homes[1::2], strict=True)]
