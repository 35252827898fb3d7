"""The checker against every cover of small problems, and against faults planted in the solver.

`make soundness` runs the same trials on more seeds.
"""

from collections import Counter
from functools import partial

import numpy as np
import pytest
from soundness import faults, trials

from polytour.checking import Rejected, Work
from polytour.checking.graph import Graph
from polytour.checking.models import arcs, tunnels
from polytour.checking.models.disjoint import DisjointProgram
from polytour.checking.models.table import MODELS
from polytour.checking.program import Program
from polytour.checking.reasons import REASONS
from polytour.checking.setting import Setting


def until_tight(trial, fewest):
    """Runs it on one seed after another, until each rule that it meets has been at its limit."""
    tally = Counter()
    for seed in range(20 * fewest):
        trial(seed, tally)
        if seed >= fewest and not trials.never_tight(tally):
            break
    assert trials.never_tight(tally) == []
    return tally


def subclasses(parent):
    children = parent.__subclasses__()
    return {child.__name__ for child in children}.union(*map(subclasses, children))


def test_no_model_proves_a_false_bound():
    """This also fails if the checker gains a model, a program or a kind of row without a trial."""
    examined = set()
    for model in MODELS:
        fewest = 16 if model in trials.SEARCHES else 8
        tally = until_tight(partial(trials.bound_trial, model, tries=4), fewest)
        examined |= {name for name, *_ in tally}
    assert examined >= subclasses(Program)


@pytest.mark.parametrize("reason", REASONS)
def test_no_reason_denies_a_cover_that_exists(reason):
    until_tight(partial(trials.reason_trial, reason), fewest=40)


def test_just_the_covers_pass_as_answers():
    tally = until_tight(trials.answer_trial, fewest=80)
    assert min(tally["answer", is_cover, "tight"] for is_cover in (True, False)) > 100


@pytest.mark.parametrize(
    "tours", [[(0, 1, 2, 3), (0, 3, 2, 1)], [(0, 1, 2, 3, 4), (0, 2, 4, 1, 3)]]
)
def test_no_list_refutes_the_arcs_of_disjoint_tours(tours):
    """The list grows by any arc that the checker lets it take up next, until there is none."""
    count = len(tours[0])
    are_edges = count == 5
    weights = {"kind": "matrix", "entries": np.zeros((count, count), dtype=int)}
    grid = {"unit": [1, 1], "error": [0, 1], "stretch": [1, 1], "symmetric": are_edges}
    certificate = {"grid": grid, "leaving": [0] * count, "entering": [0] * count, "bound": -1}
    graph = Graph(certificate, Setting(weights, {"tours": 2}, {"places": 0}, Work()))
    program = DisjointProgram(certificate, graph)
    program.restrict_to(program.columns.ids)
    ids = graph.ids(np.array(tours), np.roll(tours, -1, axis=1), are_edges).ravel().tolist()

    def may_go_on(listed):
        with pytest.raises(Rejected) as refusal:
            program.row("unsplit", [listed])
        return "without showing" in str(refusal.value)

    listed = []
    while longer := next(filter(may_go_on, ([*listed, arc] for arc in ids)), None):
        listed = longer
    assert set(listed) == set(ids)


@pytest.mark.parametrize("name", faults.FAULTS)
def test_a_planted_fault_is_caught(name):
    assert any(faults.is_caught(name, seed) for seed in range(20))


def one_more(make_row):
    def stronger(*given):
        row = make_row(*given)
        return row._replace(lower=row.lower + 1)

    return stronger


def with_less_room(rule):
    return lambda program, record, dual: rule(program, record, dual._replace(room=dual.room - 1))


def without_the_dearest_arc(arc_columns):
    def columns(program):
        found = arc_columns(program)
        is_kept = np.arange(len(found.ids)) != found.cost.argmax()
        return type(found)(*(each[is_kept] for each in found))

    return columns


@pytest.mark.parametrize(
    ("model", "owner", "rule", "spoil"),
    [
        ("arcs", arcs.ArcProgram, "_dominoes", one_more),
        ("arcs", arcs.ArcProgram, "_arc_columns", without_the_dearest_arc),
        ("tunnels", tunnels.TunnelProgram, "_cut", one_more),
        ("depot", Program, "closes", with_less_room),
        ("depot", Program, "capped", with_less_room),
    ],
)
def test_the_trials_notice_a_rule_that_claims_too_much(model, owner, rule, spoil, monkeypatch):
    def run_trials():
        for seed in range(40):
            trials.bound_trial(model, seed, Counter())

    monkeypatch.setattr(owner, rule, spoil(getattr(owner, rule)))
    with pytest.raises(AssertionError, match="cover"):
        run_trials()
