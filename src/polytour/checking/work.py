"""How the work gets done: progress, threads and machine code. No verdict depends on any of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# For the arguments of loops. They are C-contiguous, with this type and so many dimensions.
Ints = Annotated[NDArray[np.int64], "int64", 1]
Ints2 = Annotated[NDArray[np.int64], "int64", 2]
Ints3 = Annotated[NDArray[np.int64], "int64", 3]
Flags = Annotated[NDArray[np.bool_], "boolean", 1]
Flags2 = Annotated[NDArray[np.bool_], "boolean", 2]

Function = TypeVar("Function", bound=Callable[..., Any])
Job = TypeVar("Job")
Answer = TypeVar("Answer")

LOOPS: list[Callable[..., Any]] = []
HELPERS: list[Callable[..., Any]] = []
_NUMBERS_PER_CHUNK = 2**17  # which stay in the cache
_JOBS_PER_TICK = 16


def loop(function: Function) -> Function:
    """Marks a function that `Work.fast` can compile. It allocates nothing."""
    LOOPS.append(function)
    return function


def helper(function: Function) -> Function:
    """Marks a function that loops call. It allocates nothing."""
    HELPERS.append(function)
    return function


@cache
def _with_numba(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        import numba.extending
    except ImportError:
        return function
    for each in HELPERS:
        _once(numba.extending.register_jitable, each)
    return cast(Callable[..., Any], numba.njit(function))


@cache
def _once(register: Callable[..., Any], function: Callable[..., Any]) -> None:
    register(function)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    min_compiled_steps: int = 10**6  # plain Python takes fewer sooner than Numba can be loaded
    # From so many cities, and up to so many dimensions, k-d trees rule out most pairs.
    min_tree_cities: int = 2001
    max_tree_dimensions: int = 6
    min_twin_cities: int = 300  # from so many, one city stands for all at its place
    min_screen_cities: int = 300  # from so many, other points' distances are estimated
    strip_tails: int = 128  # that are compared with the same heads
    # A block of estimates for so many tails and heads stays in the cache.
    block_tails: int = 32
    block_heads: int = 4096
    # Of the pairs. If single precision leaves more in doubt, double precision is tried.
    max_doubtful_share: float = 0.02


class Work:
    def __init__(
        self,
        tick: Callable[[], object] = lambda: None,
        *,
        apply: Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]] = map,
        compiler: Callable[[Callable[..., Any]], Callable[..., Any]] = _with_numba,
        tuning: Tuning | None = None,
    ) -> None:
        """`tick` is called many times a second, and may raise an error to stop the check.

        `apply` is like `map`, but may use threads.
        """
        self.tick = tick
        self.tuning = tuning or Tuning()
        self._apply = apply
        self._compiler = compiler

    def map(self, work: Callable[[Job], Answer], jobs: Sequence[Job]) -> Iterator[Answer]:
        """A few jobs at a time, so that few answers are held."""
        for part in slices(len(jobs), _JOBS_PER_TICK):
            self.tick()
            yield from self._apply(work, jobs[part])

    def fast(self, function: Function, steps: float) -> Function:
        """A marked loop, as machine code if it will take about so many steps and that pays."""
        if steps < self.tuning.min_compiled_steps:
            return function
        return cast(Function, self._compiler(function))


def slices(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def chunks(count: int, width: int = 1) -> list[slice]:
    """Slices that cover so many rows, each a short job if a row holds `width` numbers."""
    return slices(count, max(_NUMBERS_PER_CHUNK // max(width, 4), 1))
