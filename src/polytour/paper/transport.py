"""Stage 4's Max DCS problem (Lemma 4), solved as a transportation problem.

Successive shortest paths take the place of Zemel's linear-time routine.
"""

from dataclasses import replace

import numpy as np

from polytour.paper.stages import Forest
from polytour.problem.numbers import total
from polytour.problem.oracles.tables import Tables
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
        self.ports = ports
        self.copies = copies
        self.rows = tables.rows(slice(0, tables.count))

        # The flow wants each port's opposite in the second half of the table.
        flow_ports = ports
        if not tables.symmetric:
            opposites = (ports + tables.tunnels) % tables.ports
            flow_ports = np.append(ports, opposites)
        self.forms = replace(tables, factors=tables.factors[flow_ports]).forms

        # Each city's best port, as a place in `ports`, and its value there.
        self.best_port = np.empty(tables.count, dtype=np.uint16)
        self.best_value = np.empty(tables.count, dtype=np.int64)
        for part in chunks(tables.count, tables.ports):
            run.check(grace=True)
            values = tables.values(part)[:, ports]
            self.best_port[part] = values.argmax(axis=1)
            self.best_value[part] = values.max(axis=1)


def supplies(tables: Tables, run: Run) -> list[Supply]:
    ports = np.arange(tables.ports)
    if tables.symmetric:
        return [Supply(tables, ports, copies=2, run=run)]
    return [Supply(tables, side, copies=1, run=run) for side in np.split(ports, 2)]


class _Shipment:
    """One supply's edges. Each new demand starts from the optimum for the last."""

    def __init__(self, supply: Supply, cities: Array, run: Run) -> None:
        self._supply = supply
        senders = np.repeat(cities, supply.copies)
        nodes = len(supply.ports)

        # Every edge starts on its best port, whatever the demand.
        self._chosen = supply.best_port[senders, None]
        self._unconstrained_weight = int(total(supply.best_value[senders]))
        self._load = np.bincount(self._chosen[:, 0], minlength=nodes)
        self._excess = np.zeros(nodes, dtype=np.int64)
        self._flow = Flow(
            supply.forms,
            supply.rows[senders],
            self._chosen,
            excess=self._excess,
            price=np.zeros(nodes, dtype=np.int64),
            horizon=np.full((nodes, nodes), NEVER),
            run=run,
        )
        self._flow.add_cities(np.arange(len(senders)))

    def meet(self, demand: Array) -> int:
        """Ship so many edges to each port, and return their greatest weight."""
        wanted = demand[self._supply.ports]
        self._excess[:] = self._load - wanted
        self._load = wanted
        self._flow.balance()
        return self._unconstrained_weight - self._flow.spent

    def ports(self) -> Array:
        """(cities, copies): the ports that the edges now go to."""
        return self._supply.ports[self._chosen].reshape(-1, self._supply.copies)


class MaxDcs:
    """The paper's C'(T', tau, d_1, ..., d_q), for one forest and any degrees."""

    def __init__(self, tables: Tables, sources: list[Supply], forest: Forest, run: Run) -> None:
        self._city_count = tables.count
        self._forest = forest
        self._forest_load = np.array(forest.load())

        linking_cities = np.array([route.city for route in forest.routes], dtype=np.int64)
        self._other_cities = np.delete(np.arange(tables.count), linking_cities)
        self._shipments = [_Shipment(supply, self._other_cities, run) for supply in sources]

        self._forest_weight = 0
        linking_values = tables.values(linking_cities).tolist()
        for route, values in zip(forest.routes, linking_values, strict=True):
            one, other = route.ports
            self._forest_weight += values[one] + values[other]

    def weight(self, degrees: list[int]) -> int:
        """Of the heaviest subgraph with these degrees (C2) that holds the forest (C3)."""
        degree_of_port = np.array(degrees + degrees)  # at the f ports, then at the b ports
        demand = degree_of_port - self._forest_load  # (D2)
        shipped = sum(shipment.meet(demand) for shipment in self._shipments)
        return self._forest_weight + shipped

    def subgraph(self, degrees: list[int]) -> Ports:
        """That subgraph, as the two ports of each city with the f port first if there is one."""
        self.weight(degrees)  # which brings the shipments to these degrees
        ports = np.empty((self._city_count, 2), dtype=np.uint16)
        ports[self._other_cities] = np.hstack([shipment.ports() for shipment in self._shipments])
        for route in self._forest.routes:
            ports[route.city] = sorted(route.ports)
        return ports
