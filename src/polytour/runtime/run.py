"""What one solve may spend and whom it tells: deadline, threads and progress."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self, TypeVar

from polytour.errors import InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

CHUNK = 2**15  # cities handled at a time, so that temporaries stay in cache
_REPORT_EVERY, _GRACE = 0.1, 0.3  # seconds


class Stopped(Exception):
    """The time is up, or the user has interrupted."""


@dataclass(frozen=True)
class Progress:
    """What the `progress` callback receives. Figures that are not yet known are None."""

    stage: str
    seconds: float
    weight: float | None = None
    bound: float | None = None
    gap: float | None = None


class Run:
    def __init__(
        self,
        time_limit: float | None = None,
        progress: Callable[[Progress], object] | None = None,
        threads: int | None = None,
        started: float | None = None,
    ) -> None:
        if time_limit is not None and not (_is_a(time_limit, Real) and time_limit >= 0):
            raise InputError(f"time_limit: expected seconds, 0 or more, got {time_limit!r}")
        if progress is not None and not callable(progress):
            raise InputError(f"progress: expected a function, got {progress!r}")
        self.started = time.monotonic() if started is None else started
        self.deadline = self.started + (math.inf if time_limit is None else float(time_limit))
        self.interrupted = False
        self._excused, self._is_loading = 0.0, False
        self.steps = 0  # of work done, each about ten nanoseconds; the same on every run
        self.last_step = math.inf
        # Turns the solver's integer weight and bound into the user's weight, bound and gap.
        self.figures: Callable[[int, int], tuple[float | None, ...]] = lambda weight, bound: ()
        self._threads = _cores() if threads is None else whole_number(threads, "threads", 1)
        self._progress = progress
        self._reported, self._is_aside = ("", 0.0), False
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> Self:
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def interrupt(self) -> None:
        """End the solve as if its time were up. Safe in a signal handler."""
        self.interrupted = True
        self.deadline = min(self.deadline, time.monotonic() - self._excused)

    @contextmanager
    def loading(self) -> Iterator[Callable[[], None]]:
        """While machine code is loaded. Gives a function to call if it must be compiled.

        Compiling is reported and kept off the clock. Loading is not, but if it took all the time
        that was left, a first cover keeps its grace.
        """
        began, was_loading, stage = time.monotonic(), self._is_loading, self._reported[0]

        def on_compile() -> None:
            self.report("compile")
            compiled.append(True)

        self._is_loading, compiled = True, list[bool]()
        try:
            yield on_compile
        finally:
            self._is_loading, now = was_loading, time.monotonic()
        if not (was_loading or self.interrupted):
            self._excused += now - began if compiled else 0
            self._excused += max(min(now - self._excused - self.deadline, now - began), 0)
        if compiled and stage and not was_loading:
            self.report(stage)

    @contextmanager
    def share(self, fraction: float, steps: float = math.inf) -> Iterator[None]:
        """Within this, the time is up once so much of what is left has passed, or so many steps."""
        deadline, last_step, now = self.deadline, self.last_step, self._now()
        self.deadline = min(deadline, now + fraction * (deadline - now))
        self.last_step = min(last_step, self.steps + steps)
        try:
            yield
        finally:
            self.deadline = self.deadline if self.interrupted else deadline
            self.last_step = last_step

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Within this an easier problem is solved, whose weights and bounds are not reported."""
        self._is_aside = True
        try:
            yield
        finally:
            self._is_aside = False

    @property
    def is_over(self) -> bool:
        return self._now() >= self.deadline

    def _now(self) -> float:
        return -math.inf if self._is_loading else time.monotonic() - self._excused

    def spend(self, steps: int) -> None:
        self.steps += steps

    def begin_solving(self) -> None:
        """If reading and importing took all the time, a first cover keeps its grace."""
        if not self.interrupted:
            self.deadline = max(self.deadline, self._now())

    def check(self, *, grace: bool = False) -> None:
        """Raise Stopped if the time is up. Work on a first cover has a little `grace`."""
        if self._now() >= self.deadline + grace * _GRACE or (
            self.steps > self.last_step and not grace
        ):
            raise Stopped

    def report(self, stage: str, weight: int | None = None, bound: int | None = None) -> None:
        now = time.monotonic()
        last_stage, last_time = self._reported
        if self._progress is None or (stage == last_stage and now - last_time < _REPORT_EVERY):
            return
        self._reported = (stage, now)
        figures: tuple[float | None, ...] = ()
        if weight is not None and bound is not None and not self._is_aside:
            figures = self.figures(weight, bound)
        self._progress(Progress(stage, now - self.started, *figures))

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Apply `work` on this run's own threads; the answers keep the order of the items."""
        if self._threads == 1 or len(items) <= 1:
            return [work(item) for item in items]
        self._pool = self._pool or ThreadPoolExecutor(self._threads, "", _current.set, (self,))
        return list(self._pool.map(work, items))


_current = ContextVar[Run]("run")


def current() -> Run:
    """The run that this thread works for."""
    return _current.get(None) or Run(threads=1)


def chunks(count: int, width: int = 1) -> list[slice]:
    """Slices that cover `count` rows, shorter when a row holds more than a few numbers."""
    rows = CHUNK * (4 if count > 128 * CHUNK else 1)  # threads then wait less for one another
    return slices(count, max(rows * 4 // max(width, 4), 256))


def slices(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def whole_number(value: Any, name: str, least: int) -> int:
    if not _is_a(value, Integral) or value < least:
        raise InputError(f"{name}: expected a whole number, {least} or more, got {value!r}")
    return int(value)


def _is_a(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
