"""Keeps the progress ticking while Numba compiles, by listening to its compiler's events."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from polytour.runtime.run import current

# A single pass can take several seconds, most of it in a few calls of LLVM.
_EVENTS = ("numba:run_pass", "numba:llvm_lock")
_is_ticking = ContextVar("is_ticking", default=False)


@contextmanager
def ticking_while_compiling() -> Iterator[None]:
    """An error of the progress callback is raised at the end, as Numba would misread it."""
    if _is_ticking.get():  # for a function that calls this one
        yield
        return
    run = current()
    thread = threading.get_ident()
    errors: list[BaseException] = []

    def tick() -> None:
        if errors or threading.get_ident() != thread:  # Numba tells of every thread's events.
            return
        try:
            run.tick()
        except BaseException as error:
            errors.append(error)

    with ExitStack() as listening:
        listening.callback(_is_ticking.reset, _is_ticking.set(True))
        with suppress(Exception):  # A Numba without these events compiles in silence.
            for kind in _EVENTS:
                listening.enter_context(_after_each(kind, tick))
        yield
    if errors:
        raise errors[0]


def _after_each(kind: str, call: Callable[[], None]) -> Any:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            pass

        def on_end(self, _: object) -> None:
            call()

    return event.install_listener(kind, Listener())
