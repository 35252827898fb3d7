"""Whether Polars can be used. Its threads do not survive a fork, and it then waits for ever."""

import os
import sys


def _is_forked_child() -> bool:
    """A worker that was spawned, as those of Dask and joblib are, has inherited nothing."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing is None or multiprocessing.parent_process() is None:
        return False
    own_method = getattr(multiprocessing.current_process(), "_start_method", None)
    method = own_method or multiprocessing.get_start_method(allow_none=True)
    return method in (None, "fork", "forkserver")


# A child that imports this module only now has missed its own fork, so any Polars may be inherited.
_is_polars_inherited = "polars" in sys.modules and _is_forked_child()


def polars_is_safe() -> bool:
    return not _is_polars_inherited


def _after_fork() -> None:
    global _is_polars_inherited
    _is_polars_inherited = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
