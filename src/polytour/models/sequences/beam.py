"""Beam search: the dynamic program, with at most so many labels in each layer.

It keeps the labels of least bound. An order that it misses begins with a label that it dropped, so
the least bound among those holds for all such orders. A beam that drops nothing is exact, so until
it first drops a label its layers may be several times as wide.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.sequences.labels import Labels, Layer, Step, extend, layer_of
from polytour.models.sequences.network import Network
from polytour.models.sequences.walks import NO_WAY, Walks
from polytour.problem.resources import MAX_AMOUNT
from polytour.runtime.array_types import Array
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.search.bit_vectors import vectors_of

_BYTES_PER_LABEL = 240  # in two layers, and while one is being made
_STEPS_PER_LAYER = 20_000
_STEPS_PER_KEPT_LABEL = 12
_STEPS_PER_RANKED_LABEL = 2


class _Trace(NamedTuple):
    """What is left of a layer, to follow an order back."""

    last: Array
    parent: Array


def widest_beam(network: Network, params: Params) -> int:
    bytes_for_sets = network.depot // 4
    return max(params.beam_bytes // (_BYTES_PER_LABEL + bytes_for_sets), 1)


class Beam:
    """It looks for orders that cost at most `cutoff`, which may be lowered between its turns."""

    def __init__(self, network: Network, walks: Walks, width: int, cutoff: int, run: Run) -> None:
        self.cutoff = cutoff
        self.order: Array | None = None  # the best that it has found, once it has ended
        self._network = network
        self._walks = walks
        self._width = width
        whole_width = min(run.params.whole_beam_factor * width, widest_beam(network, run.params))
        self._whole_width = max(whole_width, width)
        self._run = run

        depot = network.depot
        self._by_latest = np.argsort(network.latest[:depot], kind="stable")
        self._earlier = vectors_of(network.before.T)
        self._least_in = np.where(network.usable, network.travel, MAX_AMOUNT).min(axis=0)

        values = [depot, walks.prices.sum(), network.earliest[depot], walks.bound, 0]
        start = Labels(*np.array(values)[:, None])
        self._layer = Layer(vectors_of(np.arange(depot + 1)[None] == depot), np.arange(2), start)
        self._least_in_layer = walks.bound
        self._least_dropped = NO_WAY
        self._traces: list[_Trace] = []  # one for each place that is filled
        self._traced_when_pruned = 0

        # The layer that is being made.
        self._new = Labels.empty(0)
        self._size = 0
        self._next_set = 0
        self._limit = NO_WAY  # a label with a higher bound is already known to be dropped

    @property
    def bound(self) -> int:
        """No order costs less. It holds at any time."""
        return min(self._least_in_layer, self._least_dropped, self.cutoff + 1)

    @property
    def is_exact(self) -> bool:
        """Once it has ended: whether a wider beam would find no better order."""
        return self._least_dropped >= min(self._least_in_layer, self.cutoff + 1)

    def search(self) -> None:
        """To the end. If this raises `Stopped`, the next call carries on from there."""
        while len(self._traces) < self._network.depot and self._least_in_layer <= self.cutoff:
            self._extend_layer()
            self._close_layer()
        if self._least_in_layer <= self.cutoff:
            # At the last place a label's bound is the cost of its order.
            self.order = self._order_of(int(self._layer.labels.bound.argmin()))

    def _extend_layer(self) -> None:
        layer = self._layer
        step = self._step()
        room = min(self._enough, len(layer.labels.last) * len(step.cities))
        room += int(np.diff(layer.start).max()) * len(step.cities)
        if self._next_set == 0 and len(self._new.last) < room:
            self._new = Labels.empty(room)

        while self._next_set < len(layer.sets):
            self._run.check()
            self._next_set, self._size, steps = extend(
                layer,
                self._next_set,
                step,
                self._network,
                self._walks,
                min(self._limit, self.cutoff),
                self._new,
                self._size,
                self._enough,
            )
            self._run.spend(steps)
            if self._size >= self._enough:
                self._keep_best()

    @property
    def _most_kept(self) -> int:
        return self._whole_width if self._least_dropped == NO_WAY else self._width

    @property
    def _enough(self) -> int:
        """So many new labels gather before the best are picked."""
        return max(self._most_kept + 1, 2 * self._width)

    def _step(self) -> Step:
        network = self._network
        place = len(self._traces) + 1
        cities = self._by_latest[network.may_stand[place, self._by_latest]]
        nodes = np.arange(self._walks.start[place], self._walks.start[place + 1])
        node_of_city = np.zeros(network.depot, dtype=np.int64)
        node_of_city[self._walks.city[nodes]] = nodes
        return Step(
            is_last=place == network.depot,
            cities=cities,
            node=node_of_city,
            earlier=self._earlier,
            least_in=self._least_in,
            longest_least=network.least[:, cities].max(axis=1, initial=0),
            rest=np.empty(len(cities) + 1, dtype=np.int64),
            due=np.empty(len(cities), dtype=np.int64),
        )

    def _keep_best(self) -> None:
        """Cut the new labels down to the width. Among equal bounds the earliest stay."""
        width = self._width
        bounds = self._new.bound[: self._size]
        self._limit = int(np.partition(bounds, width)[width])
        self._least_dropped = min(self._least_dropped, self._limit)

        is_kept = bounds < self._limit
        tied = np.flatnonzero(bounds == self._limit)
        room = width - np.count_nonzero(is_kept)
        if room:
            times = self._new.time[tied]
            last_time = np.partition(times, room)[room]
            earliest_first = np.append(tied[times < last_time], tied[times == last_time])
            is_kept[earliest_first[:room]] = True
        kept = np.flatnonzero(is_kept)
        for column in self._new:
            column[:width] = column[kept]
        self._run.spend(_STEPS_PER_RANKED_LABEL * self._size + _STEPS_PER_LAYER // 4)
        self._size = width

    def _close_layer(self) -> None:
        self._run.check_time_for(_STEPS_PER_KEPT_LABEL * self._size)
        if self._size > self._most_kept:
            self._keep_best()
        self._layer = layer_of(self._new.only(slice(self._size)), self._layer)
        labels = self._layer.labels
        self._least_in_layer = int(labels.bound.min(initial=NO_WAY))
        self._traces.append(_Trace(labels.last.astype(np.int32), labels.parent.astype(np.int32)))
        self._run.spend(_STEPS_PER_LAYER + _STEPS_PER_KEPT_LABEL * self._size)
        self._size = 0
        self._next_set = 0
        self._limit = NO_WAY
        if self._traced > self._traced_when_pruned + self._run.params.traced_labels:
            self._prune_traces()

    @property
    def _traced(self) -> int:
        return sum(len(trace.last) for trace in self._traces)

    def _prune_traces(self) -> None:
        """Forget the labels that have no descendant in the last layer, which are nearly all."""
        traces = self._traces
        for place in range(len(traces) - 1, 0, -1):
            last, parent = traces[place]
            older = traces[place - 1]
            is_parent = np.zeros(len(older.last), dtype=bool)
            is_parent[parent] = True
            new_number = is_parent.cumsum(dtype=np.int32) - 1
            traces[place] = _Trace(last, new_number[parent])
            traces[place - 1] = _Trace(older.last[is_parent], older.parent[is_parent])
        self._traced_when_pruned = self._traced

    def _order_of(self, label: int) -> Array:
        backwards = []
        for trace in reversed(self._traces):
            backwards.append(trace.last[label])
            label = trace.parent[label]
        return np.array(backwards[::-1], dtype=np.int64)
