"""The pass over all cities that puts each half-edge on its best port."""

import numpy as np

from polytour.problem.arrays import Index, take
from polytour.problem.numbers import dot
from polytour.reductions.tables import Forms, Tables, port_prices
from polytour.runtime.array_types import Array, Ints, Ports, Rows
from polytour.runtime.jit import compiled, helper
from polytour.runtime.run import Run
from polytour.tunnels.placement import LANES
from polytour.tunnels.relax.band import RANK, Band, Sieve, entry_ports, limits, node_count, sample
from polytour.tunnels.values import BLOCK, NEVER, fill, opposite, scratch

_LOWEST = -4 * NEVER
_RUN = 16  # neighbours that stay together in a shuffle, for the cache's sake


def place(
    tables: Tables, prices: Array, ports: Ports, quota: int, shuffle: bool, run: Run
) -> tuple[Array, int, Band]:
    """Fill `ports`. Returns the nodes' excess, the weight, and a band of `quota` moves an arc."""
    fee = port_prices(prices)
    limit = _limit(tables, fee, quota, run)
    parts = tables.parts(tables.count)
    lanes = min(LANES, len(parts))

    def lane(first: int) -> tuple[Array, int, Sieve]:
        load, net = np.zeros_like(fee), 0
        sieve = Sieve(tables, fee, limit, quota // lanes + RANK)
        for at in range(first, len(parts), lanes):
            run.check(grace=True)
            cities: Index = _shuffled(tables.count, len(parts), at) if shuffle else parts[at]
            rows = tables.rows(cities)
            into = None if shuffle else ports[cities]
            placed, near, gain = _place(tables, rows, fee, sieve.reach(), load, into)
            if shuffle:
                ports.view(np.uint32)[:, 0][cities] = placed.view(np.uint32)[:, 0]
            names = near + cities.start if isinstance(cities, slice) else cities[near]
            sieve.offer(names, take(rows, near), take(placed, near))
            net += gain
        return load, net, sieve

    loads, nets, sieves = zip(*run.map(lane, range(lanes)), strict=True)
    load = np.sum(loads, axis=0)
    return excess_of(tables, load), sum(nets) + dot(load, fee), Sieve.band(sieves)


def excess_of(tables: Tables, load: Array) -> Array:
    """From the half-edges at each port, how many more leave by each node than enter by it."""
    excess = load[: node_count(tables)] - load[entry_ports(tables)]
    return excess // 2 if tables.symmetric else excess


def excess_at(tables: Tables, rows: Rows, prices: Array) -> Array:
    """That of a few rows on their best ports."""
    fee = port_prices(prices)
    _place(tables, rows, fee, np.full_like(fee, -1), load := np.zeros_like(fee))
    return excess_of(tables, load)


def _shuffled(count: int, parts: int, part: int) -> Array:
    """One of so many parts of the cities, drawn evenly from all over and in random order."""
    starts = np.random.default_rng(0).permutation(np.arange(part * _RUN, count, parts * _RUN))
    cities = (starts[:, None] + np.arange(_RUN)).reshape(-1)
    return cities[cities < count]


def _limit(tables: Tables, fee: Array, quota: int, run: Run) -> Array:
    """For each arc, a cost below which about `quota` cities can move, estimated from a sample."""
    if quota >= tables.count:
        return np.full((node_count(tables),) * 2, NEVER)
    cities, placed = sample(tables.count, quota // RANK), []
    load = np.zeros_like(fee)
    for part in tables.parts(len(cities)):
        run.check(grace=True)
        placed.append(_place(tables, tables.rows(cities[part]), fee, 0 * fee, load)[0])
    return limits(tables, cities, np.concatenate(placed), fee, run)


def _place(
    tables: Tables, rows: Rows, fee: Array, reach: Array, load: Array, into: Ports | None = None
) -> tuple[Ports, Array, int]:
    ports = np.empty((len(rows), 2), dtype=np.uint16) if into is None else into
    near = np.empty(len(rows), dtype=np.int64)
    found, high, low = _sweep(tables.forms, rows, tables.symmetric, fee, reach, ports, load, near)
    return ports, near[:found], (int(high) << 32) + int(low)


@helper
def _neediest_first(ranking: Ints, load: Ints) -> None:
    """Insertion sort, as the order changes little from one block to the next."""
    for at in range(1, len(ranking)):
        port = ranking[at]
        surplus = load[port] - load[opposite(port, len(load))]
        while at and load[ranking[at - 1]] - load[opposite(ranking[at - 1], len(load))] > surplus:
            ranking[at] = ranking[at - 1]
            at -= 1
        ranking[at] = port


@compiled
def _sweep(
    forms: Forms,
    rows: Rows,
    symmetric: bool,
    fee: Ints,
    reach: Ints,
    ports: Ports,
    load: Ints,
    near: Ints,
) -> tuple[int, int, int]:
    """Fill `ports`, and add the half-edges at each port to `load`.

    Ties go to the port that is shortest of half-edges so far, which spreads them in bulk.
    `near` gets the rows whose second-best port loses at most `reach[best port]`. Returns their
    number, and the high and low halves of the sum of all best values net of `fee`.
    """
    count = len(fee)
    block, best, second = scratch(forms), np.empty(BLOCK, np.int64), np.empty(BLOCK, np.int64)
    chosen, margin = np.empty(BLOCK, np.int64), np.empty(BLOCK, np.int64)
    ranking = np.empty(count, np.int64)
    for port in range(count):
        ranking[port] = port
    found = high = low = 0
    for first in range(0, len(rows), BLOCK):
        size, placed = min(BLOCK, len(rows) - first), ports[first : first + BLOCK]
        fill(forms, rows[first : first + BLOCK], block)
        _neediest_first(ranking, load)
        copies = 2 if symmetric else 1
        for side in range(0, 2, copies):
            for i in range(size):
                best[i] = second[i] = _LOWEST
            for rank in range(count):
                port = ranking[rank]
                if symmetric or (port >= count // 2) == side:
                    values, paid = block[port], fee[port]
                    for i in range(size):
                        net = values[i] - paid
                        chosen[i] = port if net > best[i] else chosen[i]
                        second[i] = max(second[i], min(net, best[i]))
                        best[i] = max(net, best[i])
            for i in range(size):
                high += copies * (best[i] >> 32)
                low += copies * (best[i] & 0xFFFFFFFF)
            for i in range(size):
                at = np.uint64(chosen[i])  # unsigned indices need no check for wrapping
                placed[i, side] = placed[i, 1] = at
                load[at] += copies
                room = reach[at] - (best[i] - second[i])
                margin[i] = max(margin[i], room) if side else room
        for i in range(size):
            near[np.uint64(found)] = first + i
            found += margin[i] >= 0
    return found, high, low
