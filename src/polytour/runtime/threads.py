"""The threads of a solve, and keeping them from disturbing those of the process it runs in."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# On Windows before Python 3.14, Ctrl-C cannot interrupt a wait for a lock. So no wait is long.
WAIT_SECONDS = 0.1


def map_in_pool(
    pool: Executor,
    threads: int,
    work: Callable[[Item], Answer],
    items: Sequence[Item],
    tick: Callable[[], None],
) -> list[Answer]:
    """Each thread takes the next item, as a future for each would take seconds to hand out.

    After an error no item is begun. The earliest item's is raised once the running work has ended,
    because the caller may go on to use what the work writes to.
    """
    places = iter(range(len(items)))
    answers: dict[int, Answer] = {}
    errors: dict[int, Exception] = {}
    stop = threading.Event()

    def take_items() -> None:
        while not stop.is_set():
            at = next(places, None)
            if at is None:
                return
            try:
                answers[at] = work(items[at])
            except Exception as error:
                errors[at] = error
                stop.set()

    try:
        workers = min(threads, len(items))
        futures = [pool.submit(take_items) for _ in range(workers)]
        for future in futures:
            _wait_for(future, tick)
    finally:
        stop.set()  # for Ctrl-C
    if errors:
        raise errors[min(errors)]
    return [answers[at] for at in range(len(items))]


def _wait_for(future: Future[None], tick: Callable[[], None]) -> None:
    while True:
        try:
            return future.result(WAIT_SECONDS)
        except TimeoutError:
            tick()


class _BlasLimit:
    """The limit belongs to the process, so the last of several parallel solves lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves = 0
        self._threads_before: list[tuple[Any, int]] = []  # of each library that was limited

    def acquire(self) -> None:
        with self._lock:
            if self._solves == 0:
                self._impose()
            self._solves += 1

    def release(self) -> None:
        with self._lock:
            self._solves = max(self._solves - 1, 0)  # A fork may have reset it.
            if self._solves == 0:
                self._lift()

    def reset_in_child(self) -> None:
        """The threads that held the limit, and perhaps the lock, are gone after a fork."""
        self._lock = threading.Lock()
        self._solves = 0
        self._lift()

    def _impose(self) -> None:
        counts = [(library, library.get_num_threads()) for library in _blas_libraries()]
        self._threads_before = [(library, threads) for library, threads in counts if threads != 1]
        for library, _ in self._threads_before:
            library.set_num_threads(1)

    def _lift(self) -> None:
        for library, threads in self._threads_before:
            library.set_num_threads(threads)
        self._threads_before = []


_limit = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.reset_in_child)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS's own threads would ignore `threads`, and could change the last digit of a sum."""
    _limit.acquire()
    try:
        yield
    finally:
        _limit.release()


@cache
def _blas_libraries() -> list[Any]:
    import numpy  # noqa: F401  (only libraries that are loaded can be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
