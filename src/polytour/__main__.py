"""The command's process. It takes over Ctrl-C before anything slow is imported."""

import gc
import io
import os
import sys
from contextlib import suppress
from typing import NoReturn

from polytour.cli import exit_status, signals


def main() -> None:
    signals.react_with(signals.give_up)
    try:
        _run_command()
    finally:
        signals.ignore()
        # Whatever error the signal has caused, as it may in an import, is of no interest.
        if signals.process.received is not None:
            _exit_after(signals.process.received)
        gc.freeze()  # This spares a last collection at exit.


def _run_command() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads only slow the start.
    # A run is short and makes few reference cycles, and collecting costs a fifth of the start.
    gc.disable()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.unraisablehook = _report_unless_interrupted

    from polytour.cli.app import app

    app(prog_name="polytour")


def _report_unless_interrupted(error: "sys.UnraisableHookArgs") -> None:
    if signals.process.received is None:
        sys.__unraisablehook__(error)


def _exit_after(signal_number: int) -> NoReturn:
    """At once, because a thread may still be compiling."""
    with suppress(OSError):
        if not signals.process.has_answered:
            outcome = "; nothing was written" if sys.argv[1:2] == ["solve"] else ""
            print(f"polytour: interrupted{outcome}", file=sys.stderr)
        sys.stderr.flush()
        sys.stdout.flush()
    os._exit(exit_status.SIGNALLED + signal_number)


if __name__ == "__main__":
    main()
