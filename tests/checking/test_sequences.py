"""The checker's rules for one route hold for every feasible order, and false claims fail."""

from collections import Counter
from contextlib import suppress
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pytest
from problems import instance_for
from sequences import case_of, filling_case

from polytour.checking import Rejected
from polytour.checking.graph import Graph
from polytour.checking.models.labels import by_labels
from polytour.checking.models.orders import Orders
from polytour.checking.models.sequence import SequenceProgram
from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.precedences import PrecedenceHandler
from polytour.models.handlers.times import TimeHandler, Windows
from polytour.models.sequences.network import network_of
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.stating import stated
from polytour.runtime.run import Run
from polytour.search.rows import RowKey
from polytour.verifying.statements import setting_of

STOPS = 6
COUNT = STOPS + 1
SEEDS = range(24)


class Views(NamedTuple):
    """Of one problem: the solver's, and the checker's with the keys that every certificate has."""

    arcs: ArcWeights
    setting: object
    certificate: dict


def views_of(case):
    instance = instance_for(case.cities, None, **case.options)
    certificate = stated({"model": "labels"}, instance, 0)
    return Views(ArcWeights(instance), setting_of(instance.problem, instance, Run()), certificate)


def test_every_feasible_order_obeys_the_tables_on_which_solver_and_checker_agree():
    for case in map(case_of, SEEDS):
        arcs, setting, certificate = views_of(case)
        orders = Orders(certificate, Graph(certificate, setting))
        network = network_of(arcs, Run())
        for name in "usable", "before", "least", "earliest", "latest":
            assert np.array_equal(getattr(orders, name), getattr(network, name))
        for order, starts in case.orders.items():
            assert all(orders.usable[arc] for arc in pairwise(order))
            visits = list(zip(order, starts, strict=True))
            for (first, early), (second, late) in combinations(visits, 2):
                assert not orders.before[second, first]
                if orders.has_times:
                    assert orders.earliest[second] <= late <= orders.latest[second]
                    assert orders.least[first, second] <= late - early


def random_definitions(rng):
    """Most of them break a condition of their kind."""
    stops = rng.permutation(STOPS)
    first, second, third = (sorted(part.tolist()) for part in np.split(stops, [2, 4]))
    inside = np.flatnonzero(rng.random(STOPS) < 0.5).tolist()
    earlier = first[: rng.integers(3)]
    later = second[: rng.integers(3)]
    yield "ordered", [earlier, later, inside]
    yield "ordered", [earlier, later, sorted({*inside, *earlier} - {*later})]
    yield "circle", [first, second[: rng.integers(1, 3)]]
    yield "circle", [first, inside]
    yield "circle", [first, second, third]
    path = (
        [STOPS] * rng.integers(2) + stops[: rng.integers(1, 6)].tolist() + [STOPS] * rng.integers(2)
    )
    yield "late", [path]
    yield "late", [rng.integers(COUNT, size=4).tolist()]
    yield "duration", [[int(rng.integers(6))]]


def test_each_row_that_is_accepted_holds_for_every_feasible_order_and_is_the_solvers():
    accepted = Counter()
    for seed in SEEDS:
        case = case_of(seed)
        if not case.orders:
            continue
        arcs, setting, certificate = views_of(case)
        prices = [arcs.largest] * COUNT
        certificate |= {"leaving": prices, "entering": prices, "bound": arcs.units.floor - 1}
        program = SequenceProgram(certificate, Graph(certificate, setting))
        ids = program.columns.ids
        program.restrict_to(ids)
        tours = np.array(list(case.orders))
        used = COUNT * tours[:, :-1] + tours[:, 1:]
        assert np.isin(used, ids).all()
        values = (used[:, :, None] == ids).sum(axis=1)

        network = network_of(arcs, Run())
        of_order = PrecedenceHandler(network.before, network.before, Run())
        of_times = TimeHandler(Windows(network.travel, network.earliest, network.latest), 1, Run())
        rng = np.random.default_rng(seed)
        for kind, sets in (each for _ in range(25) for each in random_definitions(rng)):
            with suppress(Rejected):
                row = program.row(kind, sets)
                assert (values[:, row.places] @ row.factors >= row.lower).all(), (seed, kind, sets)
                accepted[kind] += 1
                handler = of_order if kind in of_order.kinds else of_times
                own = handler.rows([RowKey.of(kind, *sets)], ArcColumns(ids, COUNT))
                factors = np.zeros(len(ids), dtype=int)
                factors[row.places] = row.factors
                assert np.array_equal(own.matrix.toarray()[0], factors)
                assert own.lower[0] == row.lower
    assert min(accepted[kind] for kind in ("ordered", "circle", "late", "duration")) >= 30


def test_labels_confirm_the_optimum_and_nothing_beyond_it_whatever_the_certificate_chooses():
    cases = [*map(case_of, SEEDS), *map(filling_case, range(3))]
    for seed, case in enumerate(cases):
        if case.best is None or case.best % 1:
            continue
        _, setting, certificate = views_of(case)
        best = int(-case.best if case.options["shortest"] else case.best)
        rng = np.random.default_rng(seed)
        for shift in -1, 0, 3:
            prices = rng.integers(-50, 50, COUNT) << max(shift, 0)
            choices = {"shift": shift, "slots": int(rng.integers(1, 40)), "prices": prices.tolist()}
            with pytest.raises(Rejected, match="the labels do not confirm"):
                by_labels(certificate | choices | {"bound": best - 1}, setting)
            if shift >= 0:
                assert by_labels(certificate | choices | {"bound": best}, setting) == best


@pytest.mark.parametrize(
    "change",
    [{"shift": 60}, {"slots": 0}, {"slots": 10**6}, {"prices": [2**59] * COUNT}, {"prices": [0]}],
)
def test_choices_that_could_overflow_or_do_not_fit_are_rejected(change):
    _, setting, certificate = views_of(case_of(1))
    certificate |= {"shift": 0, "slots": 1, "prices": [0] * COUNT, "bound": 10**6}
    assert by_labels(certificate, setting) == 10**6
    with pytest.raises(Rejected):
        by_labels(certificate | change, setting)


def test_neither_model_is_taken_for_several_routes():
    case = case_of(1)
    schedules = case.options["constraints"][1:]
    several = case._replace(options=case.options | {"max_cycles": 2, "constraints": schedules})
    _, setting, certificate = views_of(several)
    with pytest.raises(Rejected, match="does not fit"):
        Orders(certificate, Graph(certificate, setting))
