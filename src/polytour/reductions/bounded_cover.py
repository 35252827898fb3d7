"""What a model hands back: a cover and a bound, in its own integers."""

from dataclasses import dataclass, field
from typing import Any

from polytour.problem.cover import Cover
from polytour.runtime.array_types import Array


@dataclass(frozen=True)
class BoundedCover:
    cover: Cover  # closed, on the model's own cities
    bound: int  # no cover weighs more
    prices: Array  # those of the model's relaxation
    ports: Array | None = None  # (n, 2) by which each city is left and entered
    proof: dict[str, Any] = field(default_factory=dict)  # what a certificate needs beyond prices
