"""The four stages put together (Lemma 3), then the cycles (Lemma 2)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.paper import count, stages
from polytour.paper.transport import MaxDcs, supplies
from polytour.problem.cover import Cover
from polytour.problem.oracles.tables import Tables
from polytour.problem.shape import CycleLimits
from polytour.reductions.bounded_cover import BoundedCover
from polytour.runtime.array_types import Array, Ports
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.placement import Placement
from polytour.tunnels.relax.levels import relax
from polytour.tunnels.walk import walk

_HOPELESS = 10**10  # subproblems times their cost in cities: on the order of an hour
_OVERHEAD_CITIES = 100  # a subproblem costs as much as if it had so many more


class _Subgraph(NamedTuple):
    weight: int
    ports: Ports


def enumerate_cover(tables: Tables, shape: CycleLimits, run: Run) -> BoundedCover:
    """The heaviest cover, or the best one when time ran out. Raises Stopped if there is none."""
    if not run.is_timed:
        _refuse_if_hopeless(tables, shape)
    relaxed = relax(tables, run)  # only for the result's prices, and a bound if time runs out
    bound = relaxed.bound
    best = None
    with suppress(Stopped):
        for subgraph in _lemma_3_subgraphs(tables, shape, relaxed.bound, run):
            best = subgraph
            run.report("enumerate", best.weight, bound)
        assert best is not None
        bound = best.weight  # as every subproblem has been solved
    if best is None:
        raise Stopped
    order, lengths = lemma_2_cycles(best.ports, tables, run)
    cover = Cover(order, lengths)
    return BoundedCover(cover, bound=bound, prices=relaxed.prices, ports=best.ports)


def lemma_2_cycles(subgraph: Ports, tables: Tables, run: Run) -> tuple[Array, Array]:
    """An Euler tour of each component that leaves every tunnel by the port opposite its entry."""
    placement = Placement(subgraph, tables.ports, run)
    return walk(placement, tables.symmetric, run)


def _lemma_3_subgraphs(
    tables: Tables, shape: CycleLimits, bound: int, run: Run
) -> Iterator[_Subgraph]:
    """Ever heavier subgraphs with (Q1) to (Q4). The last is the heaviest."""
    cities = tables.count
    best_weight = None

    def opt(problem: MaxDcs, first_degrees: list[int], last_degree: int) -> int:
        return problem.weight(stages.all_degrees(first_degrees, last_degree, cities))

    for subset in stages.stage_1_subsets(tables.tunnels, cities):
        f_ports = np.array(subset)
        ports = np.append(f_ports, f_ports + tables.tunnels).astype(np.uint16)
        subset_tables = replace(tables, factors=tables.factors[ports])
        sources = supplies(subset_tables, run)

        forests = stages.stage_2_forests(len(subset), cities, shape.max_cycles, tables.symmetric)
        for forest in forests:
            run.check(grace=True)
            run.report("enumerate", best_weight, bound)
            problem = None  # it is only set up for a forest that admits some degrees
            for first_degrees, interval in stages.stage_3_degrees(forest, cities, shape.min_length):
                if problem is None:
                    problem = MaxDcs(subset_tables, sources, forest, run)
                opt_of_last = partial(opt, problem, first_degrees)
                last_degree, weight = stages.stage_4_bisection(opt_of_last, interval)
                if best_weight is None or weight > best_weight:
                    best_weight = weight
                    degrees = stages.all_degrees(first_degrees, last_degree, cities)
                    yield _Subgraph(weight, ports[problem.subgraph(degrees)])


def _refuse_if_hopeless(tables: Tables, shape: CycleLimits) -> None:
    number = count.subproblems(tables.tunnels, tables.count, shape.max_cycles, tables.symmetric)
    if number * (tables.count + _OVERHEAD_CITIES) > _HOPELESS:
        about = "over" if number == count.ENOUGH else "about"
        raise InputError(
            f"method: 'enumerate' would solve {about} {number:.2e} subproblems for "
            f"{tables.count:,} cities and {tables.tunnels} tunnels; the default method 'auto' "
            "finds the same optimum, or set a time_limit"
        )
