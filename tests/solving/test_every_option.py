"""Every combination of weights and options, against exact brute force."""

from collections import Counter

import brute
import pytest


def test_as_planned():
    methods = Counter(map(brute.check, range(700)))
    assert min(methods[name] for name in ("tunnels", "arcs", "subsets", "packing", "none")) > 3


@pytest.mark.usefixtures("without_subsets")
def test_by_the_route_model(tune):
    tune(many_cities_per_type_tunnel=100)
    tune(arc_steps_before_routes=-1)
    tune(reinsertion_steps_per_cubed_stop=-1)
    assert Counter(map(brute.check, range(6000, 6400)))["routes"] > 20
