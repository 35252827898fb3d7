"""A live line on a terminal, advice on a long solve, and what Ctrl-C does to it."""

import sys
import time
from contextlib import AbstractContextManager, ExitStack

from polytour.cli import signals
from polytour.cli.terminal import tell
from polytour.problem.wording import advice, percent
from polytour.runtime.progress import FIRST_STAGE, Progress
from polytour.runtime.run import Run

ADVICE_SECONDS = 10


class Display(ExitStack):
    """The run's progress callback. Closing it clears the live line."""

    def __init__(self) -> None:
        super().__init__()
        self.latest = Progress("read", 0)
        self.has_cover = False
        self._started = time.monotonic()
        self._has_announced_compiling = False
        if sys.stderr.isatty():
            from rich.console import Console

            self.enter_context(Console(stderr=True).status(self))

    def __call__(self, progress: Progress) -> None:
        self.latest = progress
        if progress.weight is not None:
            self.has_cover = True
        if progress.stage == "compile" and not self._has_announced_compiling:
            self._has_announced_compiling = True
            tell("compiling what this solve needs, which happens once and takes a few seconds")

    def __rich__(self) -> str:
        """Rich asks for the line on a thread of its own, so the seconds run on in any stage."""
        progress = self.latest
        parts = [progress.stage]
        if progress.weight is not None:
            parts.append(f"best {progress.weight:.12g}")
        if progress.bound is not None:
            parts.append(f"bound {progress.bound:.12g}")
        if progress.gap is not None:
            parts.append(f"gap {percent(progress.gap)}")
        parts.append(f"{time.monotonic() - self._started:.0f} s")
        return "  ".join(parts)


def advise(progress: Progress) -> None:
    tell(advice(progress, keeping="Ctrl-C keeps it", gap="--gap ", time_limit="--time-limit "))


def interruptible(run: Run, display: Display) -> AbstractContextManager[None]:
    """A signal ends the solve with its best cover. Before there can be one, it ends the command."""

    def on_signal() -> None:
        run.interrupt()
        if display.latest.stage in ("read", FIRST_STAGE, "compile") and not display.has_cover:
            raise KeyboardInterrupt

    return signals.reacting_with(on_signal)
