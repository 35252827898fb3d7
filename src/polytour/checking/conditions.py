"""Further constraints on a cover, each under its own key of the problem.

A model that knows nothing of one still gives a true bound, as it only allows more covers.
"""

from collections.abc import Callable
from typing import Any, Protocol


class Condition(Protocol):
    def check(self, cover: Any) -> None:
        """Raises Rejected if the `Cover` breaks it."""


# Each is made from the value of its key and the `Setting`, unless that value is None.
CONDITIONS: dict[str, Callable[[Any, Any], Condition]] = {}
