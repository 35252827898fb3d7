"""Whether Polars can be used. Its threads do not survive a fork, and it then waits for ever."""

import os
import sys

_process = sys.modules.get("multiprocessing.process")
_is_child = _process is not None and _process.parent_process() is not None
_inherited = _is_child and "polars" in sys.modules


def polars_is_safe() -> bool:
    return not _inherited


def _after_fork() -> None:
    global _inherited
    _inherited = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
