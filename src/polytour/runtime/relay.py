"""Work on a thread of its own, while its callbacks and any Ctrl-C stay on the calling thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from enum import Enum, auto
from queue import Empty, SimpleQueue
from typing import TypeVar

from polytour.runtime.threads import WAIT_SECONDS

Answer = TypeVar("Answer")


class Reaction(Enum):
    """To an error on the calling thread."""

    GO_ON = auto()
    RAISE_AFTERWARDS = auto()  # once the work has ended
    RAISE_NOW = auto()


class Relay:
    def __init__(self, on_error: Callable[[BaseException], Reaction]) -> None:
        """`on_error` gets what a callback or Ctrl-C raises, and must make the work stop soon."""
        self._on_error = on_error
        self._is_running = False
        # Each call comes with an event for when it is done. None only wakes the calling thread.
        self._calls: SimpleQueue[tuple[Callable[[], object], threading.Event] | None] = (
            SimpleQueue()
        )
        self._awaited: threading.Event | None = None
        self._failure: BaseException | None = None
        self._is_muted = False  # after any error, as a callback would only raise it again

    def run(self, work: Callable[[], Answer], tick: Callable[[], None]) -> Answer:
        """`tick` is called several times a second until the work has ended."""
        if self._is_running:  # This is a working thread already.
            return work()
        outcome: Future[Answer] = Future()

        def do_work() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            self._calls.put(None)

        thread = threading.Thread(target=do_work, name="polytour")
        self._is_running = True
        try:
            thread.start()
        except BaseException as error:
            self._on_error(error)
            self._is_muted = True
            raise
        while not outcome.done():
            try:
                self._serve_until(outcome, tick)
            except BaseException as error:
                self._react_to(error)
        thread.join()
        self._is_running = False
        if self._failure is not None:
            raise self._failure
        return outcome.result()

    def call_back(self, call: Callable[[], object]) -> None:
        """Returns once the calling thread has made the call, or has had an error."""
        if self._is_muted:
            return
        if not self._is_running:
            call()
            return
        done = threading.Event()
        self._awaited = done
        if not self._is_muted:  # which it may have become meanwhile
            self._calls.put((call, done))
            done.wait()

    def _serve_until(self, outcome: Future[Answer], tick: Callable[[], None]) -> None:
        while not outcome.done():
            waiting = None
            with suppress(Empty):
                waiting = self._calls.get(timeout=WAIT_SECONDS)
            if self._is_muted:
                continue
            if waiting is not None:
                call, done = waiting
                call()
                done.set()
            tick()

    def _react_to(self, error: BaseException) -> None:
        self._is_muted = True
        reaction = self._on_error(error)
        if reaction is not Reaction.GO_ON:
            self._failure = error
        # Only now, so that the work finds itself stopped when it goes on.
        if self._awaited is not None:
            self._awaited.set()
        if reaction is Reaction.RAISE_NOW:
            raise error
