"""The checker keeps its own tuning, which decides only how long a check takes."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CheckingParams:
    checking: object = None  # a `Tuning` of the checker, in place of its default
