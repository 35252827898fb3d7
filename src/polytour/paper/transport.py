"""Stage 4's Max DCS problem (Lemma 4), solved as a transportation problem.

Successive shortest paths stand in for Zemel's linear-time routine.
"""

from dataclasses import replace

import numpy as np

from polytour.paper.stages import Forest
from polytour.problem.numbers import total
from polytour.reductions.tables import Tables
from polytour.runtime.array_types import Array, Ports
from polytour.runtime.run import Run, chunks
from polytour.tunnels.relax.flow import Flow
from polytour.tunnels.values import NEVER


class Supply:
    """The vertices of G'' that send edges to one set of ports, each `copies` of them.

    In the symmetric form every city sends two edges to any ports (D1). In the directed form its
    half x^f sends one to the f ports, and its half x^b one to the b ports (D1').
    """

    def __init__(self, tables: Tables, ports: Array, copies: int, run: Run) -> None:
        self.ports, self.copies = ports, copies
        # The flow wants each port's opposite in the second half of the table.
        own = (
            ports if tables.symmetric else np.append(ports, (ports + tables.tunnels) % tables.ports)
        )
        self.forms = replace(tables, factors=tables.factors[own]).forms
        self.rows = tables.rows(slice(0, tables.count))
        best, value = [], []
        for part in chunks(tables.count, tables.ports):
            run.check(grace=True)
            values = tables.values(part)[:, ports]
            best.append(values.argmax(axis=1).astype(np.uint16))
            value.append(values.max(axis=1))
        self.best, self.value = np.concatenate(best), np.concatenate(value)


def supplies(tables: Tables, run: Run) -> list[Supply]:
    ports = np.arange(tables.ports)
    if tables.symmetric:
        return [Supply(tables, ports, 2, run)]
    return [Supply(tables, side, 1, run) for side in np.split(ports, 2)]


class _Shipment:
    """One supply's edges. Each new demand starts from the optimum for the last."""

    def __init__(self, supply: Supply, cities: Array, run: Run) -> None:
        senders, nodes = np.repeat(cities, supply.copies), len(supply.ports)
        self.supply, self.chosen = supply, supply.best[senders, None]
        self._unconstrained = int(total(supply.value[senders]))
        self._load = np.bincount(self.chosen[:, 0], minlength=nodes)
        self._excess, price = np.zeros((2, nodes), dtype=np.int64)
        rows, horizon = supply.rows[senders], np.full((nodes, nodes), NEVER)
        self._flow = Flow(supply.forms, rows, self.chosen, self._excess, price, horizon, run)
        self._flow.enlist(np.arange(len(senders)))

    def meet(self, demand: Array) -> int:
        wanted = demand[self.supply.ports]
        self._excess[:], self._load = self._load - wanted, wanted
        self._flow.balance()
        return self._unconstrained - self._flow.spent


class MaxDcs:
    """The paper's C'(T', tau, d_1, ..., d_q), for one forest and any degrees."""

    def __init__(self, tables: Tables, sources: list[Supply], forest: Forest, run: Run) -> None:
        self._count, self._forest, self._load = tables.count, forest, np.array(forest.load())
        linked = np.array([route.city for route in forest.routes], dtype=np.int64)
        self._others = np.delete(np.arange(tables.count), linked)
        self._shipments = [_Shipment(supply, self._others, run) for supply in sources]
        values = zip(tables.values(linked).tolist(), forest.routes, strict=True)
        self._own_weight = sum(row[port] for row, route in values for port in route.ports)

    def weight(self, degrees: list[int]) -> int:
        """Of the heaviest subgraph with these degrees (C2) that holds the forest (C3)."""
        demand = np.array(degrees * 2) - self._load  # (D2)
        return int(self._own_weight + sum(each.meet(demand) for each in self._shipments))

    def subgraph(self, degrees: list[int]) -> Ports:
        """That subgraph, as the two ports of each city with the f port first if there is one."""
        self.weight(degrees)
        ports = np.empty((self._count, 2), dtype=np.uint16)
        chosen = [s.supply.ports[s.chosen].reshape(-1, s.supply.copies) for s in self._shipments]
        ports[self._others] = np.hstack(chosen)
        for route in self._forest.routes:
            ports[route.city] = sorted(route.ports)
        return ports
