"""Weights that are the entries of a matrix, dense or sparse. They are measured without error."""

from typing import Any

import numpy as np

from ..form import Rejected, array
from ..work import Array, Work, chunks, slices
from .base import BARRED, Reading, Table, Weights, is_barred

_BLOCK = 256  # rows and columns that are compared at a time, so that both stay in the cache


class _Entries(Weights):
    width = 1

    def __init__(self, entries: Array, reading: Reading, work: Work, skips_diagonal: bool) -> None:
        self.sign = reading.sign
        self.scale = None if reading.places is None else 10**reading.places
        self._work = work
        self._table = Table(
            entries,
            reading.places,
            work,
            losing=-reading.sign,
            big_m=reading.big_m,
            skips_diagonal=skips_diagonal,
        )
        self.largest = self._table.largest
        self.heaviest = self._table.high.item()
        self._check_size()


class Matrix(_Entries):
    def __init__(self, record: Any, reading: Reading, work: Work) -> None:
        rows = len(record["entries"])
        self._entries = array(record["entries"], "a matrix", [rows, rows])
        self._has_loops = reading.has_loops
        super().__init__(self._entries, reading, work, skips_diagonal=not reading.has_loops)

    def measure(self, tails: Array, heads: Array) -> Array:
        cells = self._entries[tails, heads]
        if not self._has_loops:
            np.copyto(cells, cells.dtype.type(0), where=tails == heads)
        return self._table.read(cells)

    def is_symmetric(self) -> bool:
        blocks = slices(len(self._entries), _BLOCK)
        for at, rows in enumerate(blocks):
            for columns in blocks[at:]:
                self._work.tick()
                there = self._entries[rows, columns]
                back = self._entries[columns, rows].T
                if np.array_equal(there, back):
                    continue
                # Entries that differ may both be barred, or lie on a diagonal that is not read.
                tails, heads = np.ogrid[rows, columns]
                if not np.array_equal(self.measure(tails, heads), self.measure(heads, tails)):
                    return False
        return True


class StoredArcs(_Entries):
    """Any arc that is not listed is barred. An arc's id is `rows * tail + head`."""

    def __init__(self, record: Any, reading: Reading, work: Work) -> None:
        self._rows = record["rows"]
        entries = array(record.get("entries"), "entries", [None])
        tails = self._ends(record.get("tails"), len(entries))
        heads = self._ends(record.get("heads"), len(entries))
        is_read = (tails != heads) | reading.has_loops
        ids = (self._rows * tails + heads)[is_read]
        order = np.argsort(ids, kind="stable")
        # A last entry, which is no arc, ends every search.
        self._ids = np.append(ids[order], self._rows**2)
        if (self._ids[1:] == self._ids[:-1]).any():
            raise Rejected("lists an arc twice")
        entries = np.append(entries[is_read][order], np.zeros(1, dtype=entries.dtype))
        super().__init__(entries[:, None], reading, work, skips_diagonal=False)
        self._measured = self._table.read(entries)

    def measure(self, tails: Array, heads: Array) -> Array:
        ids = self._rows * tails + heads
        places = np.searchsorted(self._ids, ids)
        barred = BARRED if self.is_exact else -np.inf
        return np.where(self._ids[places] == ids, self._measured[places], barred)

    def is_symmetric(self) -> bool:
        tails, heads = self.stored_arcs()

        def is_mirrored(part: slice) -> bool:
            there = self.measure(tails[part], heads[part])
            return np.array_equal(there, self.measure(heads[part], tails[part]))

        return all(self._work.map(is_mirrored, chunks(len(tails))))

    def stored_arcs(self) -> tuple[Array, Array]:
        tails, heads = np.divmod(self._ids[:-1][~is_barred(self._measured[:-1])], self._rows)
        return tails, heads

    def _ends(self, listed: Any, count: int) -> Array:
        ends = array(listed, "arcs", [count], "iu")
        if ((ends < 0) | (ends >= self._rows)).any():
            raise Rejected(f"has an arc that is not among the rows 0 to {self._rows - 1}")
        return ends.astype(np.int64, copy=False)
