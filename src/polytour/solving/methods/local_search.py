"""Iterated local search from the best cover so far, on the candidate arcs of earlier methods."""

from functools import partial

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.restarts import can_restart, improved_with_restart
from polytour.models.disjoint.one_by_one import tours_one_by_one
from polytour.runtime.run import Run
from polytour.solving.state import State

_FIRST_STEPS_PER_CITY = 2000  # after each round the cover is offered, and the next is twice as long
_MAX_STEPS_PER_CITY = 8000
_MIN_STEPS = 50_000_000  # to which rounds grow in any case


def search_locally(state: State, run: Run) -> None:
    """It goes on until its time or its steps are used up, or the gap is small enough."""
    graph, tours = state.shared(ArcGraph), state.instance.tours
    if graph.is_rigid:
        return
    costs, steps = graph.guide or graph.losses, _FIRST_STEPS_PER_CITY * graph.count
    if costs is None:
        return
    state.report("improve")
    if tours > 1:
        for budget in 0, steps:
            if found := tours_one_by_one(graph, costs, graph.candidates, None, budget):
                state.offer_cover("local search", found)
        return
    if state.cycles is None:
        return
    run.check()  # setting up takes most of a second for a million cities
    cycles, is_local_optimum = graph.closed(state.cycles), False
    search = graph.local_search(costs, graph.candidates, graph.moves)
    improved = (
        partial(improved_with_restart, graph, search) if can_restart(graph) else search.improved
    )
    while not state.is_finished:
        run.check()
        cycles = improved(cycles, steps, is_local_optimum=is_local_optimum)
        is_local_optimum = search.has_descended
        state.offer_cover("local search", graph.opened(cycles))
        state.report("improve")
        steps = min(2 * steps, max(_MAX_STEPS_PER_CITY * graph.count, _MIN_STEPS))
