"""A live line on a terminal, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from polytour.cli.terminal import tell
from polytour.problem.result import percent
from polytour.runtime.run import Progress, Run


class Display(ExitStack):
    """The run's progress callback."""

    def __init__(self) -> None:
        super().__init__()
        self.stage = "read"
        self.has_cover = self._has_told = False
        self._status = None
        if sys.stderr.isatty():
            from rich.console import Console

            self._status = self.enter_context(Console(stderr=True).status(self.stage))

    def __call__(self, progress: Progress) -> None:
        self.stage = progress.stage
        self.has_cover |= progress.weight is not None
        if progress.stage == "compile" and not self._has_told:
            self._has_told = True
            tell("compiling what this solve needs, which happens once and takes a few seconds")
        if self._status is not None:
            figures = ("best", progress.weight), ("bound", progress.bound)
            known = [f"{name} {value:.12g}" for name, value in figures if value is not None]
            known += [] if progress.gap is None else [f"gap {percent(progress.gap)}"]
            self._status.update("  ".join([progress.stage, *known, f"{progress.seconds:.0f} s"]))


@contextmanager
def interruptible(run: Run, display: Display) -> Iterator[None]:
    """Ctrl-C ends the solve with its best cover. Before there can be one, it ends the command."""

    def on_interrupt(*_: object) -> None:
        run.interrupt()
        if display.stage in ("read", "compile") and not display.has_cover:
            raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
