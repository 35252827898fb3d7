"""A certificate proves every `optimal` in full, and the checker cannot be fooled."""

import copy
import json
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import oracle
import pytest
from instances import (
    ARC_KINDS,
    KINDS,
    arc_case,
    random_case,
    random_ends,
    random_shape,
    random_style,
)
from problems import checkers_graph, instance_for

import polytour
from polytour.checking.work import Tuning
from polytour.problem.effort import Effort
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.search import optional_cuts
from polytour.solving import state as states
from polytour.solving.solve import solve_instance
from polytour.tunnels import pool
from polytour.tunnels.rows import RowWriter
from polytour.verifying.statements import certified_bound


def hubs(stops, count, seed=0, uphill=0):
    """With `uphill`, a leg from a hub costs so much more if it goes east."""
    places = np.random.default_rng(seed).integers(0, 1000, (stops + count, 2))
    legs = abs(places[:stops, None] - places[stops:]).sum(axis=2)
    is_east = places[:stops, None, 0] > places[stops:, 0]
    return polytour.Hubs(legs, np.where(is_east, legs + uphill, legs))


def plane(count, seed=0):
    points = np.random.default_rng(seed).integers(0, 1000, (count, 2))
    return polytour.Matrix(np.rint(oracle.point_weights(points, "l2")).astype(int))


def polygon(sides):
    angles = np.arange(sides) * 2 * np.pi / sides
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    return polytour.Polyhedral(np.rint(1000 * directions).astype(int))


# The cities, metric and options of problems whose searches need many kinds of row.
LARGER = {
    "undirected": (hubs(300, 50), None, {}),
    "directed": (hubs(150, 24, uphill=40), None, {"max_cycles": 2, "min_length": 30}),
    "ring": (np.random.default_rng(1).integers(0, 10**4, (300, 2)), polygon(24), {"max_cycles": 2}),
    "shortest": (plane(90, 5), None, {"shortest": True}),
    "roots": (plane(40), None, {"shortest": True, "max_cycles": 3, "min_length": 1}),
    "longest": (plane(60), None, {}),
}


@pytest.fixture(scope="module")
def solved():
    return {
        name: polytour.solve(cities, metric, certify=True, **options)
        for name, (cities, metric, options) in LARGER.items()
    }


def verify_with(proof, name, solved):
    """Verifies the result for one of the larger problems, with this certificate instead."""
    cities, metric, _ = LARGER[name]
    return polytour.verify(replace(solved[name], certificate=proof), cities, metric)


def row_kinds(proof):
    return {row[0] for row in proof["rows"]}


def instance_of(cities, max_cycles, min_length):
    return instance_for(cities, max_cycles=max_cycles, min_length=min_length)


def random_call(seed):
    """A small case, the function that solves it, and its options."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 26))
    options = {"certify": True}
    if seed % 2 == 1:
        options["shortest"] = bool(rng.integers(2))
        case = arc_case(rng, rng.choice(ARC_KINDS), n, random_style(rng), options["shortest"])
    else:
        case = random_case(rng, rng.choice(KINDS), n, random_style(rng), most_tunnels=8)

    if seed % 5 == 0:
        options["start"], options["end"] = random_ends(rng, n)
        return case, polytour.solve_path, options
    options["max_cycles"], options["min_length"] = random_shape(rng, n)
    return case, polytour.solve, options


def check(seed, params=None):
    """Solves and verifies a random call. Returns the model whose search proved it, if one did."""
    case, solve, options = random_call(seed)
    try:
        result = solve(case.cities, case.metric, _params=params, **options)
    except polytour.InputError:
        return "refused"
    stored = replace(result, certificate=json.loads(json.dumps(result.certificate)))
    assert polytour.verify(stored, case.cities, case.metric) == result.bound, seed
    return result.certificate["model"] if result.certificate["rows"] else "relaxed"


def test_proves_the_bound_of_every_kind_of_result():
    outcomes = Counter(check(seed) for seed in range(1500))
    assert min(outcomes["arcs"], outcomes["tunnels"]) > 150
    assert outcomes["refused"] < 60


def test_proves_it_when_the_search_sees_few_columns_at_a_time():
    few_columns = Params(
        tree_columns=0,
        tree_columns_per_row=1,
        max_moves=5,
        first_keep=1,
        few_tunnel_columns=0,
        moves_per_port=1,
        first_steps_per_city=0,
        max_unpriced_cities=0,
    )
    outcomes = Counter(check(seed, few_columns) for seed in range(1500, 2200))
    assert outcomes["tunnels"] > 70


def test_proves_searches_that_use_every_kind_of_row(solved):
    kinds = {"arcs": set(), "tunnels": set()}
    for name, (cities, metric, _) in LARGER.items():
        result = solved[name]
        assert result.status == "optimal"
        assert polytour.verify(result, cities, metric) == result.weight
        kinds[result.certificate["model"]] |= row_kinds(result.certificate)
    assert kinds["arcs"] >= {"degree", "roots", "small", "rooted", "halvings", "half", "dominoes"}
    assert kinds["tunnels"] >= {"balance", "roots", "small", "rooted", "halvings", "half"}


def test_proves_searches_that_branch_on_sums(monkeypatch):
    monkeypatch.setattr(optional_cuts.OptionalCuts, "add", lambda *_: False)
    kinds = set()
    for cities in hubs(150, 20, uphill=40), hubs(200, 24), hubs(300, 32):
        result = polytour.solve(cities, certify=True)
        assert polytour.verify(result, cities) == result.weight
        kinds |= row_kinds(result.certificate)
    assert "sum" in kinds


@pytest.mark.parametrize("name", ["undirected", "shortest"])
@pytest.mark.usefixtures("ticking")
def test_a_run_that_was_stopped_certifies_the_bound_that_it_reports(name, solved):
    cities, metric, options = LARGER[name]
    bounds = set()
    for limit in 0, 0.2, 0.4, 0.6, 0.9, 1.3, 2, 3:
        result = polytour.solve(
            cities, metric, certify=True, time_limit=limit, threads=1, **options
        )
        assert polytour.verify(result, cities, metric) == result.bound <= solved[name].weight
        bounds.add(result.bound)
    assert len(bounds) > 3


def test_without_the_option_nothing_changes(solved):
    cities, metric, options = LARGER["directed"]
    plain = polytour.solve(cities, metric, **options)
    assert plain.certificate is None
    assert np.array_equal(plain.order, solved["directed"].order)
    assert polytour.verify(plain, cities, metric) < plain.weight


def alterations(proof):
    """Copies of the proof, each without something that it needs."""
    tree = proof["tree"]
    at = max(range(len(tree)), key=lambda at: len(tree[at].get("by", [])))
    leaf = tree[at]

    def with_entry(place, **changes):
        changed = list(tree)
        changed[place] = tree[place] | changes
        return proof | {"tree": changed}

    yield proof | {"tree": tree[:-1]}
    yield proof | {"tree": [*tree, leaf]}

    multipliers = list(leaf["by"])
    multipliers[np.argmax(np.abs(multipliers))] *= -1
    yield with_entry(at, by=multipliers)
    yield with_entry(at, rows=[], by=[])

    yield proof | {"bound": proof["bound"] - 2 * proof.get("step", 1)}

    rows = copy.deepcopy(proof["rows"])
    for row in rows:
        if row[0] in ("small", "rooted"):
            row[1].clear()
    yield proof | {"rows": rows}

    if len(tree) > 1:
        yield with_entry(0, at=tree[0]["at"] + 1)
        yield proof | {"tree": [leaf]}


@pytest.mark.parametrize("name", LARGER)
def test_refuses_an_altered_certificate(name, solved):
    for altered in alterations(solved[name].certificate):
        with pytest.raises(polytour.InputError, match="its certificate"):
            verify_with(altered, name, solved)


@pytest.mark.parametrize("name", LARGER)
def test_refuses_the_certificate_of_another_problem(name, solved):
    for other in solved.keys() - {name}:
        with pytest.raises(polytour.InputError, match="certifi"):
            verify_with(solved[other].certificate, name, solved)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda row: row[:-2], "wrong number of sets"),
        (lambda row: [*row[:-1], []], "part the cities in three"),
        (lambda row: [*row[:-1], row[-1] + row[-2][:1]], "part the cities in three"),
        (lambda row: [*row[:-2], [0], [*range(1, 90)]], "part the cities in three"),
    ],
)
def test_refuses_dominoes_that_a_tour_could_violate(solved, spoil, complaint):
    proof = solved["shortest"].certificate
    rows = [spoil(row) if row[0] == "dominoes" else row for row in proof["rows"]]
    with pytest.raises(polytour.InputError, match=complaint):
        verify_with(proof | {"rows": rows}, "shortest", solved)


def test_a_proof_with_dominoes_is_written_as_format_5(command, write):
    cities, _, _ = LARGER["shortest"]
    np.savetxt(write("", "costs.csv"), cities.weights, fmt="%d", delimiter=",")
    command("solve costs.csv --matrix --shortest --certify -o tour.json")
    written = json.loads(Path("tour.json").read_text())
    assert "dominoes" in row_kinds(written["certificate"])
    assert written["format"] == 5
    command("verify costs.csv tour.json")


def test_refuses_dominoes_if_there_may_be_several_cycles(solved):
    cities, _, _ = LARGER["shortest"]
    instance = instance_for(cities, max_cycles=2, min_length=45, shortest=True)
    with pytest.raises(polytour.InputError, match="several cycles"):
        certified_bound(solved["shortest"].certificate, instance, Run())


def mutate(rng, part):
    """Change one number, or drop one entry, anywhere."""
    while True:
        keys = list(part) if isinstance(part, dict) else range(len(part))
        key = keys[rng.integers(len(part))]
        value = part[key]
        has_entries = isinstance(value, dict | list) and len(value) > 0
        if not has_entries or rng.random() < 0.05:
            break
        part = value

    if type(value) is int and rng.random() < 0.8:
        changes = [value + 1, value - 1, -value, 2 * value, 0]
        part[key] = changes[rng.integers(len(changes))]
    else:
        del part[key]


def problem_of(costs):
    """The cities and their weight matrix, from a matrix or from two tables of tunnels."""
    if costs.ndim == 2:
        return polytour.Matrix(costs), costs
    forward, backward = costs
    return polytour.Tunnels(forward, backward), oracle.tunnel_weights(forward, backward, False)


def test_no_certificate_proves_a_bound_that_other_data_beats():
    """The data changes off the cover, and the certificate is mutated or not; the oracle decides."""
    outcomes = Counter()
    for seed in range(400):
        rng = np.random.default_rng(seed)
        max_cycles, min_length = random_shape(rng, 9)
        costs = rng.integers(0, 30, (2, 9, 5) if seed % 2 == 1 else (9, 9))
        cities, _ = problem_of(costs)
        result = polytour.solve(cities, max_cycles=max_cycles, min_length=min_length, certify=True)

        for _ in range(6):
            costs[tuple(rng.integers(costs.shape))] += rng.integers(6)
            cities, weights = problem_of(costs)
            proof = copy.deepcopy(result.certificate)
            if rng.random() < 0.5:
                mutate(rng, proof)
            best = oracle.best_cover(weights, max_cycles, min_length)
            instance = instance_of(cities, max_cycles, min_length)
            try:
                bound = certified_bound(proof, instance, Run())
            except polytour.InputError:
                outcomes["beaten" if best > result.weight else "refused"] += 1
                continue
            assert bound >= best, seed
            outcomes["accepted"] += 1
    assert min(outcomes["accepted"], outcomes["beaten"]) > 300


def caught(cases, monkeypatch):
    """How many false bounds a broken solver gave. Each must fail its check."""
    monkeypatch.setattr(states.State, "_check", lambda *_: None)  # or it might notice by itself
    wrong = 0
    for cities, best in cases:
        instance = instance_of(cities, max_cycles=1, min_length=None)
        answer = solve_instance(instance, Effort(certify=True), Run())
        if -answer.bound > best:
            wrong += 1
            with pytest.raises(polytour.InputError, match="fails to close"):
                certified_bound(answer.certificate, instance, Run())
    return wrong


@pytest.fixture(scope="module")
def optima():
    instances = [hubs(60, 8, seed, uphill=30 if seed % 2 == 1 else 0) for seed in range(25)]
    return [(cities, polytour.solve(cities).weight) for cities in instances]


def test_catches_a_solver_with_an_invalid_cut(optima, monkeypatch):
    cut = RowWriter._cut
    monkeypatch.setattr(RowWriter, "_cut", lambda *arguments: cut(*arguments) + 1)
    assert caught(optima, monkeypatch) > 10


def test_catches_a_solver_whose_pools_lose_too_much(optima, monkeypatch):
    select = pool._select

    def too_dear(*arguments):
        kept, loss = select(*arguments)
        return kept[::2], lambda groups: loss(groups) + 10**6

    monkeypatch.setattr(pool, "_select", too_dear)
    assert caught(optima, monkeypatch) > 10


def nested(depth):
    inner = []
    for _ in range(depth):
        inner = [inner]
    return inner


@pytest.mark.parametrize("name", ["directed", "shortest"])
def test_a_malformed_certificate_is_refused_with_its_cause(name, solved):
    proof = solved[name].certificate
    strange = [None, "x", 1.5, True, 10**400, {}, [None], [10**400], [[1]], nested(10**4)]
    changes = [{key: value} for key in proof for value in strange]
    # That one is well formed. It says floats, but whole numbers are read exactly all the same.
    changes = [change for change in changes if change != {"numbers": {}}]
    assert verify_with(proof | {"numbers": {}}, name, solved) == solved[name].weight

    branch = {"column": 0, "at": 0}
    leaf = {"rows": [], "by": []}
    changes.append({"tree": [branch] * 3000 + [leaf] * 3001})
    changes.append({"caps": [leaf] * 2_000_001})
    for kind in "half", "sum", "?":
        changes.append({"rows": [[kind, [0], [0], [0]]] * len(proof["rows"])})

    for change in changes:
        with pytest.raises(polytour.InputError, match="its certificate"):
            verify_with(proof | change, name, solved)
    with pytest.raises(polytour.InputError, match="its certificate lacks 'model'"):
        verify_with([], name, solved)


@pytest.mark.parametrize("style", ["integers", "floats"])
def test_k_d_trees_miss_no_arc_that_weighs_more_than_its_prices(style):
    """Each such arc adds to the bound, so the trees must give the bound that all pairs give."""
    rng = np.random.default_rng(0)
    points = rng.integers(0, 1000, (200, 2)) if style == "integers" else rng.random((200, 2))
    instance = instance_for(points, "l1", shortest=True)
    arcs = ArcWeights(instance)
    prices = rng.integers(-arcs.largest // 20, 0, size=200).tolist()
    proof = {"model": "prices", "leaving": prices, "entering": prices}
    proof |= {"rows": [], "caps": [], "tree": [{}]}

    losses = np.add.outer(prices, prices) - checkers_graph(instance).table()
    excess = -int(np.triu(losses, 1).clip(max=0).sum())
    assert excess > 0
    bound = 2 * sum(prices) + excess
    for params in Params(), Params(checking=Tuning(min_tree_cities=0)):
        certified_bound(proof | {"bound": bound}, instance, Run(params=params))
        with pytest.raises(polytour.InputError, match="better bound than it shows"):
            certified_bound(proof | {"bound": bound - 1}, instance, Run(params=params))


def test_refuses_a_polytope_so_thin_that_floats_misjudge_its_inradius():
    """An inradius that is too large by 5e-9 would prove a bound below a tour's weight."""
    far = [267519, 407977, 1112940]
    instance = instance_for(np.array([[0, 0, 0], far, [0, 0, 0], far]), "l2")
    below_the_tour = 4 * math.hypot(*far) * (1 - 2e-9)
    proof = {
        "model": "polytope",
        "vectors": [[653, 322, -275], [-790, -1397, 702], [615, 1048, -532], [-828, -671, 445]],
        "prices": [0, 0, 0, 0],
        "bound": int(below_the_tour / ArcWeights(instance).units.unit),
    }
    proof |= {"rows": [], "caps": [], "tree": [{}]}
    with pytest.raises(polytour.InputError, match="polytope that is flat"):
        certified_bound(proof, instance, Run())


def test_the_largest_public_file_is_proved_outright(shared):
    points = polytour.read(shared / "tsplib" / "pla85900.tsp")
    result = polytour.solve(points, "l1", certify=True)
    assert polytour.verify(result, points, "l1") == 54644543000
