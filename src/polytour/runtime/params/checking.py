"""The tuning of the checker, which decides only how long a check takes."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CheckingParams:
    # From so many cities, and up to so many dimensions, k-d trees rule out most pairs.
    min_checked_tree_cities: int = 2001
    max_checked_tree_dimensions: int = 6
