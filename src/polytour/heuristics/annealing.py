"""Runs ruin and recreate on a cover: from cycles to rings of items, the cooling, and back."""

from contextlib import suppress

import numpy as np

from polytour.heuristics import reinsertion
from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.reinsertion import FIRST, LAST, NEXT, OUT, PREVIOUS, ROUTE, Items, Plan
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped

STEPS_PER_ITERATION = 500
_ITERATIONS_BETWEEN_CHECKS = 4000  # of the clock
_TEMPERATURES = 30
# As shares of how much dearer a city's fifth candidate is than its first. The annealing starts as
# hot as this only if it has enough iterations for each city to cool down again.
_HOTTEST, _COLDEST = 10.0, 0.04
_ITERATIONS_TO_COOL = 300


class Annealer:
    """For the routes, or cycles, of an instance whose lengths are limited."""

    def __init__(
        self, instance: Instance, costs: ArcCosts, graph: CandidateGraph, multiple: int, run: Run
    ) -> None:
        """The graph's costs are `multiple` times as fine as `costs`."""
        self._instance, self._costs, self._graph, self._run = instance, costs, graph, run
        is_cached = costs.cities <= self._run.params.max_cached_cities
        self._table = (
            costs.rows(slice(0, costs.cities)) if is_cached else np.empty((0, 0), np.int64)
        )
        first, last = graph.start[:-1], graph.start[1:] - 1
        spread = (
            graph.cost[np.minimum(first + 4, last)[last > first]] - graph.cost[first[last > first]]
        ) / multiple
        self._scale = (
            max(float(np.median(spread)), float(spread.mean()) / 8, 1) if len(spread) else 1.0
        )
        self._chain_of = np.arange(instance.stops)  # each city's chain, named by its first city
        for chain in instance.chains:
            self._chain_of[chain.cities] = chain.cities[0]

    def annealed(self, routes: list[Array], iterations: int, seed: int) -> tuple[list[Array], int]:
        """The routes after so many iterations, or when the time is up, and the steps taken."""
        items, plan, order = self._rings(routes, seed)
        hottest = _HOTTEST * min(iterations / (_ITERATIONS_TO_COOL * self._instance.stops), 1)
        done, each = 0, iterations // _TEMPERATURES + 1
        with suppress(Stopped):
            for temperature in self._scale * np.geomspace(
                max(hottest, _COLDEST), _COLDEST, _TEMPERATURES
            ):
                for first in range(0, each, _ITERATIONS_BETWEEN_CHECKS):
                    self._run.check(grace=not done)
                    batch = min(each - first, _ITERATIONS_BETWEEN_CHECKS)
                    reinsertion.anneal(
                        self._costs, self._table, self._graph, items, plan, temperature, batch
                    )
                    done += batch
        is_behind = plan.counters[reinsertion.BEHIND] and len(plan.best_links)
        return self._routes(
            plan.best_links if is_behind else plan.links, items, order
        ), done * STEPS_PER_ITERATION

    def _rings(self, routes: list[Array], seed: int) -> tuple[Items, Plan, Array]:
        """The items are the chains in visiting order, and then the copies of the depot."""
        instance, asked = self._instance, self._instance.asked
        routes = [self._from_start_of_a_chain(route) for route in routes]
        order, lengths = np.concatenate(routes), np.array([*map(len, routes)])
        starts = np.flatnonzero(np.diff(self._chain_of[order], prepend=-1))
        chains, slots = len(starts), min(asked.most, 2 * len(routes) + 8)
        copies = slots * instance.has_depot
        size, item_of = (
            np.append(np.diff(starts, append=len(order)), np.zeros(copies, int)),
            np.empty_like(order),
        )
        item_of[order] = np.repeat(np.arange(chains), size[:chains])

        links = np.full((chains + copies, LAST + 1), instance.stops)
        links[:chains, FIRST], links[:chains, LAST] = (
            order[starts],
            order[starts + size[:chains] - 1],
        )
        links[:, ROUTE] = np.append(
            np.searchsorted(lengths.cumsum(), starts, "right"), np.arange(copies)
        )
        ring = np.argsort(links[:, ROUTE], kind="stable")
        following, ends = np.roll(ring, -1), np.flatnonzero(np.diff(links[ring, ROUTE], append=-1))
        following[ends] = ring[np.append(0, ends[:-1] + 1)]
        links[ring, NEXT], links[following, PREVIOUS] = following, ring

        is_pinned, is_tied = np.arange(len(links)) >= chains, np.zeros(len(links), dtype=bool)
        for chain in (chain for chain in instance.chains if chain.is_first or chain.is_last):
            item = item_of[chain.cities[0]]
            is_pinned[item], is_turned = True, links[item, FIRST] != chain.cities[0]
            at_front, at_back = (
                (chain.is_last, chain.is_first) if is_turned else (chain.is_first, chain.is_last)
            )
            if instance.symmetric and len(chain.cities) == 1:
                at_front = links[item, PREVIOUS] >= chains and instance.has_depot
                at_back = not at_front
            is_tied[links[item, PREVIOUS]] |= at_front
            is_tied[item] |= at_back

        by_route = np.full((slots, 2), (0, OUT))
        by_route[: len(routes), reinsertion.LENGTH], by_route[: len(ends), reinsertion.MEMBER] = (
            lengths,
            ring[ends],
        )
        shortest, longest = (
            (lengths, lengths)
            if asked.exactly
            else np.full((slots, 2), (asked.min_length, asked.max_length)).T.copy()
        )
        items = Items(
            size,
            is_pinned,
            is_tied,
            item_of,
            instance.symmetric,
            shortest,
            longest,
            np.arange(slots) >= asked.fewest,
        )
        removed, gaps = np.zeros((2, reinsertion.MAX_REMOVED), dtype=np.int64)
        best = links[: len(links) * (len(links) <= self._run.params.max_cached_cities)].copy()
        saved = np.zeros((6 * reinsertion.MAX_REMOVED, LAST + 2), dtype=np.int64)
        return (
            items,
            Plan(
                links,
                by_route,
                best,
                np.array([seed * 2654435761 % 2**31, 0, 0, 0]),
                removed,
                gaps,
                saved,
            ),
            order,
        )

    def _from_start_of_a_chain(self, route: Array) -> Array:
        if self._instance.has_depot or not self._instance.chains:
            return route
        chain = self._chain_of[route]
        if (chain != chain[0]).any():
            return np.roll(route, -int(np.argmax(chain != np.roll(chain, 1))))
        return next(
            (np.array(each.cities) for each in self._instance.chains if each.cities[0] == chain[0]),
            route,
        )

    def _routes(self, links: Array, items: Items, order: Array) -> list[Array]:
        starts, following = np.append(0, items.size.cumsum()).tolist(), links[:, NEXT].tolist()
        cities, firsts, routes, is_seen = (
            order.tolist(),
            links[:, FIRST].tolist(),
            [],
            [False] * len(links),
        )
        for item in reversed(range(len(links))):  # the copies of the depot come first
            route: list[int] = []
            while not is_seen[item]:
                chain = cities[starts[item] : starts[item + 1]]
                route += chain if chain[:1] == [firsts[item]] else chain[::-1]
                is_seen[item], item = True, following[item]
            routes += [np.array(route)] * bool(route)
        return routes
