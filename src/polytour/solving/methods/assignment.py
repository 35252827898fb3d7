"""The assignment relaxation: prices from an auction, their bound, and a cover by patching.

Up to a few thousand cities the auction sees every arc. Beyond that it sees each city's cheapest
arcs at the prices so far, and passes over all pairs alternate with it.
"""

import numpy as np

from polytour.bounds.auction import auction
from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import POINTS, TAKEN
from polytour.heuristics.graph import ArcGraph
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.solving.state import State

_ARCS_PER_CITY = 8
_AUCTION_SHARE = 1 / 3  # of the time, so that there is some left for the bound and a cover
_SAMPLE = 48  # cities whose arcs give a mean price, or an estimate of a bound
_SMALL_AUCTION = 200  # tails, and as many heads
_MAX_ROUNDS = 12
_MIN_GAP_CLOSED = 0.1  # by a round, for there to be another


def assign(state: State, run: Run) -> None:
    graph = state.shared(ArcGraph)
    state.report("relax")
    if graph.count <= run.params.max_cached_cities and graph.has_table:
        largest = graph.arcs.largest
        with run.share(_AUCTION_SHARE):
            prices, assigned = auction(
                graph.costs.table, largest, largest // (8 * graph.count**2), run
            )
        _offer(state, graph, prices, assigned)
        return
    _offer(state, graph, _first_prices(graph), None)
    for _ in range(_MAX_ROUNDS):
        assert graph.losses is not None
        gap, losses, known = state.gap, graph.losses, [graph.stored or graph.candidates]
        if state.cycles is not None and state.instance.tours == 1:  # so that an assignment exists
            known.append(graph.arcs_of(graph.closed(state.cycles)))
        offers = CandidateGraph.of(losses, Arcs.joined(*known), graph.count, graph.symmetric)
        spread = int(min(np.quantile(offers.cost, 0.9), 2 * graph.arcs.largest)) + 2
        with run.share(_AUCTION_SHARE):
            raised, assigned = auction(offers, 4 * spread, spread // 200, run)
        run.check()
        _offer(state, graph, losses.entering + raised, assigned)
        if state.is_finished or state.gap > (1 - _MIN_GAP_CLOSED) * gap:
            return


def _first_prices(graph: ArcGraph) -> Array:
    """For a longest cover, that of two guesses which a sample shows to give the lower bound."""
    rng, plain, is_short = np.random.default_rng(0), graph.arcs.plain, graph.instance.sign < 0
    if graph.has_boxes or graph.stored or (is_short and graph.costs.source != POINTS):
        return np.zeros(graph.count, dtype=np.int64)
    guesses = [_mean_prices(graph, np.linspace(0, plain - 1, _SAMPLE).astype(int))]
    if is_short:
        return guesses[0]
    guesses.append(_extended_prices(graph, *rng.choice(plain, (2, _SMALL_AUCTION))))
    weights = _weights_from(graph, rng.choice(plain, _SAMPLE))
    return min(guesses, key=lambda prices: prices.mean() + (weights - prices).max(axis=1).mean())


def _mean_prices(graph: ArcGraph, tails: Array) -> Array:
    """A city that many arcs would like to enter gets a high price."""
    weights = _weights_from(graph, tails)
    is_real = weights >= -graph.arcs.largest
    return ((weights * is_real).sum(axis=0) // np.maximum(is_real.sum(axis=0), 1)).astype(np.int64)


def _extended_prices(graph: ArcGraph, tails: Array, heads: Array) -> Array:
    """After an auction of these heads, each city costs the most that any tail would pay for it."""
    largest, prices = graph.arcs.largest, np.full(graph.count, -TAKEN)
    table = -graph.costs.of(np.repeat(tails, len(heads)), np.tile(heads, len(tails)))
    table = table.reshape(len(tails), len(heads)).clip(min=-largest)
    profits = (table - auction(table, largest, largest // 2000, graph.run)[0]).max(axis=1)
    for tail, profit in zip(tails[:, None], profits, strict=True):
        prices = np.maximum(prices, _weights_from(graph, tail)[0].clip(min=-largest) - profit)
    return prices


def _weights_from(graph: ArcGraph, tails: Array) -> Array:
    return -np.vstack([graph.costs.rows(slice(tail, tail + 1)) for tail in tails.tolist()])


def _offer(state: State, graph: ArcGraph, prices: Array, assigned: Arcs | None) -> None:
    """Each city is worth its best arc net of the prices, so that no arc has a negative loss."""
    arcs, prices = graph.arcs, prices - prices.min()
    depth = min(_ARCS_PER_CITY + 2 * (state.instance.tours - 1), graph.count)
    ranking = graph.nearest(graph.costs.priced(np.zeros_like(prices), prices), depth)
    best = -ranking.costs[:, 0]
    leaving, entering = ((best + prices + 1) // 2,) * 2 if graph.symmetric else (best, prices)
    losses, bound = graph.costs.priced(leaving, entering), arcs.total(leaving + entering)
    if graph.losses is None or bound <= arcs.total(graph.losses.leaving + graph.losses.entering):
        graph.losses = losses
        state.offer_city_prices(prices, arcs.units)
    proof = (
        {"leaving": leaving.tolist(), "entering": entering.tolist()} if state.effort.certify else {}
    )
    state.offer_bound_of_one_tour("arcs", arcs.units, bound, {"model": arcs.model} | proof)

    graph.candidates = Arcs.joined(ranking.arcs(TAKEN), graph.candidates)
    if state.instance.tours == 1 and not state.is_infeasible:
        candidates = graph.candidate_graph(losses, graph.candidates)
        preferred = candidates.cheapest_first(graph.symmetric)
        preferred = preferred if assigned is None else Arcs.joined(assigned, preferred)
        state.offer_cover("arcs", graph.opened(graph.cover_from(preferred, losses, candidates)))
    state.report("relax")
