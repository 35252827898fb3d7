"""Numba, set up once: signatures come from the annotations, and machine code is cached."""

import threading
import typing
from collections.abc import Callable
from functools import update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
from numba import types

from polytour.runtime import cache
from polytour.runtime.array_types import Ints
from polytour.runtime.run import current
from polytour.runtime.ticking import ticking_while_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

FUNCTIONS: dict[str, "Compiled"] = {}  # those of the modules imported so far, by their full names

_SCALAR_TYPES = {
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
}
_loading = threading.RLock()


class Compiled:
    """Loads or compiles on first use, for the one signature that the annotations give."""

    def __init__(self, function: Callable[..., Any], may_allocate: bool) -> None:
        update_wrapper(self, function)
        self.file: Path | None = None  # that holds its code, once it is loaded
        self._function = function
        self._options = {"nogil": True, **_options(may_allocate)}
        self._dispatcher: Any = None
        FUNCTIONS[f"{function.__module__}.{function.__qualname__}"] = self

    def __call__(self, *arguments: Any) -> Any:
        if self._dispatcher is None:
            self.load()
        return self._dispatcher(*arguments)

    def load(self) -> Any:
        """Returns Numba's dispatcher."""
        if self._dispatcher is None:
            with _loading, current().loading() as on_compile:
                if self._dispatcher is None:  # Another thread may have had the lock first.
                    self._load_or_compile(on_compile)
        return self._dispatcher

    def _load_or_compile(self, on_compile: Callable[[], None]) -> None:
        signature = _signature(self._function)
        dispatcher = numba.njit(**self._options)(self._function)
        self.file = cache.load(dispatcher, signature)
        if self.file is not None:
            self._dispatcher = dispatcher
            return
        on_compile()
        with ticking_while_compiling():
            dispatcher = numba.njit([signature], **self._options)(self._function)
            self.file = cache.save(dispatcher)
            self._dispatcher = dispatcher


@numba.extending.typeof_impl.register(Compiled)  # type: ignore[untyped-decorator]
def _type_of_compiled(function: Compiled, context: Any) -> Any:
    """What Numba asks when other compiled code calls it."""
    return numba.typeof(function.load())


def _options(may_allocate: bool) -> dict[str, Any]:
    """Numba's private options only save time, so any that it no longer knows is left out."""
    private = {"no_cfunc_wrapper": True, "_nrt": may_allocate}
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {"error_model": "numpy"}
    known = {name: value for name, value in private.items() if hasattr(CPUTargetOptions, name)}
    return {"error_model": "numpy", **known}


def compiled(function: Function) -> Function:
    """For functions that Python calls. They release the GIL, and compile on their first call."""
    return _compile_on_first_call(function, may_allocate=True)


def kernel(function: Function) -> Function:
    """The same for one that allocates nothing.

    It counts no references, over which threads fight.
    """
    return _compile_on_first_call(function, may_allocate=False)


def helper(function: Function) -> Function:
    """For functions that only compiled code calls. They allocate nothing and count no refs."""
    return _register_helper(function)


def small_helper(function: Function) -> Function:
    """For a helper that takes large tuples, which cost more to pass than its body costs to run."""
    return _register_helper(function, forceinline=True)


def large_helper(function: Function) -> Function:
    """For one that is long and seldom called, and would only crowd the loops of its callers.

    Any other helper is inlined into the small helpers that call it.
    """
    return _register_helper(function, forceinline=False)


def inlined(function: Function) -> Function:
    """For a helper that is called from an innermost loop."""
    return cast(Function, numba.njit(inline="always")(function))


def _compile_on_first_call(function: Function, may_allocate: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, Compiled(function, may_allocate))


def _register_helper(function: Function, **options: Any) -> Function:
    register = numba.extending.register_jitable(**_options(may_allocate=False), **options)
    return cast(Function, register(function))


def bit_count(word: int) -> int:
    """How many of a word's 64 bits are set."""
    return (int(word) % 2**64).bit_count()


@numba.extending.overload(bit_count)  # type: ignore[untyped-decorator]
def _bit_count(word: int) -> Callable[[int], int]:
    def in_one_instruction(word: int) -> int:
        """It sums ever wider groups of bits. LLVM knows this form as a population count."""
        pairs = word - ((word >> 1) & 0x5555555555555555)
        nibbles = (pairs & 0x3333333333333333) + ((pairs >> 2) & 0x3333333333333333)
        octets = (nibbles + (nibbles >> 4)) & 0x0F0F0F0F0F0F0F0F
        running_sums = octets * 0x0101010101010101
        return (running_sums >> 56) & 0x7F

    return in_one_instruction


@helper
def random_below(seed: Ints, limit: int) -> int:
    """From a linear congruential generator, whose state is `seed[0]`."""
    seed[0] = (seed[0] * 1103515245 + 12345) & 0x7FFFFFFF
    return (seed[0] * limit) >> 31


def _signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Numba's types for the function's parameters."""
    hints = typing.get_type_hints(function, include_extras=True)
    del hints["return"]
    return tuple(_numba_type(hint) for hint in hints.values())


def _numba_type(hint: Any) -> Any:
    """The hint is a scalar type, a named tuple, or one of the types in `array_types`."""
    if hint in _SCALAR_TYPES:
        return _SCALAR_TYPES[hint]
    is_named_tuple = hasattr(hint, "_fields")
    if is_named_tuple:
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    dtype, dimensions, *flags = hint.__metadata__
    return types.Array(getattr(types, dtype), dimensions, "C", readonly="read-only" in flags)
