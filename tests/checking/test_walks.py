"""The checker's labelling and listing of routes, against a list of all walks."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from walk_oracle import random_pricing

from polytour.checking.models.routes.listing import listed_routes
from polytour.checking.models.routes.networks import Networks, SubsetRow
from polytour.checking.problem import LengthClass
from polytour.checking.work import Work

SEEDS = range(100, 160)


def labelled(case):
    classes = [LengthClass(low, high, 1, 1) for low, high in case.classes]
    count = len(case.costs)
    graph = SimpleNamespace(
        stops=case.stops,
        count=count,
        depot=case.stops if case.has_depot else None,
        limits=SimpleNamespace(max_length=classes[-1].longest, classes=classes),
        work=Work(),
    )
    names = ["stops", *(f"load {at}" for at in range(len(case.limits)))]
    if case.has_times:
        names.insert(case.stops % 2, "time")
    networks = Networks({"resources": names, "neighbours": case.neighbours.tolist()}, graph, case)
    rows = []
    for members, memory, penalty in case.subsets:
        flags = [np.isin(np.arange(count), list(cities)) for cities in (members, memory)]
        rows.append(SubsetRow(*flags, penalty))
    return networks.labelled(case.costs, rows)


def test_finds_the_cheapest_walk_of_each_class():
    classes_with_walks = 0
    for seed in SEEDS:
        case = random_pricing(seed)
        least = [999] * len(case.classes)
        for ahead, behind in labelled(case):
            for at, (shortest, longest) in enumerate(case.classes):
                least[at] = ahead.least(behind.in_order(), shortest, longest, least[at])

        expected = [999] * len(case.classes)
        for walk in case.walks():
            if (at := case.class_of(walk)) is not None:
                expected[at] = min(expected[at], case.cost_of(walk))
        assert least == expected, seed
        classes_with_walks += sum(cost < 999 for cost in least)
    assert classes_with_walks > 50


def test_flags_each_arc_and_lists_each_set_of_stops_below_a_limit():
    sets_found = 0
    for seed in SEEDS:
        case = random_pricing(seed)
        limit = seed % 30
        arcs = set()
        losses = {}
        for ahead, behind in labelled(case):
            ahead.finish(behind, limit)
            behind.finish(ahead, limit)
            others = behind.in_order()
            arcs |= set(zip(*ahead.arcs_below(others, limit).nonzero(), strict=True))
            for listed in listed_routes(ahead, others, case.losses, limit, case.stops, Work()):
                for holds, loss in zip(*listed, strict=True):
                    stops = frozenset(np.flatnonzero(holds).tolist())
                    assert stops not in losses, seed
                    losses[stops] = loss

        cheap = [walk for walk in case.walks() if case.cost_of(walk) < limit]
        assert arcs == {arc for walk in cheap for arc in pairwise(walk)}, seed
        wanted = {stops: loss for stops, loss in losses.items() if case.has_class(len(stops))}
        assert wanted == case.least_losses(limit), seed
        sets_found += len(wanted)
    assert sets_found > 200
