"""Whether Polars can be used. Its threads do not survive a fork, and it then waits for ever."""

import os
import sys


def _is_child_process() -> bool:
    process = sys.modules.get("multiprocessing.process")
    return process is not None and process.parent_process() is not None


# A child that imports this module only now has missed its own fork, so any Polars may be inherited.
_is_polars_inherited = _is_child_process() and "polars" in sys.modules


def polars_is_safe() -> bool:
    return not _is_polars_inherited


def _after_fork() -> None:
    global _is_polars_inherited
    _is_polars_inherited = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
