"""The tuning of the checker, which decides only how long a check takes."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CheckingParams:
    min_checked_tree_cities: int = 2000  # from so many, k-d trees rule out most pairs
