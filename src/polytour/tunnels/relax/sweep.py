"""The pass over all cities that puts each half-edge on its best port."""

from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import take
from polytour.problem.numbers import dot
from polytour.problem.oracles.tables import Forms, Tables, port_prices
from polytour.runtime.array_types import Array, Ints, Ints2, Ports, Rows
from polytour.runtime.jit import compiled, helper, small_helper
from polytour.runtime.run import Run
from polytour.tunnels.placement import LANES, as_words
from polytour.tunnels.relax.band import RANK, Band, Sieve, entry_ports, limits, node_count, sample
from polytour.tunnels.values import BLOCK, NEVER, fill, new_block, opposite

_LOWEST = -4 * NEVER  # less than any value net of its price
_NEIGHBOURS = 16  # cities that stay together in a shuffle, for the cache's sake


class Sweep(NamedTuple):
    """What a pass finds, besides the ports."""

    excess: Array  # of each node
    weight: int
    band: Band


def place(
    tables: Tables, prices: Array, ports: Ports, *, quota: int, shuffle: bool, run: Run
) -> Sweep:
    """Fill `ports`, and gather a band of about `quota` moves for each arc.

    If `shuffle`, the cities are taken in a random order, which spreads ties evenly.
    """
    port_price = port_prices(prices)
    limit = _estimated_limits(tables, port_price, quota, run)
    parts = tables.parts(tables.count)
    lanes = min(LANES, len(parts))

    def place_lane(lane: int) -> tuple[Array, int, Sieve]:
        placer = _Placer(tables, port_price)
        sieve = Sieve(tables, port_price, limit, ties=quota // lanes + RANK)
        for part in range(lane, len(parts), lanes):
            run.check(grace=True)
            if shuffle:
                cities = _shuffled(tables.count, len(parts), part)
                rows = tables.rows(cities)
                placed = np.empty((len(rows), 2), dtype=np.uint16)
                near = placer.place(rows, placed, sieve.reach())
                as_words(ports)[cities] = as_words(placed)
                near_cities = cities[near]
            else:
                rows = tables.rows(parts[part])
                placed = ports[parts[part]]
                near = placer.place(rows, placed, sieve.reach())
                near_cities = parts[part].start + near
            sieve.offer(near_cities, take(rows, near), take(placed, near))
        return placer.load, placer.net_weight, sieve

    loads, net_weights, sieves = zip(*run.map(place_lane, range(lanes)), strict=True)
    load = np.sum(loads, axis=0)
    weight = sum(net_weights) + dot(load, port_price)
    return Sweep(excess_of(tables, load), weight, Sieve.band(sieves))


def excess_of(tables: Tables, load: Array) -> Array:
    """From the half-edges at each port, how many more leave by each node than enter by it."""
    excess = load[: node_count(tables)] - load[entry_ports(tables)]
    return excess // 2 if tables.symmetric else excess


def excess_at(tables: Tables, rows: Rows, prices: Array) -> Array:
    """That of a few rows on their best ports."""
    placer = _Placer(tables, port_prices(prices))
    placer.place(rows, np.empty((len(rows), 2), dtype=np.uint16))
    return excess_of(tables, placer.load)


class _Placer:
    """Places one batch of cities after another, and keeps their totals."""

    def __init__(self, tables: Tables, port_price: Array) -> None:
        self._tables = tables
        self._price = port_price
        self.load = np.zeros_like(port_price)  # the half-edges on each port
        self.net_weight = 0  # the sum of their values, net of prices

    def place(self, rows: Rows, ports: Ports, reach: Array | None = None) -> Array:
        """Fill `ports`. Returns the rows with a move that loses at most `reach[its own port]`."""
        tables = self._tables
        if reach is None:
            reach = np.full_like(self._price, -1)
        near = np.empty(len(rows), dtype=np.int64)
        near_count, high, low = _sweep(
            tables.forms, rows, tables.symmetric, self._price, reach, ports, self.load, near
        )
        self.net_weight += (int(high) << 32) + int(low)
        return near[:near_count]


def _shuffled(count: int, parts: int, part: int) -> Array:
    """One of so many parts of the cities, drawn evenly from all over and in random order."""
    starts = np.arange(part * _NEIGHBOURS, count, parts * _NEIGHBOURS)
    starts = np.random.default_rng(0).permutation(starts)
    cities = (starts[:, None] + np.arange(_NEIGHBOURS)).reshape(-1)
    return cities[cities < count]


def _estimated_limits(tables: Tables, port_price: Array, quota: int, run: Run) -> Array:
    """For each arc, a cost below which about `quota` cities can move, estimated from a sample."""
    if quota >= tables.count:
        nodes = node_count(tables)
        return np.full((nodes, nodes), NEVER)
    cities = sample(tables.count, stride=quota // RANK)
    ports = np.empty((len(cities), 2), dtype=np.uint16)
    placer = _Placer(tables, port_price)
    for part in tables.parts(len(cities)):
        run.check(grace=True)
        placer.place(tables.rows(cities[part]), ports[part])
    return limits(tables, cities, ports, port_price, run)


@compiled
def _sweep(
    forms: Forms,
    rows: Rows,
    symmetric: bool,
    price: Ints,
    reach: Ints,
    ports: Ports,
    load: Ints,
    near: Ints,
) -> tuple[int, int, int]:
    """Fill `ports`, and add the half-edges at each port to `load`.

    Ties go to the port that is shortest of half-edges so far, which spreads them in bulk.
    `near` gets the rows whose second-best port loses at most `reach[best port]`. Returns their
    number, and the high and low halves of the sum of all best values net of `price`.
    """
    port_count = len(price)
    block = new_block(forms)
    chosen = np.empty(BLOCK, np.int64)
    best = np.empty(BLOCK, np.int64)
    second = np.empty(BLOCK, np.int64)
    margin = np.empty(BLOCK, np.int64)  # by how much a city's cheapest move is within reach
    ranking = np.empty(port_count, np.int64)
    for port in range(port_count):
        ranking[port] = port

    # In the symmetric form both of a city's half-edges take the same port, so one choice does.
    sides = 1 if symmetric else 2
    copies = 2 if symmetric else 1
    ports_per_side = port_count // sides
    near_count = 0
    high = 0
    low = 0
    for first in range(0, len(rows), BLOCK):
        size = min(BLOCK, len(rows) - first)
        placed = ports[first : first + BLOCK]
        fill(forms, rows[first : first + BLOCK], block)
        _sort_neediest_first(ranking, load)
        for side in range(sides):
            first_port = side * ports_per_side
            for i in range(size):
                best[i] = _LOWEST
                second[i] = _LOWEST
            for rank in range(port_count):
                port = ranking[rank]
                if first_port <= port < first_port + ports_per_side:
                    _try_port(block, size, port, price[port], chosen, best, second)
            for i in range(size):
                high += copies * (best[i] >> 32)
                low += copies * (best[i] & 0xFFFFFFFF)
            for i in range(size):
                best_port = np.uint64(chosen[i])  # unsigned indices need no check for wrapping
                placed[i, side] = best_port
                placed[i, 1] = best_port  # which side 1 overwrites, if it has a choice of its own
                load[best_port] += copies
                room = reach[best_port] - (best[i] - second[i])
                margin[i] = max(margin[i], room) if side else room
        # Every row is written but only a near one is counted, as a branch would be mispredicted.
        for i in range(size):
            near[np.uint64(near_count)] = first + i
            near_count += margin[i] >= 0
    return near_count, high, low


@small_helper
def _try_port(
    block: Ints2, size: int, port: int, price: int, chosen: Ints, best: Ints, second: Ints
) -> None:
    """Update each city's best port and its two best net values, without branches, to vectorise."""
    values = block[port]
    for i in range(size):
        net = values[i] - price
        chosen[i] = port if net > best[i] else chosen[i]
        second[i] = max(second[i], min(net, best[i]))
        best[i] = max(net, best[i])


@helper
def _sort_neediest_first(ranking: Ints, load: Ints) -> None:
    """Insertion sort of the ports, as the order changes little from one block to the next."""
    for at in range(1, len(ranking)):
        port = ranking[at]
        surplus = _surplus(load, port)
        while at and _surplus(load, ranking[at - 1]) > surplus:
            ranking[at] = ranking[at - 1]
            at -= 1
        ranking[at] = port


@small_helper
def _surplus(load: Ints, port: int) -> int:
    """How many more half-edges a port has than its opposite."""
    return load[port] - load[opposite(port, len(load))]
