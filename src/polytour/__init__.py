"""Provably optimal tours, cycle covers and routes, on millions of points or for any weights.

The names in `__all__` are the public interface; every module below is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from polytour.runtime import forks as _forks  # noqa: F401  (it must see any fork)

__version__ = "0.2.0"

if TYPE_CHECKING:
    from polytour.api import solve, solve_disjoint, solve_path
    from polytour.errors import Infeasible, InputError, InputWarning, Interrupted
    from polytour.io.matrix import Matrix
    from polytour.io.reading import read
    from polytour.io.saving import itinerary, load, plot, save
    from polytour.io.stated.keywords import read_problem
    from polytour.problem.constraints.capacity import Capacity
    from polytour.problem.constraints.precedence import Precedence
    from polytour.problem.constraints.schedule import Schedule
    from polytour.problem.metrics import Polyhedral
    from polytour.problem.result import Result
    from polytour.problem.weights import Hubs, Tunnels
    from polytour.verifying.verify import verify

__all__ = [
    "Capacity",
    "Hubs",
    "Infeasible",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Matrix",
    "Polyhedral",
    "Precedence",
    "Result",
    "Schedule",
    "Tunnels",
    "itinerary",
    "load",
    "plot",
    "read",
    "read_problem",
    "save",
    "solve",
    "solve_disjoint",
    "solve_path",
    "verify",
]

# Loaded on first use, so that `--help` is quick and `verify` pulls in no solver.
_HOMES = {
    "Capacity": "problem.constraints.capacity",
    "Hubs": "problem.weights",
    "Infeasible": "errors",
    "InputError": "errors",
    "InputWarning": "errors",
    "Interrupted": "errors",
    "Matrix": "io.matrix",
    "Polyhedral": "problem.metrics",
    "Precedence": "problem.constraints.precedence",
    "Result": "problem.result",
    "Schedule": "problem.constraints.schedule",
    "Tunnels": "problem.weights",
    "itinerary": "io.saving",
    "load": "io.saving",
    "plot": "io.saving",
    "read": "io.reading",
    "read_problem": "io.stated.keywords",
    "save": "io.saving",
    "solve": "api",
    "solve_disjoint": "api",
    "solve_path": "api",
    "verify": "verifying.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'polytour' has no attribute {name!r}")
    return getattr(import_module(f"polytour.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
