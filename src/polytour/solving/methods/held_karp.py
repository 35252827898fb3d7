"""The Held-Karp bound, and the candidate arcs and the cover that its penalties suggest."""

from contextlib import suppress
from itertools import pairwise

from polytour.bounds.held_karp import HeldKarp, TreeBound
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.local_search import CHAINED_MOVES
from polytour.problem.cover import Arcs
from polytour.runtime.run import Run, Stopped
from polytour.solving.methods.greedy import offer_greedy_cover
from polytour.solving.state import State

_STEP_SHARES = (0.15, 0.05, 0.02, 0.002)  # of a typical edge, at the ends of three phases of ascent
_ASCENT_SHARE = 0.5  # of the time left, for each phase: a tree over all pairs must follow it
_ALPHA_NEAREST = 6


def ascend_held_karp(iterations: int, state: State, run: Run) -> None:
    """With few iterations there is only the last phase, whose steps are the smallest."""
    graph = state.shared(ArcGraph)
    state.report("relax")
    ascent = HeldKarp(graph, graph.candidates, run)
    best = _offer(state, graph, ascent, ascent.bound())
    phases = [*pairwise(_STEP_SHARES)][-max(min(iterations // 25, 3), 1) :]
    for first, last in phases if iterations else ():
        if state.is_finished:
            return
        with suppress(Stopped), run.share(_ASCENT_SHARE):
            ascent.ascend(iterations // len(phases), first, last)
        best = min(best, _offer(state, graph, ascent, ascent.bound()), key=lambda each: each.weight)

    if not graph.symmetric:
        return
    ascent.penalties = best.penalties
    found = [ascent.alpha_nearest(best.dendrogram, _ALPHA_NEAREST + 2 * (state.instance.tours - 1))]
    found.append(graph.special_arcs(ascent.costs()))
    graph.candidates, graph.guide, graph.moves = (
        Arcs.joined(*found, graph.in_quadrants),
        ascent.costs(),
        CHAINED_MOVES,
    )
    offer_greedy_cover("held-karp", state, graph, graph.guide, may_close=True)


def _offer(state: State, graph: ArcGraph, ascent: HeldKarp, bound: TreeBound) -> TreeBound:
    proof = {"model": "forest", "multiple": ascent.multiple}
    if state.effort.certify:
        lists = {"penalties": bound.penalties} | bound.dendrogram._asdict()
        proof |= {key: values.tolist() for key, values in lists.items()}
    state.offer_bound_of_one_tour("held-karp", graph.arcs.units, bound.weight, proof)
    state.report("relax")
    return bound
