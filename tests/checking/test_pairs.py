"""Each way of skipping pairs misses no arc that a full table shows, and does little work."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from problems import checkers_graph, instance_for
from scipy.cluster.hierarchy import cophenet, leaves_list, linkage
from scipy.spatial.distance import squareform

import polytour
from polytour.checking.graph import Graph
from polytour.checking.pairs.estimates import Estimates
from polytour.checking.pairs.listing import doubtful_arcs
from polytour.checking.weights.base import BARRED, is_barred
from polytour.checking.work import Tuning
from polytour.problem.cover import Arcs
from polytour.problem.rounded import Rounded
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.verifying.priced import certificate_from_prices
from polytour.verifying.statements import certified_bound, setting_of

NEVER = 10**9
PLAIN = Tuning(min_tree_cities=NEVER, min_twin_cities=NEVER, min_screen_cities=NEVER)
SCREEN = replace(PLAIN, min_screen_cities=0, strip_tails=25, block_tails=16, block_heads=35)
TREE = replace(PLAIN, min_tree_cities=0, max_tree_dimensions=NEVER)
TUNINGS = {
    "plain": PLAIN,
    "single": replace(SCREEN, max_doubtful_share=1),
    "double": replace(SCREEN, max_doubtful_share=-NEVER),
    "tree": TREE,
    "twins and screen": replace(SCREEN, min_twin_cities=0),
    "twins and tree": replace(TREE, min_twin_cities=0),
}
WAYS = {way: Params(checking=tuning) for way, tuning in TUNINGS.items()}
KINDS = [
    *("l1", "l2", "linf", "cosine", "haversine"),
    *("EUC_2D", "CEIL_2D", "ATT", "MAN_3D", "MAX_2D"),
    *("polyhedral", "tunnels", "hubs"),
]
STYLES = ["floats", "integers", "ties", "places", "clusters", "outlier", "far off"]
SHAPES = [{}, {"path": True, "start": 3}, {"depot": 5, "max_cycles": 3}, {"max_cycles": 2}]
COUNT = 60
NO_SEARCH = {"rows": [], "caps": [], "tree": [{}]}


def points_in(style, rng, width):
    points = rng.random((COUNT, width)) + 0.01
    if style == "integers":
        return rng.integers(1, 10**9, points.shape)
    if style == "ties":
        return rng.integers(1, 4, points.shape)
    if style == "places":
        return points[rng.integers(7, size=COUNT)]
    if style == "clusters":
        return points[rng.integers(4, size=COUNT)] + points * 10.0 ** -rng.integers(3, 14)
    if style == "outlier":
        points[0] *= 1e7
    return points + 1e8 if style == "far off" else points


def weights_of(kind, style, rng):
    """The cities and the metric."""
    if kind == "haversine":
        places = points_in(style, rng, 2) % [360, 180] * rng.choice([1, 1e-4]) - [180, 90]
        places[-9:] = places[:9] * [1, -1] + [180, 0]  # antipodes
        return places, kind
    if kind.isupper():
        return points_in(style, rng, 3 if "3" in kind else 2) * 7, Rounded(kind)
    if kind == "polyhedral":
        return points_in(style, rng, 3), polytour.Polyhedral(rng.integers(-5, 6, (7, 3)))
    if kind == "tunnels":
        return polytour.Tunnels(*np.hsplit(points_in(style, rng, 6), 2)), None
    if kind == "hubs":
        legs = points_in(style, rng, 6).astype(float)
        legs[rng.random(legs.shape) < 0.2] = np.inf
        return polytour.Hubs(*np.hsplit(legs, 2)), None
    return points_in(style, rng, rng.choice([2, 3, 7, 40])), kind


def cases(kind, senses=(True, False)):
    """Instances of each style, with the checker's graph, its table, and a generator."""
    rng = np.random.default_rng(KINDS.index(kind))
    for style in STYLES:
        for shortest in senses:
            keywords = SHAPES[rng.integers(len(SHAPES))] | {"shortest": shortest}
            if kind == "hubs":
                keywords = {}
            instance = instance_for(*weights_of(kind, style, rng), **keywords)
            graph = checkers_graph(instance)
            yield instance, graph, graph.table(), rng


def tight_prices(table, rng, *, symmetric):
    """Each city has an arc that costs about 0, and a few have arcs that cost less."""
    usable = table.clip(min=np.sort(table, axis=None)[2 * len(table)])
    rank = rng.integers(1, 4, len(table))
    good = np.sort(usable, axis=1)[np.arange(len(table)), -rank]
    if symmetric:
        return good // 2, good // 2
    entering = good // 3
    return (usable - entering).max(axis=1) - rng.integers(2, size=len(table)), entering


@pytest.mark.parametrize("kind", KINDS)
def test_lists_every_arc_below_the_limit_if_only_by_one_unit(kind):
    planted = 0
    for instance, graph, table, rng in cases(kind):
        directed = bool(rng.integers(2))
        as_edges = graph.symmetric and not directed
        leaving, entering = tight_prices(table, rng, symmetric=as_edges)
        costs = leaving[:, None] + entering - table
        limit = int(np.sort(costs, axis=None)[rng.integers(300)]) + 1
        cheap = Arcs(*np.nonzero((costs < limit) & (table > BARRED)))
        planted += len(cheap.tails)
        for way, params in WAYS.items():
            tuned = checkers_graph(instance, Run(threads=1, params=params))
            batches = doubtful_arcs(tuned, (leaving, entering), limit, directed=directed)
            listed = Arcs.joined(*batches).ids(graph.count, as_edges)
            assert np.isin(cheap.ids(graph.count, as_edges), listed).all(), way
    assert planted > 1000


@pytest.mark.parametrize("kind", KINDS)
def test_no_distance_is_beyond_the_stated_error_of_its_estimate(kind):
    for _, graph, _, _ in cases(kind):
        rows = graph.problem.stop_rows
        space = graph.weights.space(rows)
        cities = np.arange(graph.stops)
        weights = graph.weights.measure(rows[:, None], rows[None])
        rounding = space.up if space.sign > 0 else space.down
        for precision in np.float32, np.float64:
            estimates = Estimates(space, cities, cities, precision, graph.work)
            block = estimates.block(slice(None), slice(None)).astype(float)
            errors = estimates.tail_errors[:, None] + estimates.head_errors
            most = estimates.unit * (space.sign * block + errors) + space.error + rounding
            assert (weights <= most)[~is_barred(weights)].all()


@pytest.mark.parametrize("kind", KINDS)
def test_no_integer_of_the_checker_is_above_the_solvers(kind):
    for instance, _, table, _ in cases(kind):
        assert (table <= ArcWeights(instance).table(Run())).all()


def forest_of(table, penalties):
    """The tightest order and gaps, by SciPy's single linkage of the edges' ranks."""
    costs = penalties[:, None] + penalties - np.maximum(table, table.T)
    values, ranks = np.unique(squareform(costs, checks=False), return_inverse=True)
    merges = linkage(ranks.astype(float), "single")
    order = leaves_list(merges)
    heights = squareform(cophenet(merges)).astype(int)
    return order, values[heights[order[:-1], order[1:]]]


def forest_holds(instance, params, penalties, order, gaps):
    proof = {"model": "forest", "multiple": 1, "bound": 2**100} | NO_SEARCH
    proof |= {"penalties": penalties.tolist(), "order": order.tolist(), "gaps": gaps.tolist()}
    try:
        certified_bound(proof, instance, Run(threads=1, params=params))
    except polytour.InputError as error:
        if "an edge undercuts" not in str(error):
            raise
        return False
    return True


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "hubs"])
def test_accepts_a_tight_forest_and_refuses_it_with_any_gap_one_unit_wider(kind):
    for instance, graph, table, rng in cases(kind, senses=[True]):
        table = table[: graph.stops, : graph.stops].copy()
        np.fill_diagonal(table, 0)
        penalties = rng.integers(
            graph.grid.largest // rng.choice([10, 10**4, 2**60]) + 1, size=len(table)
        )
        order, gaps = forest_of(table, penalties)
        wider = gaps + (np.arange(len(gaps)) == rng.integers(len(gaps)))
        for way, params in WAYS.items():
            assert forest_holds(instance, params, penalties, order, gaps), way
            assert not forest_holds(instance, params, penalties, order, wider), way


def test_twins_get_the_verdict_of_all_pairs_on_any_forest():
    verdicts = Counter()
    rng = np.random.default_rng(0)
    skewed = polytour.Polyhedral([[3, 0], [-1, 0], [0, 1], [0, -2]])
    for trial in range(150):
        points = rng.integers(0, 3, (3, 2))[rng.integers(3, size=6)]
        instance = instance_for(points, skewed if trial % 2 else "l1", shortest=True)
        table = ArcWeights(instance).table(Run())
        penalties = rng.integers(0, 6, 6)
        order = rng.permutation(6)
        gaps = rng.integers(0, 6, 5)
        costs = (penalties[:, None] + penalties - np.maximum(table, table.T))[order][:, order]
        holds = all(costs[i, j] >= gaps[i:j].max() for j in range(6) for i in range(j))
        for way in "twins and screen", "twins and tree":
            assert forest_holds(instance, WAYS[way], penalties, order, gaps) == holds
        verdicts[holds] += 1
    assert min(verdicts[True], verdicts[False]) > 20


@pytest.mark.parametrize("side", [1, -1])
def test_a_dear_twin_is_held_to_the_cheaper_direction_of_its_edge(side):
    """The edge from city 1 to the twin 2 costs 3 one way and 5 the other."""
    instance = instance_for([[0], [side], [0]], polytour.Polyhedral([[3], [-1]]), shortest=True)
    penalties = np.array([0, -3, 5])
    for params in WAYS.values():
        assert forest_holds(instance, params, penalties, np.arange(3), np.array([-2, 3]))
        assert not forest_holds(instance, params, penalties, np.arange(3), np.array([-2, 4]))


def priced_bound(result, instance, run):
    setting = setting_of(instance.problem, instance, run)
    return certified_bound(certificate_from_prices(result, instance, setting, run), instance, run)


@pytest.mark.parametrize("kind", ["l1", "cosine", "ATT", "polyhedral"])
def test_prices_without_a_certificate_give_the_bound_of_all_pairs(kind):
    for instance, graph, _, rng in cases(kind):
        if instance.tunnels is not None:
            continue
        prices = rng.normal(size=graph.count) * float(instance.oracle.longest) / 10
        priced = SimpleNamespace(prices=prices, _price_residuals=np.zeros(graph.count))
        bounds = {priced_bound(priced, instance, Run(params=each)) for each in WAYS.values()}
        assert len(bounds) == 1


@pytest.fixture
def work(monkeypatch):
    """Counts the pairs that are weighed and those that are estimated."""
    counts = Counter()

    def counting(owner, name, key):
        method = getattr(owner, name)

        def counted(*arguments):
            answer = method(*arguments)
            counts[key] += answer.size
            return answer

        monkeypatch.setattr(owner, name, counted)

    counting(ArcWeights, "between", "weighed")
    counting(Graph, "between", "weighed")
    counting(Estimates, "block", "estimated")
    return counts


def verified(work, points, metric, params, **keywords):
    """Solves without local search, and returns the certificate's model. Only `verify` counts."""
    params = replace(params, max_unbounded_cities=0, bounded_steps=1)
    result = polytour.solve(points, metric, certify=True, _params=params, **keywords)
    work.clear()
    assert polytour.verify(result, points, metric) == result.bound
    return result.certificate["model"]


@pytest.mark.parametrize(("metric", "width"), [("l2", 2), ("haversine", 2), ("cosine", 12)])
@pytest.mark.parametrize("model", ["prices", "forest"])
def test_repeated_points_cost_a_few_weighings_each(work, metric, width, model):
    rng = np.random.default_rng(0)
    points = rng.random((36, width))[rng.integers(36, size=2500)]
    skipped = ("addresses", "assignment") + (("held-karp",) if model == "prices" else ())
    params = Params(skipped_methods=skipped, long_pass=0, held_karp_iterations=5)
    assert verified(work, points, metric, params, shortest=True) == model
    assert work["weighed"] + work["estimated"] < 10 * len(points)


def test_repeated_points_cost_as_little_without_a_certificate(work):
    rng = np.random.default_rng(0)
    points = rng.random((36, 2))[rng.integers(36, size=25_000)]
    result = polytour.solve(points, "l2", shortest=True)
    work.clear()
    assert polytour.verify(result, points, "l2") == 0  # each city has two others at its place
    assert work["weighed"] < 10 * len(points)


@pytest.mark.parametrize("metric", ["l2", "l1", "cosine"])
@pytest.mark.parametrize("shortest", [True, False])
def test_a_bound_from_some_neighbours_is_checked_on_their_rows_alone(work, metric, shortest):
    points = np.random.default_rng(0).normal(size=(4000, 12))
    params = Params(long_pass=0, affordable_pass=40_000)  # for about 200 cities
    assert verified(work, points, metric, params, shortest=shortest) == "prices"
    assert 0 < work["estimated"] < 400 * len(points)
    assert work["weighed"] < 10 * len(points)


@pytest.mark.parametrize(("skipped", "model"), [("held-karp", "arcs"), ("assignment", "forest")])
def test_in_many_dimensions_few_pairs_are_weighed(work, skipped, model):
    points = np.random.default_rng(0).normal(size=(2500, 8))
    params = Params(skipped_methods=(skipped,), held_karp_iterations=5, max_auction_rounds=1)
    assert verified(work, points, "l2", params, shortest=True) == model
    assert work["weighed"] < 50 * len(points)


def test_tight_clusters_are_told_apart_in_double_precision(work):
    rng = np.random.default_rng(0)
    points = rng.random((3, 8))[rng.integers(3, size=2500)] + 1e-5 * rng.random((2500, 8))
    params = Params(skipped_methods=("held-karp", "assignment"), long_pass=0)
    assert verified(work, points, "l2", params, shortest=True) == "prices"
    assert work["weighed"] < 50 * len(points)


@pytest.mark.parametrize("way", WAYS)
def test_progress_ticks_all_through_a_pass(work, monkeypatch, way):
    """Measured by the pairs that are looked at between two ticks."""
    points = np.random.default_rng(0).random((4000, 2))
    instance = instance_for(points, "l2", shortest=True)
    prices = np.full(len(points), -ArcWeights(instance).largest // 8)
    run = Run(params=Params(checking=replace(TUNINGS[way], block_tails=32, block_heads=1024)))
    done = [0]
    monkeypatch.setattr(run, "tick", lambda: done.append(work.total()))
    for _ in doubtful_arcs(checkers_graph(instance, run), (prices, prices), 0):
        pass
    assert np.diff([*done, work.total()]).max() < work.total() / 3
