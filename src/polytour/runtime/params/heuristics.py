"""The tuning of the heuristics, and of the bounds that need no search."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class HeuristicParams:
    max_cached_cities: int = 2000  # up to so many, all weights are worked out once and kept
