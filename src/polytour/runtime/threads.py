"""The threads of a solve, and keeping them from disturbing those of the process it runs in."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_Request = tuple[Callable[[Any], object], object, threading.Event]


def map_in_pool(
    pool: Executor, threads: int, work: Callable[[Item], Answer], items: Sequence[Item]
) -> list[Answer]:
    """Each thread takes the next item, as a future for each would take seconds to hand out.

    After an error no item is begun. The earliest item's is raised once the running work has ended,
    because the caller may go on to use what the work writes to.
    """
    places, answers, errors = iter(range(len(items))), dict[int, Answer](), dict[int, Exception]()
    stop = threading.Event()

    def take_items() -> None:
        while not stop.is_set() and (at := next(places, None)) is not None:
            try:
                answers[at] = work(items[at])
            except Exception as error:
                errors[at] = error
                stop.set()

    try:
        for future in [pool.submit(take_items) for _ in range(min(threads, len(items)))]:
            future.result()
    finally:
        stop.set()  # for Ctrl-C
    if errors:
        raise errors[min(errors)]
    return [answers[at] for at in range(len(items))]


class Relay:
    """Runs work on a thread of its own, while the work's callbacks run on the calling thread."""

    def __init__(self) -> None:
        self._requests: SimpleQueue[_Request | None] | None = None  # None in it marks the end

    def run(self, work: Callable[[], Answer], stop: Callable[[], None]) -> Answer:
        """If a callback or Ctrl-C raises, `stop` is called, and the work is waited for."""
        if self._requests is not None:
            return work()
        outcome, requests = Future[Answer](), SimpleQueue[_Request | None]()

        def finish() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            requests.put(None)

        self._requests, thread = requests, threading.Thread(target=finish)
        thread.start()
        try:
            for callback, argument, done in iter(requests.get, None):
                try:
                    callback(argument)
                except BaseException:
                    stop()
                    raise
                finally:
                    done.set()
        finally:
            if not outcome.done():
                stop()
                for *_, done in iter(requests.get, None):
                    done.set()
            thread.join()
            self._requests = None
        return outcome.result()

    def call_back(self, callback: Callable[[Any], object], argument: object) -> None:
        if self._requests is None:
            callback(argument)
            return
        done = threading.Event()
        self._requests.put((callback, argument, done))
        done.wait()


class _BlasLimit:
    """The limit belongs to the process, so the last of several parallel solves lifts it."""

    def __init__(self) -> None:
        self.lock, self.solves = threading.Lock(), 0
        self.before: list[tuple[Any, int]] = []

    def lift(self) -> None:
        for library, threads in self.before:
            library.set_num_threads(threads)
        self.before = []

    def reset_in_child(self) -> None:
        self.lock, self.solves = threading.Lock(), 0
        self.lift()


_limit = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.reset_in_child)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS's own threads would ignore `threads`, and could change the last digit of a sum."""
    with _limit.lock:
        if not _limit.solves:
            counts = [(library, library.get_num_threads()) for library in _blas_libraries()]
            _limit.before = [(library, threads) for library, threads in counts if threads != 1]
            for library, _ in _limit.before:
                library.set_num_threads(1)
        _limit.solves += 1
    try:
        yield
    finally:
        with _limit.lock:
            _limit.solves = max(_limit.solves - 1, 0)
            if not _limit.solves:
                _limit.lift()


@cache
def _blas_libraries() -> list[Any]:
    import numpy  # noqa: F401  (only libraries that are loaded can be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
