"""The arc model against the exhaustive oracle, the tunnel model and published optima."""

import csv
from collections import Counter
from dataclasses import replace

import numpy as np
import oracle
import pytest
from instances import (
    ARC_KINDS,
    KINDS,
    arc_case,
    assert_cover,
    close,
    random_case,
    random_ends,
    random_shape,
    random_style,
)
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.io.dataset import Hints
from polytour.io.reading import read_dataset
from polytour.problem.rounded import Rounded


def check_against_oracle(seed, params):
    """Returns the model that solved the seed's instance, or "impossible"."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 12))
    shortest = bool(rng.integers(2))
    is_path = seed % 4 == 0
    case = arc_case(rng, ARC_KINDS[seed % len(ARC_KINDS)], n, random_style(rng), shortest)
    if is_path:
        start, end = random_ends(rng, n)
        options = {"start": start, "end": end}
        solve = polytour.solve_path
        best = oracle.best_path(case.weights, **options)
    else:
        max_cycles, min_length = random_shape(rng, n)
        options = {"max_cycles": max_cycles, "min_length": min_length}
        solve = polytour.solve
        best = oracle.best_cover(case.weights, **options)

    if best == -np.inf:
        with pytest.raises(polytour.InputError, match=r"no (cover|path) exists"):
            solve(case.cities, case.metric, shortest=shortest, _params=params, **options)
        return "impossible"
    result = solve(case.cities, case.metric, shortest=shortest, _params=params, **options)
    assert_cover(result, n, options.get("max_cycles", 1), options.get("min_length", 1))
    assert options.get("start") in (None, result.order[0]), seed
    assert options.get("end") in (None, result.order[-1]), seed
    assert result.status == "optimal" or abs(best) < 1e-9, seed  # no relative gap closes on 0
    assert close(case.sign * result.weight, best), seed
    assert close(case.sign * result.bound, best), seed
    assert close(float(oracle.weigh(case.weights, result.cycles, not is_path)), best), seed
    certified = case.sign * polytour.verify(result, case.cities, case.metric)
    assert certified >= best or close(certified, best), seed
    return result._model


def test_equals_the_oracle_for_every_shape_and_both_directions():
    outcomes = Counter(check_against_oracle(seed, WITHOUT_SUBSETS) for seed in range(3000))
    assert outcomes["arcs"] > 2200
    assert outcomes["impossible"] > 20


def test_equals_the_oracle_without_local_search_and_with_few_columns():
    params = replace(
        WITHOUT_SUBSETS,
        first_steps_per_city=0,
        min_heuristic_steps=2**60,
        max_unpriced_cities=1,
        first_arcs_per_city=1,
        priced_arcs_per_city=1,
        tree_columns_per_row=1,
        tree_columns=0,
    )
    outcomes = Counter(check_against_oracle(seed, params) for seed in range(3000, 4500))
    assert outcomes["arcs"] > 1100


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_the_two_models_agree_beyond_the_oracle(kind):
    params = replace(WITHOUT_SUBSETS, many_tunnels=10**6)
    rng = np.random.default_rng(KINDS.index(kind))
    for _ in range(12):
        n = int(rng.integers(14, 40))
        case = random_case(rng, kind, n, rng.choice(["small", "large", "clustered"]))
        max_cycles = [1, 2, 3, None][rng.integers(4)]
        min_length = int(rng.integers(1, 5))
        options = {"max_cycles": max_cycles, "min_length": min_length, "_params": params}
        tunnels = polytour.solve(case.cities, case.metric, **options)
        arcs = polytour.solve(polytour.Matrix(case.weights), **options)
        assert (tunnels._model, arcs._model) == ("tunnels", "arcs")
        assert (tunnels.status, arcs.status) == ("optimal", "optimal")
        assert case.sign * tunnels.weight == arcs.weight


@pytest.mark.parametrize("kind", ARC_KINDS)
def test_all_columns_at_once_prove_what_pricing_proves(kind):
    rng = np.random.default_rng(ARC_KINDS.index(kind))
    for shortest in False, True:
        n = int(rng.integers(20, 40))
        case = arc_case(rng, kind, n, "large", shortest)
        options = {"shortest": shortest, "max_cycles": int(rng.integers(1, 4)), "certify": True}
        proved = []
        for most in 0, n:
            params = replace(WITHOUT_SUBSETS, max_unpriced_cities=most)
            result = polytour.solve(case.cities, case.metric, _params=params, **options)
            assert result.status == "optimal"
            proved.append(polytour.verify(result, case.cities, case.metric))
        assert close(*proved)


def tsplib_matrix(shared, name):
    file = read_dataset(str(shared / "tsplib" / name), Hints(may_be_explicit=True))
    if file.weight_type == "EXPLICIT":
        return file.numbers
    axes = file.numbers.T.astype(float)
    return Rounded(file.weight_type).between(axes[:, :, None], axes[:, None])


def reference(shared, which):
    with open(shared / "reference" / f"tsplib_{which}.csv") as file:
        return {row["file"]: int(row[which]) for row in csv.DictReader(file)}


def test_reaches_the_published_shortest_tours(shared):
    names = ["brg180.tsp", "dsj1000.tsp", "si175.tsp", "gr120.tsp", "kro124p.atsp"]
    optima_of_small_files = (3323, 6859, 39, 2085, 1610, 2020, 1286, 10628, 7542, 25395)
    for name, best in reference(shared, "shortest").items():
        if name in names or best in optima_of_small_files:
            gap = 0.03 if name == "dsj1000.tsp" else None
            matrix = polytour.Matrix(tsplib_matrix(shared, name))
            result = polytour.solve(matrix, shortest=True, gap=gap, _params=WITHOUT_SUBSETS)
            assert result.bound <= best <= result.weight, name
            assert result.gap <= (gap or 0), name


def test_reaches_the_known_longest_tours(shared):
    for name, best in reference(shared, "longest").items():
        matrix = polytour.Matrix(tsplib_matrix(shared, name))
        result = polytour.solve(matrix, _params=WITHOUT_SUBSETS)
        assert (result.status, result.weight) == ("optimal", best), name


def hubs_of_equal_rows(weights):
    """Each stop's hub, and each hub's row. Stops share one if they differ only on the diagonal."""
    hub_of = []
    from_hub = []
    for row in np.where(np.eye(len(weights), dtype=bool), np.nan, weights):
        same = [hub for hub, legs in enumerate(from_hub) if not np.nan_to_num(legs - row).any()]
        if same:
            hub_of.append(same[0])
            from_hub[same[0]] = np.fmax(from_hub[same[0]], row)
        else:
            hub_of.append(len(from_hub))
            from_hub.append(row)
    return np.array(hub_of), np.array(from_hub)


@pytest.mark.parametrize("name", ["br17", "rbg323", "rbg358", "rbg403", "rbg443"])
def test_stacker_crane_files_keep_their_optima_as_hubs(shared, name):
    weights = tsplib_matrix(shared, f"{name}.atsp")
    hub_of, from_hub = hubs_of_equal_rows(weights)
    to_hub = np.where(np.arange(len(from_hub)) == hub_of[:, None], 0, np.inf)
    hubs = polytour.Hubs(to_hub, np.nan_to_num(from_hub, nan=np.inf).T)
    result = polytour.solve(hubs, _params=WITHOUT_SUBSETS)
    best = reference(shared, "shortest")[f"{name}.atsp"]
    assert len(from_hub) < len(weights) / 2
    assert (result.status, result.weight) == ("optimal", best)


def test_a_ring_of_longest_arcs_is_cut_open_by_its_halvings():
    # No tour of a regular 62-gon beats 60 arcs that just miss the opposite corner and 2 diameters.
    angles = np.arange(62) * 2 * np.pi / 62
    corners = np.column_stack([np.cos(angles), np.sin(angles)])
    result = polytour.solve(corners, "l2", gap=0, _params=WITHOUT_SUBSETS)
    assert result.status == "optimal"
    assert result.weight == pytest.approx(60 * 2 * np.cos(np.pi / 62) + 2 * 2, rel=1e-12)
