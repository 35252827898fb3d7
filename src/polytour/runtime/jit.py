"""Numba, set up once: signatures come from the annotations, and machine code is cached."""

import time
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import event
from numpy.typing import NDArray

from polytour.model.tables import Forms
from polytour.runtime.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

Ints = Annotated[NDArray[np.int64], types.int64[::1]]
Ints2 = Annotated[NDArray[np.int64], types.int64[:, ::1]]
Ints3 = Annotated[NDArray[np.int64], types.int64[:, :, ::1]]
Rows = Annotated[NDArray[np.int64], types.Array(types.int64, 2, "C", readonly=True)]
Floats = Annotated[NDArray[np.float64], types.float64[::1]]
Floats2 = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Shorts = Annotated[NDArray[np.uint16], types.uint16[::1]]
Flags = Annotated[NDArray[np.bool_], types.boolean[::1]]
Flags2 = Annotated[NDArray[np.bool_], types.boolean[:, ::1]]
Ports = Annotated[NDArray[np.uint16], types.uint16[:, ::1]]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KNOWN = {
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
    Forms: types.NamedTuple([types.int64[::1]] * 4 + [types.boolean], Forms),
}


def compiled(function: Function) -> Function:
    """Compile on import, so that a solve never pauses for it, and release the GIL."""
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write a cache
        dispatcher = numba.njit(**_OPTIONS)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        dispatcher.compile(signature)
        dispatcher.disable_compile()
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """For functions that only compiled code calls. They allocate nothing and count no refs."""
    register = numba.extending.register_jitable(
        error_model="numpy", no_cfunc_wrapper=True, _nrt=False, forceinline=True
    )
    return cast(Function, register(function))


def inlined(function: Function) -> Function:
    """For a helper that is called from an innermost loop."""
    return cast(Function, numba.njit(inline="always")(function))


@helper
def bit_count(word: int) -> int:
    """Of 64 bits, in a form that LLVM turns into one instruction."""
    word -= (word >> 1) & 0x5555555555555555
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56 & 0x7F


@helper
def random_below(seed: Ints, limit: int) -> int:
    """From a linear congruential generator, whose state is `seed[0]`."""
    seed[0] = (seed[0] * 1103515245 + 12345) & 0x7FFFFFFF
    return seed[0] * limit >> 31


@contextmanager
def announced(run: Run) -> Iterator[None]:
    """Report any compiling as a stage of its own, and keep it off the run's clock."""

    class Listener(event.Listener):  # type: ignore[misc]
        seen = False

        def on_start(self, _: object) -> None:
            if not self.seen:
                self.seen = True
                run.report("compile")

        def on_end(self, _: object) -> None:
            pass

    started, listener = time.monotonic(), Listener()
    with event.install_listener("numba:compile", listener):
        yield
    run.begin_solving(time.monotonic() - started if listener.seen else 0)


def _numba_type(hint: Any) -> Any:
    if hint in _KNOWN:
        return _KNOWN[hint]
    if hasattr(hint, "_fields"):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return hint.__metadata__[0]
