"""Numba, set up once: signatures come from the annotations, and machine code is cached."""

import typing
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from polytour.runtime.array_types import Ints
from polytour.runtime.cache import Cache
from polytour.runtime.run import current

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KNOWN = {
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
}


class _Compiled:
    """Compiles on first use, for the one signature that the annotations give."""

    def __init__(self, function: Callable[..., Any], may_allocate: bool) -> None:
        self._options = _OPTIONS | {"_nrt": may_allocate}
        update_wrapper(self, function)
        self._function, self._dispatcher = function, None

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self._load())(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks of it when other compiled code calls it."""
        return numba.typeof(self._dispatcher or self._load())

    def _load(self) -> Any:
        with global_compiler_lock, current().loading() as on_compile:
            if self._dispatcher is None:
                hints = typing.get_type_hints(self._function, include_extras=True)
                del hints["return"]
                dispatcher = numba.njit(**self._options)(self._function)
                try:
                    dispatcher._cache = Cache(self._function, on_compile)
                except (RuntimeError, OSError):  # nowhere to keep it
                    on_compile()
                dispatcher.compile(tuple(map(_numba_type, hints.values())))
                dispatcher.disable_compile()
                self._dispatcher = dispatcher
        return self._dispatcher


def compiled(function: Function) -> Function:
    """For functions that Python calls. They release the GIL, and compile on their first call."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Compiled(function, True))


def kernel(function: Function) -> Function:
    """The same for one that allocates nothing.

    It counts no references, over which threads fight.
    """
    return function if numba.config.DISABLE_JIT else cast(Function, _Compiled(function, False))


def helper(function: Function) -> Function:
    """For functions that only compiled code calls. They allocate nothing and count no refs."""
    register = numba.extending.register_jitable(
        error_model="numpy", no_cfunc_wrapper=True, _nrt=False
    )
    return cast(Function, register(function))


def small_helper(function: Function) -> Function:
    """For a helper that takes large tuples, which cost more to pass than its body costs to run."""
    register = numba.extending.register_jitable(
        error_model="numpy", no_cfunc_wrapper=True, _nrt=False, forceinline=True
    )
    return cast(Function, register(function))


def vectorised(function: Function) -> Function:
    """For a helper whose sums of floats may be taken in any order."""
    register = numba.extending.register_jitable(
        error_model="numpy", no_cfunc_wrapper=True, _nrt=False, fastmath={"reassoc"}
    )
    return cast(Function, register(function))


def inlined(function: Function) -> Function:
    """For a helper that is called from an innermost loop."""
    return cast(Function, numba.njit(inline="always")(function))


def bit_count(word: int) -> int:
    """How many of a word's 64 bits are set."""
    return (int(word) % 2**64).bit_count()


@numba.extending.overload(bit_count)  # type: ignore[untyped-decorator]
def _bit_count(word: int) -> Callable[[int], int]:
    def in_one_instruction(word: int) -> int:  # as LLVM knows this form
        word -= (word >> 1) & 0x5555555555555555
        word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
        return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56 & 0x7F

    return in_one_instruction


@helper
def random_below(seed: Ints, limit: int) -> int:
    """From a linear congruential generator, whose state is `seed[0]`."""
    seed[0] = (seed[0] * 1103515245 + 12345) & 0x7FFFFFFF
    return seed[0] * limit >> 31


def _numba_type(hint: Any) -> Any:
    if hint in _KNOWN:
        return _KNOWN[hint]
    if hasattr(hint, "_fields"):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    dtype, dimensions, *read_only = hint.__metadata__
    return types.Array(getattr(types, dtype), dimensions, "C", readonly=bool(read_only))
