"""Ruin and recreate from the best cover so far, for cycles or routes of limited lengths."""

from functools import partial

from polytour.heuristics.annealing import Annealer
from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.graph import ArcGraph
from polytour.reductions.arranging import in_order_asked
from polytour.runtime.run import Run
from polytour.solving.state import State

_NEIGHBOURS = 24  # beside which a city may be inserted
_FIRST_ITERATIONS_PER_CITY = 30  # after each annealing the cover is offered
_GROWTH = 2  # of the iterations from one annealing to the next
_LANES = 2  # annealings that run side by side, whatever the number of threads


def reinsert(state: State, run: Run) -> None:
    """It goes on until its time or its steps are used up, or the gap is small enough."""
    instance, graph = state.instance, state.shared(ArcGraph)
    guide = graph.guide or graph.losses
    if guide is None or state.cycles is None or instance.fault(instance.routes_of(state.cycles)):
        return
    state.report("improve")
    is_small = graph.count <= run.params.max_cached_cities
    arcs = (
        graph.nearest(guide, min(_NEIGHBOURS, graph.count)).arcs() if is_small else graph.candidates
    )
    annealer = Annealer(
        instance,
        graph.costs,
        CandidateGraph.of(guide, arcs, graph.count, not is_small),
        guide.multiple,
        run,
    )
    iterations = _FIRST_ITERATIONS_PER_CITY * instance.stops if is_small else instance.stops
    while not state.is_finished:
        run.check()
        work = partial(annealer.annealed, instance.routes_of(state.cycles), iterations)
        for routes, steps in run.map(work, range(run.steps, run.steps + _LANES)):
            state.offer_cover(
                "reinsertion", instance.cover_of(in_order_asked(routes, instance.asked))
            )
            run.spend(steps // _LANES)
        state.report("improve")
        iterations *= _GROWTH
