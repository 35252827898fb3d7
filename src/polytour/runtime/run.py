"""The resources of one solve: its clock, its budget of steps, its threads and its progress."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any, Self, TypeVar

from polytour.errors import InputError
from polytour.runtime.params import DEFAULT_PARAMS, Params
from polytour.runtime.progress import FIRST_STAGE, Figures, Progress, Reporter
from polytour.runtime.relay import Reaction, Relay
from polytour.runtime.threads import map_in_pool, single_threaded_blas

Item = TypeVar("Item")
Answer = TypeVar("Answer")

CHUNK = 2**15  # cities handled at a time, so that temporaries stay in cache
_STEP_SECONDS = 1e-8
_FINAL_SECONDS = 0.5  # by which weighing and listing the last cover may pass the time limit
_GRACE_SECONDS = 0.3  # by which work on a first cover may pass the time limit


class Stopped(Exception):
    """The time is up, the steps are spent, or the user has interrupted."""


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
        self.interrupted = False  # by the user, who still wants the best answer so far
        self._halted_at = math.inf  # apart from the deadline, which the working thread moves
        self.was_short_of_time = False  # some work was left out, although the time was not up
        self._uncounted_seconds = 0.0
        self._is_loading = False

        self._steps = _Steps()
        self.last_step = math.inf

        self._threads = _cores() if threads is None else whole_number(threads, "threads", 1)
        self._pool: ThreadPoolExecutor | None = None
        self._relay = Relay(self._on_error)

        self._progress = progress
        self._reporter = Reporter()
        self._calling_thread = threading.get_ident()
        self._reminder: tuple[float, Callable[[Progress], object]] | None = None
        # Turns the running method's integer weight and bound into the user's figures.
        self.figures: Callable[[int, int], Figures] = lambda weight, bound: Figures()
        self._hides_figures = False
        self.time_unit: str | None = None  # if it is known, messages give clock times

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
        self._halted_at = min(self._halted_at, time.monotonic() - self._uncounted_seconds)

    @contextmanager
    def loading(self) -> Iterator[Callable[[], None]]:
        """Surrounds the loading of machine code. Yields a function to call if it must be compiled.

        Compiling is reported, and does not count towards the time limit. Loading counts, except for
        any part of it that runs past the limit, so that a first cover still gets its grace period.
        """
        began = time.monotonic()
        is_nested = self._is_loading
        stage = self._reporter.stage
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
        if self._halted_at == math.inf:
            if has_compiled:
                self._uncounted_seconds += now - began
            overrun = now - self._uncounted_seconds - self.deadline
            self._uncounted_seconds += max(min(overrun, now - began), 0)
        if has_compiled and stage != FIRST_STAGE:
            self.report(stage)

    @contextmanager
    def share(self, fraction: float, steps: float = math.inf) -> Iterator[None]:
        """Limits the work inside to this fraction of the time left, and to so many steps."""
        deadline = self.deadline
        last_step = self.last_step
        now = self._now()
        if fraction < 1:
            self.deadline = min(deadline, now + fraction * (deadline - now))
        self.last_step = min(last_step, self.steps + steps)
        try:
            yield
        finally:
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
    def seconds_left(self) -> float:
        return self._end - self._now()

    @property
    def is_over(self) -> bool:
        return self._now() >= self._end

    @property
    def _end(self) -> float:
        return min(self.deadline, self._halted_at)

    def _now(self) -> float:
        return -math.inf if self._is_loading else time.monotonic() - self._uncounted_seconds

    @property
    def steps(self) -> int:
        return _own_steps.get(self._steps).count

    def spend(self, steps: int) -> None:
        _own_steps.get(self._steps).count += steps

    def begin_solving(self, final_steps: float = 0) -> None:
        """If reading and importing took all the time, the grace period starts now.

        Time is kept back for the final steps, which cannot be stopped, as far as they are long.
        """
        kept_back = max(final_steps * _STEP_SECONDS - _FINAL_SECONDS, 0)
        self.deadline = max(self.deadline - kept_back, self._now())

    def check(self, *, grace: bool = False) -> None:
        """Raise Stopped if the time or the steps are used up. A first cover is given `grace`."""
        self.tick()
        if grace:
            must_stop = self._now() >= self._end + _GRACE_SECONDS
        else:
            must_stop = self._now() >= self._end or self.steps > self.last_step
        if must_stop:
            raise Stopped

    def has_time_for(self, steps: float) -> bool:
        """Whether work that cannot be stopped would end within the grace period."""
        seconds = steps * _STEP_SECONDS - _GRACE_SECONDS
        return seconds <= 0 or self._now() + seconds < self._end

    def check_time_for(self, steps: float) -> None:
        """Raise Stopped if it would not, as it is then better not begun."""
        if not self.has_time_for(steps):
            self.was_short_of_time = True
            raise Stopped

    def report(self, stage: str, weight: int | None = None, bound: int | None = None) -> None:
        """On any thread. The callback runs on the one that made the run."""
        figures = None
        if weight is not None and bound is not None and not self._hides_figures:
            figures = partial(self.figures, weight, bound)
        self._reporter.note(stage, figures)
        seconds = time.monotonic() - self.started
        if self._progress is None or not self._reporter.is_news(seconds):
            return
        self._reporter.mark_reported(seconds)
        known = Figures() if figures is None else figures()
        self._relay.call_back(partial(self._progress, Progress(stage, seconds, *known)))

    def tick(self) -> None:
        """Repeats the last report if it is a second old. Long work that cannot be stopped calls it.

        Other threads need not, because the calling thread ticks while it waits for them.
        """
        has_listener = self._progress is not None or self._reminder is not None
        if not has_listener or threading.get_ident() != self._calling_thread:
            return
        seconds = time.monotonic() - self.started
        if self._progress is not None and self._reporter.is_silent(seconds):
            self._reporter.mark_reported(seconds)
            self._progress(self._reporter.latest(seconds))
        if self._reminder is not None and self._now() >= self._reminder[0]:
            _, remind = self._reminder
            self._reminder = None
            remind(self._reporter.latest(seconds))

    @contextmanager
    def reminding(self, seconds: float, remind: Callable[[Progress], object]) -> Iterator[None]:
        """If a run without a time limit lasts so long, this is called once with its figures."""
        if not self.is_timed:
            self._reminder = self.started + seconds, remind
        try:
            yield
        finally:
            self._reminder = None

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Apply `work` on this run's own threads. The answers keep the order of the items."""
        is_apart = _own_steps.get(self._steps) is not self._steps  # and so may be on the pool
        if self._threads == 1 or len(items) <= 1 or is_apart:
            return [work(item) for item in items]
        if self._pool is None:
            self._pool = ThreadPoolExecutor(
                self._threads, initializer=_current.set, initargs=(self,)
            )
        return map_in_pool(self._pool, self._threads, work, items, self.tick)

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
        """Do the work on a new thread, while this one reports its progress and takes any Ctrl-C.

        Any thread-local state of a library then ends with the work. The first Ctrl-C interrupts the
        run, whose answer is still returned. A second one is raised, and leaves the work to stop.
        """

        def in_this_run() -> Answer:
            _current.set(self)
            return work()

        return self._relay.run(in_this_run, self.tick)

    def _on_error(self, error: BaseException) -> Reaction:
        """For one that is raised on the calling thread while it waits."""
        if not isinstance(error, KeyboardInterrupt):
            self._halt()
            return Reaction.RAISE_AFTERWARDS
        was_interrupted = self.interrupted
        self.interrupt()
        return Reaction.RAISE_NOW if was_interrupted else Reaction.GO_ON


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
