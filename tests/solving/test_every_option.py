"""Every combination of weights and options, against exact brute force."""

from collections import Counter
from dataclasses import replace

import brute
import brute_routes
from tuning import WITHOUT_SUBSETS


def test_as_planned():
    methods = Counter(map(brute.check, range(700)))
    assert min(methods[name] for name in ("tunnels", "arcs", "subsets", "packing", "none")) > 3


def test_by_the_route_model():
    params = replace(
        WITHOUT_SUBSETS,
        many_cities_per_type_tunnel=100,
        arc_steps_before_routes=-1,
        reinsertion_steps_per_cubed_stop=-1,
    )
    methods = Counter(brute.check(seed, params=params) for seed in range(6000, 6400))
    assert methods["routes"] > 20


def test_routes_with_loads_times_precedences_and_ends():
    methods = Counter(brute_routes.check(seed, sizes=(1, 7)) for seed in range(100))
    assert {"no cover: loads", "no cover: times", "no cover: circle"} <= methods.keys()
    assert sum(times for name, times in methods.items() if "no cover" not in name) > 65


def test_one_route_whose_floats_cancel_ends_with_its_exact_labelling(caplog):
    """Its gap cannot be closed, and no other method can do better."""
    with caplog.at_level("INFO", logger="polytour"):
        brute_routes.check(51324)
    assert caplog.messages[-1].startswith("labelling")
