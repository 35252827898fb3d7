"""A live line on a terminal, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from polytour.cli.terminal import tell
from polytour.problem.wording import percent
from polytour.runtime.run import Progress, Run


class Display(ExitStack):
    """The run's progress callback. Closing it clears the live line."""

    def __init__(self) -> None:
        super().__init__()
        self.stage = "read"
        self.has_cover = False
        self._has_announced_compiling = False
        self._status = None
        if sys.stderr.isatty():
            from rich.console import Console

            status = Console(stderr=True).status(self.stage)
            self._status = self.enter_context(status)

    def __call__(self, progress: Progress) -> None:
        self.stage = progress.stage
        if progress.weight is not None:
            self.has_cover = True
        if progress.stage == "compile" and not self._has_announced_compiling:
            self._has_announced_compiling = True
            tell("compiling what this solve needs, which happens once and takes a few seconds")
        if self._status is not None:
            self._status.update(_live_line(progress))


def _live_line(progress: Progress) -> str:
    parts = [progress.stage]
    if progress.weight is not None:
        parts.append(f"best {progress.weight:.12g}")
    if progress.bound is not None:
        parts.append(f"bound {progress.bound:.12g}")
    if progress.gap is not None:
        parts.append(f"gap {percent(progress.gap)}")
    parts.append(f"{progress.seconds:.0f} s")
    return "  ".join(parts)


@contextmanager
def interruptible(run: Run, display: Display) -> Iterator[None]:
    """Ctrl-C ends the solve with its best cover. Before there can be one, it ends the command."""

    def on_interrupt(*_: object) -> None:
        run.interrupt()
        if display.stage in ("read", "compile") and not display.has_cover:
            raise KeyboardInterrupt

    # Only the main thread may handle signals.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous_handler = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous_handler)
