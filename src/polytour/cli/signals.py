"""Ctrl-C and SIGTERM, which the command treats alike. Nothing here is slow to import."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_STOPPING = (signal.SIGINT, signal.SIGTERM)


@dataclass
class _Process:
    received: int | None = None  # the first signal's number
    has_answered: bool = False  # after which there is nothing left to stop


process = _Process()


def give_up() -> None:
    if not process.has_answered:
        raise KeyboardInterrupt


def react_with(reaction: Callable[[], None]) -> None:
    def on_signal(number: int, _frame: object) -> None:
        if process.received is None and not process.has_answered:
            process.received = number
        reaction()

    for number in _STOPPING:
        signal.signal(number, on_signal)


@contextmanager
def reacting_with(reaction: Callable[[], None]) -> Iterator[None]:
    # Only the main thread may handle signals.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = [signal.getsignal(number) for number in _STOPPING]
    react_with(reaction)
    try:
        yield
    finally:
        for number, handler in zip(_STOPPING, handlers, strict=True):
            signal.signal(number, handler)


def despite_ctrl_c(work: Callable[[], None]) -> None:
    """Polars hooks into SIGINT when it is imported, and then drops its work at a Ctrl-C.

    Setting our handler again removes that hook, so the second try is not disturbed.
    """
    try:
        work()
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
        work()


def ignore() -> None:
    for number in _STOPPING:
        signal.signal(number, signal.SIG_IGN)
