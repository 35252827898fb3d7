"""What every method declares, and how it takes its turns."""

from abc import ABC, abstractmethod
from dataclasses import replace
from enum import Flag, auto
from typing import Any, ClassVar

from polytour.heuristics.guidance import Guidance
from polytour.problem.constraints.base import Demand
from polytour.reductions.instance import Instance
from polytour.runtime.run import Run, Stopped
from polytour.solving.state import State

# For a relaxation, whose bound holds under any rule, and whose covers the state tests.
ANY_DEMAND = ~Demand.NOTHING


class Product(Flag):
    """What one method can leave for another. All but the first two are fields of `Guidance`."""

    NOTHING = 0
    COVER = auto()
    BOUND = auto()
    NEARBY = auto()
    RADII = auto()
    CANDIDATES = auto()
    LOSSES = auto()
    GUIDE = auto()


_PRODUCT_OF_FIELD = {
    "nearby": Product.NEARBY,
    "radii": Product.RADII,
    "candidates": Product.CANDIDATES,
    "quadrant_arcs": Product.CANDIDATES,
    "losses": Product.LOSSES,
    "guide": Product.GUIDE,
    "moves": Product.GUIDE,
}


class Method(ABC):
    """It offers the state a better cover, a better bound, or both.

    One object serves all its turns, so whatever it keeps is still there when it is resumed.
    """

    name: ClassVar[str]  # in the log
    credit: str  # what a result names as its method, if this one was the last to improve it
    supports: ClassVar[Demand]
    needs: ClassVar[Product] = Product.NOTHING  # without which it is passed over
    provides: ClassVar[Product]

    def __init__(self, state: State, run: Run) -> None:
        self.state = state
        self.instance = state.instance
        self.run = run
        self.guidance = Guidance()
        self.provided = Product.NOTHING  # of the guidance, so far
        self.has_ended = False

    @classmethod
    def can_solve(cls, instance: Instance) -> bool:
        return instance.demands in cls.supports

    def take_turn(self, guidance: Guidance) -> Guidance:
        """Works until it ends or its share is used up, and returns the guidance with its own."""
        self.guidance = guidance
        try:
            self.advance()
        except Stopped:
            pass
        else:
            self.has_ended = True
        return self.guidance

    @abstractmethod
    def advance(self) -> None:
        """Returns when it has no more to add. To pause it offers what it has and raises Stopped."""

    def provide(self, **fields: Any) -> None:
        for name in fields:
            product = _PRODUCT_OF_FIELD[name]
            assert product in self.provides, f"{self.name} does not declare {product}"
            self.provided |= product
        self.guidance = replace(self.guidance, **fields)
