"""A certificate proves every `optimal` in full, and the checker cannot be fooled."""

import copy
import itertools
import json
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

import polytour
from polytour.checking import certificate
from polytour.problem.goal import Effort, Goal
from polytour.reductions.build import build
from polytour.runtime import run
from polytour.runtime.params import Params
from polytour.search import optional_cuts
from polytour.solving import state as states
from polytour.solving.solve import solve_instance
from polytour.tunnels import pool
from polytour.tunnels.rows import RowWriter


def hubs(stops, count, seed=0, uphill=0):
    places = np.random.default_rng(seed).integers(0, 1000, (stops + count, 2))
    legs = abs(places[:stops, None] - places[stops:]).sum(axis=2)
    return polytour.Hubs(legs, legs + uphill * (places[:stops, None, 0] > places[stops:, 0]))


def plane(count, seed=0):
    points = np.random.default_rng(seed).integers(0, 1000, (count, 2))
    return polytour.Matrix(np.rint(oracle.point_weights(points, "l2")).astype(int))


def polygon(sides):
    angles = np.arange(sides) * 2 * np.pi / sides
    return polytour.Polyhedral(np.rint(1000 * np.c_[np.cos(angles), np.sin(angles)]).astype(int))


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


def random_call(seed):
    rng = np.random.default_rng(seed)
    n, options = int(rng.integers(1, 26)), {"certify": True}
    if seed % 2:
        options["shortest"] = bool(rng.integers(2))
        case = arc_case(rng, rng.choice(ARC_KINDS), n, random_style(rng), options["shortest"])
    else:
        case = random_case(rng, rng.choice(KINDS), n, random_style(rng), most_tunnels=8)
    if seed % 5 == 0:
        return (
            case,
            polytour.solve_path,
            options | dict(zip(["start", "end"], random_ends(rng, n), strict=True)),
        )
    return (
        case,
        polytour.solve,
        options | dict(zip(["max_cycles", "min_length"], random_shape(rng, n), strict=True)),
    )


def check(seed, params=None):
    case, solve, options = random_call(seed)
    try:
        result = solve(case.cities, case.metric, _params=params, **options)
    except polytour.InputError:
        return "refused"
    stored = replace(result, certificate=json.loads(json.dumps(result.certificate)))
    assert polytour.verify(stored, case.cities, case.metric) == result.bound, seed
    return result.certificate["model"] if result.certificate["rows"] else "relaxed"


def test_proves_the_bound_of_every_kind_of_result():
    outcomes = Counter(map(check, range(1500)))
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
        assert (result.status, polytour.verify(result, cities, metric)) == (
            "optimal",
            result.weight,
        )
        kinds[result.certificate["model"]] |= {row[0] for row in result.certificate["rows"]}
    assert kinds["arcs"] >= {"degree", "roots", "small", "rooted", "halvings", "half", "dominoes"}
    assert kinds["tunnels"] >= {"balance", "roots", "small", "rooted", "halvings", "half"}


def test_proves_searches_that_branch_on_sums(monkeypatch):
    monkeypatch.setattr(optional_cuts.OptionalCuts, "add", lambda *_: False)
    kinds = set()
    for cities in hubs(150, 20, uphill=40), hubs(200, 24), hubs(300, 32):
        result = polytour.solve(cities, certify=True)
        assert polytour.verify(result, cities) == result.weight
        kinds |= {row[0] for row in result.certificate["rows"]}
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
    """Each takes away something that the proof needs."""
    tree = proof["tree"]
    leaf = max(range(len(tree)), key=lambda at: len(tree[at].get("by", [])))
    largest = int(np.argmax(np.abs(tree[leaf]["by"])))
    yield lambda c: c["tree"].pop()
    yield lambda c: c["tree"].append(tree[leaf])
    yield lambda c: c["tree"][leaf]["by"].__setitem__(largest, -tree[leaf]["by"][largest])
    yield lambda c: c["tree"][leaf].update(rows=[], by=[])
    yield lambda c: c.update(bound=c["bound"] - 2 * c.get("step", 1))
    cuts = [row[0] in ("small", "rooted") for row in proof["rows"]]
    yield lambda c: [row[1].clear() for row in itertools.compress(c["rows"], cuts)]
    if len(tree) > 1:
        yield lambda c: c["tree"][0].update(at=tree[0]["at"] + 1)
        yield lambda c: c.update(tree=[tree[leaf]])


@pytest.mark.parametrize("name", LARGER)
def test_refuses_an_altered_certificate(name, solved):
    cities, metric, _ = LARGER[name]
    for alter in alterations(solved[name].certificate):
        altered = copy.deepcopy(solved[name].certificate)
        alter(altered)
        with pytest.raises(polytour.InputError, match="its certificate"):
            polytour.verify(replace(solved[name], certificate=altered), cities, metric)
    for other in solved.values():
        if other is not solved[name]:
            with pytest.raises(polytour.InputError, match="certifi"):
                polytour.verify(
                    replace(solved[name], certificate=other.certificate), cities, metric
                )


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
    altered = copy.deepcopy(solved["shortest"].certificate)
    altered["rows"] = [spoil(row) if row[0] == "dominoes" else row for row in altered["rows"]]
    with pytest.raises(polytour.InputError, match=complaint):
        polytour.verify(replace(solved["shortest"], certificate=altered), LARGER["shortest"][0])


def test_a_proof_with_dominoes_is_written_as_format_3(command, write):
    np.savetxt(write("", "costs.csv"), LARGER["shortest"][0].weights, "%d", ",")
    command("solve costs.csv --matrix --shortest --certify -o tour.json")
    written = json.loads(Path("tour.json").read_text())
    assert "dominoes" in {row[0] for row in written["certificate"]["rows"]}
    assert written["format"] == 3
    command("verify costs.csv tour.json")


def test_refuses_dominoes_if_there_may_be_several_cycles(solved):
    instance = build(LARGER["shortest"][0], None, Goal(2, 45, shortest=True), run.Run())
    with pytest.raises(polytour.InputError, match="several cycles"):
        certificate.certified_bound(solved["shortest"].certificate, instance, run.Run())


def mutate(rng, part):
    """Change one number, or drop one entry, anywhere."""
    while True:
        key = (
            list(part)[rng.integers(len(part))]
            if isinstance(part, dict)
            else rng.integers(len(part))
        )
        if not (isinstance(part[key], dict | list) and part[key]) or rng.random() < 0.05:
            break
        part = part[key]
    if type(part[key]) is int and rng.random() < 0.8:
        part[key] = [part[key] + 1, part[key] - 1, -part[key], 2 * part[key], 0][rng.integers(5)]
    else:
        del part[key]


def test_no_certificate_proves_a_bound_that_other_data_beats():
    """The data changes off the cover, and the certificate is mutated or not; the oracle decides."""
    outcomes = Counter()
    for seed in range(400):
        rng = np.random.default_rng(seed)
        c, k = random_shape(rng, 9)
        costs = rng.integers(0, 30, (2, 9, 5)) if seed % 2 else rng.integers(0, 30, (9, 9))

        def problem(costs=costs):
            if costs.ndim == 2:
                return polytour.Matrix(costs), costs
            return polytour.Tunnels(*costs), oracle.tunnel_weights(*costs, False)

        result = polytour.solve(problem()[0], max_cycles=c, min_length=k, certify=True)
        for _ in range(6):
            costs[tuple(rng.integers(costs.shape))] += rng.integers(6)
            (cities, weights), proof = problem(), copy.deepcopy(result.certificate)
            if rng.random() < 0.5:
                mutate(rng, proof)
            best = oracle.best_cover(weights, c, k)
            instance = certificate_instance(cities, c, k)
            try:
                bound = certificate.certified_bound(proof, instance, run.Run())
            except polytour.InputError:
                outcomes["beaten" if best > result.weight else "refused"] += 1
                continue
            assert bound >= best, seed
            outcomes["accepted"] += 1
    assert min(outcomes["accepted"], outcomes["beaten"]) > 300


def certificate_instance(cities, max_cycles, min_length):
    return build(cities, None, Goal(max_cycles, min_length), run.Run())


def caught(cases, monkeypatch):
    """How many false bounds a broken solver gave. Each must fail its check."""
    monkeypatch.setattr(states.State, "_check", lambda *_: None)  # or it might notice by itself
    wrong = 0
    for cities, best in cases:
        instance = certificate_instance(cities, 1, None)
        answer = solve_instance(instance, Effort(certify=True), run.Run())
        if -answer.bound > best:
            wrong += 1
            with pytest.raises(polytour.InputError, match="fails to close"):
                certificate.certified_bound(answer.certificate, instance, run.Run())
    return wrong


@pytest.fixture(scope="module")
def optima():
    instances = [hubs(60, 8, seed, uphill=seed % 2 * 30) for seed in range(25)]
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
    cities, metric, _ = LARGER[name]
    proof, split, leaf = solved[name].certificate, {"column": 0, "at": 0}, {"rows": [], "by": []}
    changes = [
        {key: value}
        for key in proof
        for value in (None, "x", 1.5, True, 10**400, {}, [None], [10**400], [[1]], nested(10**4))
    ]
    changes += [{"tree": [split] * 3000 + [leaf] * 3001}, {"caps": [leaf] * 2_000_001}]
    changes += [
        {"rows": [[kind, [0], [0], [0]]] * len(proof["rows"])} for kind in ("half", "sum", "?")
    ]
    for change in changes:
        with pytest.raises(polytour.InputError, match="its certificate"):
            polytour.verify(replace(solved[name], certificate=proof | change), cities, metric)
    with pytest.raises(polytour.InputError, match="its certificate lacks 'model'"):
        polytour.verify(replace(solved[name], certificate=[]), cities, metric)


def test_the_largest_public_file_is_proved_outright(shared):
    points = polytour.read(shared / "tsplib" / "pla85900.tsp")
    assert polytour.verify(polytour.solve(points, "l1", certify=True), points, "l1") == 54644543000
