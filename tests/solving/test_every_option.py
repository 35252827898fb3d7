"""Every combination of weights and options, against exact brute force."""

from collections import Counter

import brute
import pytest

from polytour.solving import plan


def test_as_planned():
    methods = Counter(map(brute.check, range(700)))
    assert min(methods[name] for name in ("tunnels", "arcs", "subsets", "packing", "none")) > 3


@pytest.mark.usefixtures("without_subsets")
def test_by_the_route_model(monkeypatch):
    monkeypatch.setattr(plan, "MANY_CITIES_PER_TYPE_TUNNEL", 100)
    monkeypatch.setattr(plan, "ARC_STEPS_BEFORE_ROUTES", -1)
    monkeypatch.setattr(plan, "REINSERTION_STEPS_PER_CUBED_STOP", -1)
    assert Counter(map(brute.check, range(6000, 6400)))["routes"] > 20
