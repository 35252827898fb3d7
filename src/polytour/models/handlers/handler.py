"""What the models on arcs and on routes ask of a constraint."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.support import Support
from polytour.runtime.array_types import Array
from polytour.search.dual_bound import DualBound
from polytour.search.model import BranchingCandidate
from polytour.search.rows import RowKey, Rows, members_of


class SetTerms(NamedTuple):
    """Each amount is added to the reduced cost of every arc that has both ends in its set."""

    amounts: Array  # by set
    members: Array  # the cities, set after set
    sizes: Array  # by set

    @staticmethod
    def of(bound: DualBound, kinds: Collection[str]) -> "SetTerms":
        """The multipliers of the rows of these kinds, each of which negates a sum over one set."""
        used = np.flatnonzero(bound.multipliers).tolist()
        places = [at for at in used if bound.keys[at].kind in kinds]
        members, sizes = members_of([bound.keys[at] for at in places])
        return SetTerms(bound.multipliers[places], members, sizes)

    @staticmethod
    def joined(parts: list["SetTerms"]) -> "SetTerms":
        return SetTerms(
            amounts=np.concatenate([part.amounts for part in parts]),
            members=np.concatenate([part.members for part in parts]),
            sizes=np.concatenate([part.sizes for part in parts]),
        )


class ColumnTerms(NamedTuple):
    """Each amount is added to the reduced cost of one column."""

    amounts: Array
    ids: Array


class Handler:
    """A constraint's part in branch and cut. By default it has none.

    Two workers may use a handler at once, so no method may change it. The checker of certificates
    must derive each of its kinds of row for itself.
    """

    kinds: tuple[str, ...] = ()  # of the rows that it owns

    def permanent_rows(self) -> list[RowKey]:
        """The rows that stay in the LP for good."""
        return []

    def permanent_columns(self) -> Array:
        """The ids of the arc model's columns that must stay in the LP."""
        return _nothing()

    def rows(self, keys: list[RowKey], columns: ArcColumns) -> Rows:
        """These rows, all of one of its kinds, written out on these columns."""
        raise NotImplementedError(f"{type(self).__name__} owns no rows")

    def set_terms(self, bound: DualBound) -> SetTerms:
        """What the multipliers of its rows add to the reduced costs of the arcs within sets."""
        return SetTerms(amounts=_nothing(), members=_nothing(), sizes=_nothing())

    def column_terms(self, bound: DualBound) -> ColumnTerms:
        """What they add to the reduced costs of single columns, which must be permanent.

        Together with `set_terms` this must be all that they add, or pricing gives a false bound.
        """
        return ColumnTerms(amounts=_nothing(), ids=_nothing())

    def separate(self, support: Support) -> list[RowKey]:
        """Rows of its own that an LP solution violates."""
        return []

    def branching_candidates(self, support: Support) -> list[BranchingCandidate]:
        """The most promising first. They come before those of the model."""
        return []

    def is_obeyed(self, support: Support) -> bool:
        """Whether an integral solution obeys all its rows, even those that are not in the LP."""
        return True


def _nothing() -> Array:
    return np.empty(0, dtype=np.int64)
