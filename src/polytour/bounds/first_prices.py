"""Prices from which an auction on a few candidate arcs can start. They are only guesses."""

import numpy as np

from polytour.bounds.auction import auction
from polytour.heuristics.costs import POINTS, TAKEN
from polytour.heuristics.graph import ArcGraph
from polytour.runtime.array_types import Array


def first_prices(graph: ArcGraph) -> Array:
    """For a longest cover, that of two guesses which a sample shows to give the lower bound."""
    params, plain = graph.run.params, graph.arcs.plain
    is_shortest = graph.instance.oracle.sign < 0
    if graph.has_boxes or graph.stored or (is_shortest and graph.costs.source != POINTS):
        return np.zeros(graph.count, dtype=np.int64)
    mean = _mean_prices(graph, np.linspace(0, plain - 1, params.price_sample).astype(int))
    if is_shortest:
        return mean

    rng = np.random.default_rng(0)
    tails, heads = rng.choice(plain, (2, params.small_auction_cities))
    extended = _extended_prices(graph, tails, heads)
    sampled = _weights_from(graph, rng.choice(plain, params.price_sample))

    def bound_per_city(prices: Array) -> float:
        return prices.mean() + (sampled - prices).max(axis=1).mean()

    return min(mean, extended, key=bound_per_city)


def _mean_prices(graph: ArcGraph, tails: Array) -> Array:
    """A city that many arcs would like to enter gets a high price."""
    weights = _weights_from(graph, tails)
    exists = weights >= -graph.arcs.largest
    sums = np.where(exists, weights, 0).sum(axis=0)
    return (sums // np.maximum(exists.sum(axis=0), 1)).astype(np.int64)


def _extended_prices(graph: ArcGraph, tails: Array, heads: Array) -> Array:
    """After an auction of these heads, each city costs the most that any tail would pay for it."""
    largest = graph.arcs.largest
    weights = -graph.costs.of(np.repeat(tails, len(heads)), np.tile(heads, len(tails)))
    table = weights.reshape(len(tails), len(heads)).clip(min=-largest)
    prices_of_heads, _ = auction(table, largest, largest // 2000, graph.run)
    profits = (table - prices_of_heads).max(axis=1)
    prices = np.full(graph.count, -TAKEN)
    for tail, profit in zip(tails.tolist(), profits, strict=True):
        offers = _row(graph, tail).clip(min=-largest) - profit
        prices = np.maximum(prices, offers)
    return prices


def _weights_from(graph: ArcGraph, tails: Array) -> Array:
    return np.vstack([_row(graph, tail) for tail in tails.tolist()])


def _row(graph: ArcGraph, tail: int) -> Array:
    graph.run.check(grace=True)
    return -graph.costs.rows(slice(tail, tail + 1))[0]
