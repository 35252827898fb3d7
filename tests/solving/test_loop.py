"""How the loop gives methods their turns, and what it logs of them."""

import logging
import re

import numpy as np
import pytest
from problems import instance_for

import polytour
from polytour.problem.constraints.base import Demand
from polytour.problem.cover import Cover
from polytour.problem.effort import Effort
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.solving.loop import Loop
from polytour.solving.method import Method, Product
from polytour.solving.state import State
from polytour.solving.turn import Turn, applicable

POINTS = np.random.default_rng(0).integers(1000, size=(40, 2))


class Noting(Method):
    """Notes each of its turns in a list of the test's."""

    credit = "given"
    supports = Demand.NOTHING
    provides = Product.COVER

    def __init__(self, state, run, note):
        super().__init__(state, run)
        self.note = note


class Counting(Noting):
    name = "counting"
    counted = 0

    def advance(self):
        while self.counted < 5:
            self.run.check()
            self.counted += 1
            self.note(self.counted)
            self.run.spend(10)


class Ordering(Noting):
    name = "ordering"
    provides = Product.NEARBY

    def advance(self):
        self.provide(nearby=np.arange(40)[::-1])


class Following(Noting):
    name = "following"
    needs = Product.NEARBY

    def advance(self):
        self.note("followed")
        self.state.offer_cover(Cover.of([self.guidance.nearby.copy()]))


class Overreaching(Ordering):
    provides = Product.COVER


def run_turns(make_plan, **keywords):
    """Returns the last state, and what the methods noted."""
    notes = []
    with Run() as run:
        instance = instance_for(POINTS, "l1", **keywords)
        state = State(instance, Effort(), run)
        plan = applicable(make_plan((notes.append,)), instance, run.params)
        Loop(plan, state, run).run()
    return state, notes


def test_a_second_turn_resumes_a_method_and_one_that_has_ended_gets_no_more():
    def plan(options):
        short = Turn(Counting, steps=15, options=options)
        marker = [Turn(Ordering, options=options), Turn(Following, options=options)]
        return [short, *marker, short, short, short]

    _, notes = run_turns(plan)
    assert notes == [1, 2, "followed", 3, 4, 5]


def test_a_method_is_passed_over_until_its_needs_are_provided():
    def plan(options):
        return [Turn(method, options=options) for method in (Following, Ordering, Following)]

    state, notes = run_turns(plan)
    assert notes == ["followed"]
    assert state.cover.order[0] == 39


def test_a_method_cannot_provide_what_it_has_not_declared():
    with pytest.raises(AssertionError, match="does not declare"):
        run_turns(lambda options: [Turn(Overreaching, options=options)])


def test_a_method_is_left_out_for_a_constraint_that_it_does_not_support():
    _, notes = run_turns(lambda options: [Turn(Counting, options=options)], fixed=[(0, 1)])
    assert notes == []


def test_short_alternating_turns_prove_what_one_long_turn_proves(caplog):
    legs = np.abs(POINTS[5:, None] - POINTS[:5]).sum(axis=2)
    hubs = polytour.Hubs(legs, depot=(legs[:, 0], legs[0]))
    options = {"cycles": 5, "balanced": True, "certify": True}
    best = polytour.solve(hubs, **options)
    with caplog.at_level(logging.INFO, "polytour"):
        params = Params(first_turn_steps=20_000, reinsertion_steps_per_cubed_stop=0)
        result = polytour.solve(hubs, _params=params, **options)
    paused = [line.split(":")[0] for line in caplog.messages if line.endswith("paused")]
    assert min(paused.count("type search"), paused.count("route search")) >= 2
    assert result.weight == polytour.verify(result, hubs) == best.weight


def test_the_log_has_the_time_and_the_gain_of_each_method(caplog):
    with caplog.at_level(logging.INFO, "polytour"):
        result = polytour.solve(POINTS[:39], "l1", shortest=True)
    pattern = r"(.+): [\d.]+ s, weight (\d+) \((.+)\), bound (\d+) \((.+)\), gap .+%"
    first, last = [re.fullmatch(pattern, line).groups() for line in caplog.messages]
    assert first[::2] == ("assignment", "the first", "the first")
    weight_gained = int(first[1]) - result.weight
    bound_gained = result.bound - int(first[3])
    assert last == (
        "arc search",
        str(result.weight),
        f"gained {weight_gained}",
        str(result.bound),
        f"gained {bound_gained}",
    )


def test_the_log_names_the_method_that_solves_a_reduced_problem(caplog):
    with caplog.at_level(logging.INFO, "polytour"):
        polytour.solve(np.repeat(POINTS, 3, axis=0), "l1", shortest=True)
    names = [line.split(":")[0] for line in caplog.messages]
    assert names == ["assignment", "addresses > assignment", "addresses > arc search", "addresses"]
