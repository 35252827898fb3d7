"""The four stages put together (Lemma 3), then the cycles (Lemma 2)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from polytour.errors import InputError
from polytour.paper import count, stages
from polytour.paper.transport import MaxDcs, supplies
from polytour.problem.shape import CycleLimits
from polytour.reductions.cover import BoundedCover
from polytour.reductions.tables import Tables
from polytour.runtime.array_types import Ports
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.placement import Placement
from polytour.tunnels.relax.levels import relax
from polytour.tunnels.walk import walk

_HOPELESS = 10**10  # subproblems times their cost in cities: on the order of an hour


def enumerate_cover(tables: Tables, shape: CycleLimits, run: Run) -> BoundedCover:
    """The heaviest cover, or the best one when time ran out. Raises Stopped if there is none."""
    if run.deadline == np.inf:
        _refuse_if_hopeless(tables, shape)
    relaxed = relax(tables, run)  # only for the result's prices, and a bound if time runs out
    best, bound = None, relaxed.bound
    with suppress(Stopped):
        for best in _lemma_3_subgraphs(tables, shape, relaxed.bound, run):
            run.report("enumerate", best[0], bound)
        assert best is not None
        bound = best[0]
    if best is None:
        raise Stopped
    return BoundedCover(*lemma_2_cycles(best[1], tables, run), bound, relaxed.prices, best[1])


def lemma_2_cycles(subgraph: Ports, tables: Tables, run: Run) -> tuple[np.ndarray, list[int]]:
    """An Euler tour of each component that leaves every tunnel by the port opposite its entry."""
    return walk(Placement(subgraph, tables.ports, run), tables.symmetric, run)


def _lemma_3_subgraphs(
    tables: Tables, shape: CycleLimits, bound: int, run: Run
) -> Iterator[tuple[int, Ports]]:
    """Ever heavier subgraphs with (Q1) to (Q4), and their weights. The last is the heaviest."""
    n, record = tables.count, None

    def opt(problem: MaxDcs, first: list[int], last: int) -> int:
        return problem.weight(stages.all_degrees(first, last, n))

    for subset in stages.stage_1_subsets(tables.tunnels, n):
        ports = np.concatenate([subset, np.add(subset, tables.tunnels)]).astype(np.uint16)
        chosen = replace(tables, factors=tables.factors[ports])
        sources = supplies(chosen, run)
        for forest in stages.stage_2_forests(len(subset), n, shape.max_cycles, tables.symmetric):
            run.check(grace=True)
            run.report("enumerate", record, bound)
            problem = None
            for first, interval in stages.stage_3_degrees(forest, n, shape.min_length):
                problem = problem or MaxDcs(chosen, sources, forest, run)
                last, weight = stages.stage_4_bisection(partial(opt, problem, first), interval)
                if record is None or weight > record:
                    record = weight
                    yield weight, ports[problem.subgraph(stages.all_degrees(first, last, n))]


def _refuse_if_hopeless(tables: Tables, shape: CycleLimits) -> None:
    number = count.subproblems(tables.tunnels, tables.count, shape.max_cycles, tables.symmetric)
    if number * (tables.count + 100) > _HOPELESS:
        about = "over" if number == count.ENOUGH else "about"
        raise InputError(
            f"method: 'enumerate' would solve {about} {number:.2e} subproblems for "
            f"{tables.count:,} cities and {tables.tunnels} tunnels; the default method 'auto' "
            "finds the same optimum, or set a time_limit"
        )
