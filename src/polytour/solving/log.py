"""A line in the logger `polytour` for each turn of a method: its time, and what it gained."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from polytour.problem.wording import percent
from polytour.solving.method import Method
from polytour.solving.state import State

logger = logging.getLogger("polytour")


@contextmanager
def logged_turn(method: Method, state: State) -> Iterator[None]:
    if not logger.isEnabledFor(logging.INFO):
        yield
        return
    started = time.perf_counter()
    weight_before = state.weight
    bound_before = state.bound
    yield
    seconds = time.perf_counter() - started
    weight, bound, gap = state.shown(state.weight, state.bound)
    figures = [
        _figure("weight", weight, weight_before, state.weight),
        _figure("bound", bound, bound_before, state.bound),
    ]
    if gap is not None:
        figures.append(f"gap {percent(gap)}")
    if not method.has_ended:
        figures.append("paused")
    name = " > ".join([*state.within, method.name])
    logger.info("%s: %.3f s, %s", name, seconds, ", ".join(figures))


def _figure(name: str, shown: float | None, before: Fraction | None, after: Fraction | None) -> str:
    if shown is None or after is None:
        return f"no {name}"
    if before is None:
        gain = "the first"
    elif before == after:
        gain = "no gain"
    else:
        gain = f"gained {float(abs(after - before)):.6g}"
    return f"{name} {shown:.12g} ({gain})"
