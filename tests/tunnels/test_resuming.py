"""A tunnel search that is stopped and carried on, against the exhaustive oracle."""

import numpy as np
import oracle
import pytest
from problems import instance_for

import polytour
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.search.incumbent import StoppingRule
from polytour.tunnels import cover
from polytour.tunnels.cover import TunnelSearch

UNTIL_OPTIMAL = StoppingRule(lambda weight: weight + 1)


def random_instance(seed, symmetric, run):
    forward, backward = np.random.default_rng(seed).integers(0, 1000, (2, 10, 12))
    return instance_for(polytour.Tunnels(forward, backward, symmetric))


def arc_weights(tables):
    """In the engine's own integers."""
    forward, backward = np.hsplit(tables.values(slice(0, tables.count)), 2)
    return oracle.tunnel_weights(forward, backward, tables.symmetric)


def covers_of_short_turns(search, run):
    """The first turn has no steps at all, and each later one has twice as many as the last."""
    covers = []
    steps = -1
    while not search.has_ended:
        with run.share(1, steps):
            covers.append(search.advance())
        steps = max(2 * steps, 1000)
    return covers


@pytest.mark.parametrize("symmetric", [False, True])
def test_short_turns_reach_the_optimum_with_one_relaxation(symmetric, monkeypatch):
    relaxed_tables = []
    relax = cover.relax

    def recording_relax(tables, run):
        relaxed_tables.append(tables)
        return relax(tables, run)

    monkeypatch.setattr(cover, "relax", recording_relax)
    turns = []
    for seed in range(20):
        with Run(params=Params(first_keep=1)) as run:
            instance = random_instance(seed, symmetric, run)
            search = TunnelSearch(instance.tunnels.tables, instance.shape, UNTIL_OPTIMAL, run)
            covers = covers_of_short_turns(search, run)
            assert search.advance() is covers[-1]
        turns.append(len(covers))

        weights = arc_weights(instance.tunnels.tables)
        best = oracle.best_cover(weights)
        for found in covers:
            assert sorted(found.cover.order) == list(range(10))
            assert found.cover.lengths == [10]
            assert oracle.weigh(weights, [found.cover.order]) <= best <= found.bound
        assert oracle.weigh(weights, [covers[-1].cover.order]) == covers[-1].bound == best
    assert len(relaxed_tables) == 20
    assert max(turns) > 2  # so a search was stopped part of the way through


def test_a_further_turn_leaves_the_ports_of_an_earlier_cover_alone():
    improved = 0
    for seed in range(20):
        with Run() as run:
            instance = random_instance(seed, False, run)
            search = TunnelSearch(instance.tunnels.tables, instance.shape, UNTIL_OPTIMAL, run)
            with run.share(1, steps=-1):
                first = search.advance()
            ports = first.ports.copy()
            last = search.advance()
        assert search.has_ended
        assert np.array_equal(first.ports, ports)
        if not np.array_equal(last.ports, ports):
            improved += 1
    assert improved > 0
