"""Gives the checker this run's progress and threads, and turns its errors into the library's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from polytour.checking import Rejected, Work
from polytour.checking.work import Tuning
from polytour.errors import InvalidResult
from polytour.runtime.run import Run


def work_of(run: Run) -> Work:
    tuning = run.params.checking if isinstance(run.params.checking, Tuning) else None
    return Work(run.tick, apply=run.map, compiler=_compiled, tuning=tuning)


@contextmanager
def rejections() -> Iterator[None]:
    try:
        yield
    except Rejected as error:
        raise InvalidResult(f"result: {error.text}", rows=error.rows) from None


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from polytour.verifying.machine_code import COMPILED  # only now, as it loads Numba

    return COMPILED[function]
