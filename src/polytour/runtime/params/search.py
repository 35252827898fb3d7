"""The tuning of branch and cut."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    tree_columns: int = 60_000
    tree_columns_per_row: int = 12
    min_heuristic_steps: int = 400_000
