"""`solve` against the exhaustive oracle, SciPy's assignment solver and known optima."""

import csv
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import oracle
import pytest
from instances import KINDS, assert_cover, random_case, random_shape, random_style, same, star
from scipy.optimize import linear_sum_assignment
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.tunnels import cover

OCTAGON = [[s * x, s * y] for x, y in [(5, 0), (0, 5), (4, 4), (4, -4)] for s in (1, -1)]
UPHILL = [[1, 3], [-1, 3], [1, -1], [-1, -1]]
SCALE = 10**10


def solve(*arguments, params=WITHOUT_SUBSETS, **options):
    return polytour.solve(*arguments, _params=params, **options)


@pytest.fixture
def keeps(monkeypatch):
    """Counts the pooled graphs by how many cities they keep for each port."""
    counts = Counter()
    pool = cover.pool

    def counting_pool(*arguments, keep, **options):
        counts[keep] += 1
        return pool(*arguments, keep=keep, **options)

    monkeypatch.setattr(cover, "pool", counting_pool)
    return counts


def check_against_oracle(seed, params):
    """Returns whether the instance was impossible, solved by relaxing, or searched."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 12))
    kind = [*KINDS, "star"][seed % (len(KINDS) + 1)]
    case = star(rng, n) if kind == "star" else random_case(rng, kind, n, random_style(rng))
    c, k = random_shape(rng, n)
    best = oracle.best_cover(case.weights, c, k)
    if best == -np.inf:
        with pytest.raises(polytour.InputError, match="no cover exists"):
            solve(case.cities, case.metric, max_cycles=c, min_length=k, params=params)
        return "impossible"
    result = solve(case.cities, case.metric, max_cycles=c, min_length=k, params=params)
    assert_cover(result, n, c, k)
    assert result.status == "optimal", seed
    assert same(case.sign * result.weight, best), seed
    assert same(case.sign * result.bound, best), seed
    assert same(oracle.weigh(case.weights, result.cycles), best), seed
    certified = case.sign * polytour.verify(result, case.cities, case.metric)
    assert certified >= best - 1e-10, seed
    return "relaxed" if same(certified, best) else "searched"


def count_outcomes(seeds, params):
    return Counter(check_against_oracle(seed, params) for seed in seeds)


def test_equals_the_oracle_on_small_instances_of_every_kind(keeps):
    outcomes = count_outcomes(range(4000), WITHOUT_SUBSETS)
    assert outcomes["searched"] > 600
    assert outcomes["impossible"] > 20
    assert keeps[2 * WITHOUT_SUBSETS.first_keep] >= 3  # pools that had to be split


def test_equals_the_oracle_with_tight_pools_and_a_sample(keeps):
    params = replace(WITHOUT_SUBSETS, first_keep=1, relax_unsampled_cities=7)
    outcomes = count_outcomes(range(4000, 5000), params)
    assert outcomes["searched"] > 150
    assert keeps[2] >= 10


def test_equals_the_oracle_when_the_search_starts_from_a_few_moves():
    outcomes = count_outcomes(range(5000, 5500), replace(WITHOUT_SUBSETS, max_moves=1))
    assert outcomes["searched"] > 75


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize("style", ["ties", "large", "clustered", "float"])
@pytest.mark.parametrize("k", [1, 2])
def test_any_number_of_cycles_is_an_assignment(kind, style, k):
    rng = np.random.default_rng([KINDS.index(kind), len(style), k])
    n = int(rng.integers(260, 700))
    case = random_case(rng, kind, n, style, most_tunnels=12)
    allowed = case.weights.astype(float)
    if k == 2:
        np.fill_diagonal(allowed, -np.inf)
    best = case.weights[linear_sum_assignment(allowed, maximize=True)].sum()
    result = solve(case.cities, case.metric, max_cycles=None, min_length=k)
    assert_cover(result, n, None, k)
    assert result.status == "optimal"
    assert same(case.sign * result.weight, best)


@pytest.mark.parametrize(
    ("n", "plane", "space"),
    [
        (20, 20300950, 30167082),
        (50, 47483728, 73248634),
        (100, 101647838, 154371356),
        (200, 203585458, 305608120),
        (1000, 989005120, 1507474216),
        (2000, 2015591878, 3012978068),
    ],
)
def test_finds_the_known_longest_l1_tours(n, plane, space):
    for d, best in (2, plane), (3, space):
        points = np.random.default_rng(0).integers(0, 10**6, (n, d))
        result = solve(points, "l1")
        assert_cover(result, n)
        assert (result.status, result.weight, result.bound) == ("optimal", best, best)
        assert abs(points[result.order] - points[np.roll(result.order, 1)]).sum() == best


def exact_weight(scaled_points, cycles, vectors):
    """The weight of a cover, from coordinates that were multiplied by SCALE to make them whole."""
    steps = np.vstack([np.diff(scaled_points[[*cycle, cycle[0]]], axis=0) for cycle in cycles])
    arc_weights = (steps @ np.transpose(vectors)).max(axis=1)
    return Fraction(sum(arc_weights.tolist()), SCALE)


def test_equals_the_reference_optima_of_tsplib(shared):
    vectors = {
        "l1": [[1, 1], [1, -1], [-1, 1], [-1, -1]],
        "linf": [[1, 0], [0, 1], [-1, 0], [0, -1]],
        "octagon": OCTAGON,
        "uphill": UPHILL,
    }
    with open(shared / "reference" / "tsplib_optima.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 700
    files = {row["file"] for row in rows}
    points = {file: polytour.read(shared / "tsplib" / file) for file in files}
    scale = np.vectorize(lambda x: int(Decimal(str(x)) * SCALE))
    scaled_points = {file: scale(cities) for file, cities in points.items()}

    for row in rows:
        cities = points[row["file"]]
        name = row["metric"]
        metric = name if name in ("l1", "linf") else polytour.Polyhedral(vectors[name])
        c = int(row["max_cycles"])
        k = int(row["min_length"])
        result = solve(cities, metric, max_cycles=c, min_length=k)
        assert_cover(result, int(row["n"]), c, k)
        assert (result.status, result.weight) == ("optimal", float(row["optimum"])), row
        weight = exact_weight(scaled_points[row["file"]], result.cycles, vectors[name])
        assert weight == Decimal(row["optimum"]), row
        needed_search = polytour.verify(result, cities, metric) > result.weight
        assert needed_search == int(row["searched"])


@pytest.mark.parametrize(
    ("points", "weight"),
    [
        ([[3, 4]], 0),
        ([[0, 0], [3, 4]], 14),
        ([[0, 0], [3, 4], [1, 9]], 24),
        ([[1, 1], [1, 2], [2, 1], [2, 2]], 6),  # Codeforces 329E
        ([[5, 5]] * 1000, 0),
        ([[0.1, 1 / 3]] * 1000, 0),
        ([[0, 0], [1, 1]] * 500, 2000),
        ([[i, 2 * i] for i in range(1001)], 3 * 2 * 500 * 501),
    ],
)
def test_solves_degenerate_point_sets(points, weight):
    result = solve(points, "manhattan")
    assert_cover(result, len(points))
    assert (result.status, result.weight, result.gap) == ("optimal", weight, 0)


@pytest.mark.parametrize("arrange", [np.tile, np.repeat])
def test_a_grid_full_of_ties_attains_twice_the_distance_to_its_centre(arrange):
    cells = arrange(np.arange(729), 300)
    points = np.column_stack(np.unravel_index(cells, (9, 9, 9)))
    result = solve(points, "l1")
    assert_cover(result, len(points))
    assert (result.status, result.weight) == ("optimal", 2 * abs(points - 4).sum())


def test_equals_the_oracle_with_more_tunnels_than_cities():
    points = np.random.default_rng(1).integers(0, 100, (6, 9))
    best = oracle.best_cover(oracle.point_weights(points, "l1"))
    assert solve(points, "l1").weight == best


def test_two_cycles_through_the_corners_of_a_cube_lose_eight():
    # Each of the 8 pairs of opposite corners is a component. Merging them into two takes
    # 8 arcs that miss the opposite corner by one edge, as the cube has no odd cycles.
    points = (np.arange(1600)[:, None] >> np.arange(4)) & 1
    result = solve(points, "l1", max_cycles=2)
    assert (result.status, result.weight) == ("optimal", 4 * 1600 - 8)


@pytest.mark.parametrize("tunnels", [False, True])
def test_prices_certify_the_bound_in_the_users_units(tunnels):
    points = np.random.default_rng(2).integers(10**6, 2 * 10**6, (500, 2))
    backward = points @ np.transpose(UPHILL)
    if tunnels:
        result = solve(polytour.Tunnels(-backward, backward), max_cycles=None)
    else:
        result = solve(points, polytour.Polyhedral(UPHILL), max_cycles=None)
    leaving = (-backward - result.prices).max(axis=1)
    entering = (backward + result.prices).max(axis=1)
    assert leaving.sum() + entering.sum() == result.weight


def test_a_result_has_whole_figures_and_cycles_that_are_views_of_its_order():
    result = solve([[0, 0], [9, 9], [0, 9], [9, 0]], "l1", max_cycles=2)
    assert type(result.weight) is type(result.bound) is int
    assert [cycle.base is result.order for cycle in result.cycles] == [True, True]
    assert result.hubs is None
    assert repr(result) == "Result(optimal, weight=72, bound=72, 4 cities in 2 cycles)"
