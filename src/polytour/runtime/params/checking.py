"""The tuning of the checker, which decides only how long a check takes."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CheckingParams:
    # From so many cities, and up to so many dimensions, k-d trees rule out most pairs.
    min_checked_tree_cities: int = 2001
    max_checked_tree_dimensions: int = 6
    min_checked_twin_cities: int = 300  # from so many, one city stands for all at its place
    min_checked_screen_cities: int = 300  # from so many, other points' distances are estimated
    checked_strip_tails: int = 128  # that are compared with the same heads
    # A block of estimates for so many tails and heads stays in the cache.
    checked_block_tails: int = 32
    checked_block_heads: int = 4096
    # Of the pairs. If single precision leaves more in doubt, double precision is tried.
    max_checked_doubtful_share: float = 0.02
