"""`Infeasible` has a certificate, and no reason holds for a problem that has a cover."""

import itertools
import math
import pickle
from collections import Counter

import brute
import kinds
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import polytour
from polytour import Infeasible, InputError, Matrix
from polytour.checking import Rejected, check
from polytour.problem.cities import weights_of
from polytour.problem.problem import Problem
from polytour.runtime.params import Params
from polytour.verifying.statements import statement_without_cover


def refuted(solve, cities, metric=None, **options):
    """The certificate, once it has been pickled and verified."""
    with pytest.raises(Infeasible) as caught:
        solve(cities, metric, certify=True, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (str(error), error.rows) == (str(caught.value), caught.value.rows)
    assert math.isinf(polytour.verify(error, cities, metric, **options))
    return error.certificate


@pytest.mark.parametrize("params", [None, Params(max_subset_cities=0)])
def test_the_petersen_graph_has_no_tour_but_one_more_edge_gives_it_one(params):
    graph = nx.petersen_graph()
    with pytest.raises(Infeasible) as caught:
        polytour.solve(Matrix(graph), shortest=True, certify=True, _params=params)
    assert polytour.verify(caught.value, Matrix(graph), shortest=True) == math.inf
    assert polytour.solve(Matrix(graph), max_cycles=2, min_length=5).weight == 10

    for edge in nx.non_edges(graph):  # It is known to be maximal among graphs without a tour.
        with pytest.raises(InputError, match="its certificate"):
            polytour.verify(caught.value, Matrix(nx.compose(graph, nx.Graph([edge]))))


def petersen_of_22():
    """GP(n, 2) has no tour just if n is 5 modulo 6, by Robertson's theorem."""
    graph = nx.Graph()
    for at in range(11):
        graph.add_edges_from([(at, (at + 1) % 11), (at, 11 + at), (11 + at, 11 + (at + 2) % 11)])
    return Matrix(graph)


def test_a_search_refutes_graphs_beyond_the_subsets():
    assert refuted(polytour.solve, petersen_of_22())["model"] == "arcs"

    unequal_sides = Matrix(nx.complete_bipartite_graph(10, 12))
    assert refuted(polytour.solve_path, unequal_sides)["model"] == "arcs"
    equal_sides = Matrix(nx.complete_bipartite_graph(9, 9))
    assert refuted(polytour.solve, equal_sides, cycles=[3, 15])["model"] in ("arcs", "routes")


def test_hubs_that_keep_the_stops_apart():
    costs = np.where(np.arange(40)[:, None] % 3 == np.arange(3), 1.5, np.inf)
    assert refuted(polytour.solve, polytour.Hubs(costs), max_cycles=2)["model"] == "tunnels"
    assert "model" in refuted(polytour.solve, polytour.Hubs(costs), cycles=[10, 10, 20])


@pytest.mark.parametrize(("count", "tours"), [(4, 3), (6, 5), (5, 5), (2, 2), (1, 2)])
def test_too_many_one_way_tours(count, tours):
    weights = Matrix(np.arange(count**2).reshape(count, count))
    assert refuted(polytour.solve_disjoint, weights, tours=tours)["reason"] == "tours"


def test_chains_of_thousands_of_cities():
    count = 30_000
    pairs = np.arange(count).reshape(-1, 2)
    odd_lengths = {"cycles": [count // 2 - 1, count // 2 + 1], "fixed": pairs}
    assert refuted(polytour.solve, np.arange(count), "l1", **odd_lengths)["reason"] == "fixed"

    ring = np.random.default_rng(0).permutation(count)
    roads = Matrix(sparse.coo_array((np.ones(count), (ring, np.roll(ring, 1)))))
    assert refuted(polytour.solve, roads, cycles=2)["reason"] == "forced"


def test_chains_that_only_a_search_shows_not_to_fit():
    """Each cycle could be filled exactly, but not all at once."""
    cities = np.split(np.arange(20), np.cumsum([6, 6, 4, 2]))
    fixed = [arc for chain in cities for arc in itertools.pairwise(chain)]
    options = {"cycles": [4, 4, 4, 8], "fixed": fixed}
    assert refuted(polytour.solve, np.arange(20), "l1", **options)["reason"] == "fixed"


@pytest.mark.parametrize("big_m", [1e20, 2**63 - 1])
def test_huge_weights_are_no_bars_and_do_not_stand_in_the_way(big_m):
    table = np.where(np.isinf(kinds.graph(5, [(0, 1), (1, 2), (2, 3), (3, 4)])), big_m, 1)
    assert refuted(polytour.solve, Matrix(table), shortest=True, cycles=3)["reason"] == "lengths"

    numbers = {"places": 0, "big_m": 2.0**60}
    forged = {"format": 5, "numbers": numbers, "reason": "forced", "edges": True}
    problem = Problem.of(Matrix(table), shortest=True).checked()
    with pytest.raises(Rejected, match="bars weights that a cover may take"):
        check(statement_without_cover(problem, forged))


def sparse_call(seed):
    """Few arcs, so that many calls have no cover."""
    rng = np.random.default_rng(seed)
    call = brute.random_call(seed, (2, 7))
    count = len(call.weights)
    if call.kind == "hubs with a depot":
        return call
    table = np.where(rng.random((count, count)) < 0.25, 1, np.inf)
    table[np.arange(count), np.roll(np.arange(count), -1)] = rng.choice([1, 1, 1, np.inf], count)
    if rng.random() < 0.5:
        table = np.minimum(table, table.T)
    return kinds.on_matrix(table, call.solve, **call.options | {"shortest": True})


def test_every_reason_is_refused_if_there_is_a_cover_and_is_certified_if_it_is_given():
    outcomes = Counter()
    for seed in range(250):
        call = sparse_call(seed)
        try:
            answer = kinds.answer_to(call, None)
        except InputError:
            continue
        if brute.best_weight(call) is None:
            outcomes[brute.check_no_cover(call, answer, seed)] += 1
            continue
        weights = weights_of(call.cities, call.metric)
        problem = Problem.of(weights, **answer._problem.keywords())
        rows = problem.layout.rows
        reasons = [{"reason": name} for name in ("lengths", "tours", "fixed")]
        reasons += [{"reason": "forced", "edges": edges} for edges in (False, True)]
        parts = np.random.default_rng(seed).integers(min(rows, 3), size=(10, rows))
        reasons += [{"reason": "parts", "parts": each} for each in parts.tolist()]
        for reason in reasons:
            forged = {"format": 5, "numbers": answer.certificate["numbers"]} | reason
            with pytest.raises(Rejected):
                check(statement_without_cover(problem, forged))
        outcomes["cover"] += 1
    names = ("lengths", "tours", "fixed", "forced", "parts")
    assert min(outcomes[f"no cover: {name}"] for name in names) > 1
    assert outcomes["cover"] > 40


def test_it_answers_only_its_own_question():
    points = np.arange(7)
    with pytest.raises(Infeasible) as caught:
        polytour.solve(points, "l1", cycles=4, balanced=True, certify=True)
    assert polytour.verify(caught.value, points, "l1", cycles=4, min_length=2) == -math.inf
    for other in {"cycles": 3}, {"min_length": 1}, {"depot": 0}, {"shortest": True}:
        with pytest.raises(InputError, match="answers another problem"):
            polytour.verify(caught.value, points, "l1", **other)
    with pytest.raises(InputError, match="limits that can be met"):
        polytour.verify(caught.value, np.arange(8), "l1")


def test_without_certify_there_is_nothing_to_verify_or_save(tmp_path):
    with pytest.raises(Infeasible) as caught:
        polytour.solve(np.arange(7), "l1", cycles=4)
    assert caught.value.certificate is None
    with pytest.raises(InputError, match="no certificate; solve with certify=True"):
        polytour.verify(caught.value, np.arange(7), "l1")
    with pytest.raises(InputError, match="no certificate; solve with certify=True"):
        polytour.save(tmp_path / "none.json", caught.value, np.arange(7), "l1")


@pytest.mark.usefixtures("ticking")
def test_under_any_time_limit_it_is_certified_or_not_claimed():
    weights = petersen_of_22()
    outcomes = Counter()
    for limit in 0.01, 0.1, 0.3, 1, 1000:
        with pytest.raises(InputError) as caught:
            polytour.solve(weights, certify=True, time_limit=limit, threads=1)
        if isinstance(caught.value, Infeasible):
            assert polytour.verify(caught.value, weights) == -math.inf
        else:
            assert caught.value.argument == "time_limit"
        outcomes[type(caught.value)] += 1
    assert len(outcomes) == 2
