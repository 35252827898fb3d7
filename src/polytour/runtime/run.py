"""The resources of one solve: its clock, its budget of steps, its threads and its progress."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple, Self, TypeVar

from polytour.errors import InputError
from polytour.runtime.params import DEFAULT_PARAMS, Params
from polytour.runtime.threads import Relay, map_in_pool, single_threaded_blas

Item = TypeVar("Item")
Answer = TypeVar("Answer")

CHUNK = 2**15  # cities handled at a time, so that temporaries stay in cache
_REPORT_SECONDS = 0.1  # between two reports of the same stage
_GRACE_SECONDS = 0.3  # by which work on a first cover may pass the time limit


class Stopped(Exception):
    """The time is up, the steps are spent, or the user has interrupted."""


@dataclass(frozen=True)
class Progress:
    """What the `progress` callback receives. Figures that are not yet known are None."""

    stage: str
    seconds: float
    weight: float | None = None
    bound: float | None = None
    gap: float | None = None


class Figures(NamedTuple):
    """As the user sees them. Those that are not yet known are None."""

    weight: float | None = None
    bound: float | None = None
    gap: float | None = None


@dataclass
class _Steps:
    count: int = 0


class Run:
    """Work is also counted in steps of about ten nanoseconds, which are the same on every run."""

    def __init__(
        self,
        time_limit: float | None = None,
        progress: Callable[[Progress], object] | None = None,
        threads: int | None = None,
        started: float | None = None,
        params: Params | None = None,
    ) -> None:
        if time_limit is not None and not (_is_a(time_limit, Real) and time_limit >= 0):
            raise InputError(f"time_limit: expected seconds, 0 or more, got {time_limit!r}")
        if progress is not None and not callable(progress):
            raise InputError(f"progress: expected a function, got {progress!r}")
        self.params = params or DEFAULT_PARAMS
        self.started = time.monotonic() if started is None else started
        self.deadline = math.inf if time_limit is None else self.started + float(time_limit)
        self.interrupted = False  # by a caller that wants the best answer so far
        self._is_halted = False
        self._uncounted_seconds = 0.0
        self._is_loading = False

        self._steps = _Steps()
        self.last_step = math.inf

        self._threads = _cores() if threads is None else whole_number(threads, "threads", 1)
        self._pool: ThreadPoolExecutor | None = None
        self._relay = Relay()

        self._progress = progress
        # Turns the running method's integer weight and bound into the user's figures.
        self.figures: Callable[[int, int], Figures] = lambda weight, bound: Figures()
        self._hides_figures = False
        self._last_stage = ""
        self._last_report = 0.0

    def __enter__(self) -> Self:
        self._exits = ExitStack()
        self._exits.callback(_current.reset, _current.set(self))
        self._exits.enter_context(single_threaded_blas())
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
        self._exits.close()

    def interrupt(self) -> None:
        """End the solve as if its time were up. This is safe in a signal handler."""
        self.interrupted = True
        self._halt()

    def _halt(self) -> None:
        """From now on every check raises Stopped, on any thread."""
        self._is_halted = True
        self.deadline = min(self.deadline, time.monotonic() - self._uncounted_seconds)

    @contextmanager
    def loading(self) -> Iterator[Callable[[], None]]:
        """Surrounds the loading of machine code. Yields a function to call if it must be compiled.

        Compiling is reported, and does not count towards the time limit. Loading counts, except for
        any part of it that runs past the limit, so that a first cover still gets its grace period.
        """
        began = time.monotonic()
        is_nested = self._is_loading
        stage = self._last_stage
        has_compiled = False

        def on_compile() -> None:
            nonlocal has_compiled
            self.report("compile")
            has_compiled = True

        self._is_loading = True
        try:
            yield on_compile
        finally:
            self._is_loading = is_nested
        now = time.monotonic()
        if is_nested:
            return
        if not self._is_halted:
            if has_compiled:
                self._uncounted_seconds += now - began
            overrun = now - self._uncounted_seconds - self.deadline
            self._uncounted_seconds += max(min(overrun, now - began), 0)
        if has_compiled and stage:
            self.report(stage)

    @contextmanager
    def share(self, fraction: float, steps: float = math.inf) -> Iterator[None]:
        """Limits the work inside to this fraction of the time left, and to so many steps."""
        deadline = self.deadline
        last_step = self.last_step
        now = self._now()
        if fraction < 1 and not self._is_halted:
            self.deadline = min(deadline, now + fraction * (deadline - now))
        self.last_step = min(last_step, self.steps + steps)
        try:
            yield
        finally:
            if not self._is_halted:
                self.deadline = deadline
            self.last_step = last_step

    @contextmanager
    def hiding_figures(self) -> Iterator[None]:
        """For solving an easier problem on the way, whose weights and bounds would mislead."""
        before = self._hides_figures
        self._hides_figures = True
        try:
            yield
        finally:
            self._hides_figures = before

    @property
    def is_timed(self) -> bool:
        return self.deadline < math.inf

    @property
    def is_over(self) -> bool:
        return self._now() >= self.deadline

    def _now(self) -> float:
        return -math.inf if self._is_loading else time.monotonic() - self._uncounted_seconds

    @property
    def steps(self) -> int:
        return _own_steps.get(self._steps).count

    def spend(self, steps: int) -> None:
        _own_steps.get(self._steps).count += steps

    def begin_solving(self) -> None:
        """If reading and importing took all the time, the grace period starts now."""
        if not self._is_halted:
            self.deadline = max(self.deadline, self._now())

    def check(self, *, grace: bool = False) -> None:
        """Raise Stopped if the time or the steps are used up. A first cover is given `grace`."""
        if grace:
            must_stop = self._now() >= self.deadline + _GRACE_SECONDS
        else:
            must_stop = self._now() >= self.deadline or self.steps > self.last_step
        if must_stop:
            raise Stopped

    def report(self, stage: str, weight: int | None = None, bound: int | None = None) -> None:
        now = time.monotonic()
        is_recent = stage == self._last_stage and now - self._last_report < _REPORT_SECONDS
        if self._progress is None or is_recent:
            return
        self._last_stage = stage
        self._last_report = now
        figures = Figures()
        if weight is not None and bound is not None and not self._hides_figures:
            figures = self.figures(weight, bound)
        self._relay.call_back(self._progress, Progress(stage, now - self.started, *figures))

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Apply `work` on this run's own threads. The answers keep the order of the items."""
        is_apart = _own_steps.get(self._steps) is not self._steps  # and so may be on the pool
        if self._threads == 1 or len(items) <= 1 or is_apart:
            return [work(item) for item in items]
        if self._pool is None:
            self._pool = ThreadPoolExecutor(
                self._threads, initializer=_current.set, initargs=(self,)
            )
        return map_in_pool(self._pool, self._threads, work, items)

    def run_apart(self, jobs: Sequence[Callable[[], None]]) -> None:
        """For jobs whose course depends on the steps. Each sees only its own being spent.

        They all end before any exception is raised, with or without threads.
        """
        before = self.steps
        errors: list[Exception] = []

        def spent_on(job: Callable[[], None]) -> int:
            own = _Steps(before)
            token = _own_steps.set(own)
            try:
                job()
            except Exception as error:
                errors.append(error)
            finally:
                _own_steps.reset(token)
            return own.count - before

        self.spend(sum(self.map(spent_on, jobs)))
        if errors:
            raise min(errors, key=lambda error: isinstance(error, Stopped))  # a fault comes first

    def on_own_thread(self, work: Callable[[], Answer]) -> Answer:
        """Do the work on a new thread, so that any thread-local state of a library ends with it."""

        def in_this_run() -> Answer:
            _current.set(self)
            return work()

        return self._relay.run(in_this_run, self._halt)


_current = ContextVar[Run]("run")
_own_steps = ContextVar[_Steps]("steps")  # within `run_apart`


def current() -> Run:
    """The run that this thread works for."""
    return _current.get(None) or Run(threads=1)


def chunks(count: int, width: int = 1) -> list[slice]:
    """Slices that cover `count` rows. They are shorter when a row holds more than a few numbers."""
    rows = CHUNK
    if count > 128 * CHUNK:
        rows *= 4  # threads then wait less for one another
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
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
