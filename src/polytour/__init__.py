"""Provably optimal longest tours and cycle covers under polyhedral distances.

The names in `__all__` are the public interface; every module below is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from polytour.runtime import forks as _forks  # noqa: F401  (it must see any fork)

__version__ = "0.2.0"

if TYPE_CHECKING:
    from polytour.checking.verifying import verify
    from polytour.errors import InputError, InputWarning
    from polytour.io.reading import read
    from polytour.model.metrics import Polyhedral
    from polytour.model.result import Result
    from polytour.model.weights import Hubs, Matrix, Tunnels
    from polytour.plotting import plot
    from polytour.solving import solve, solve_disjoint, solve_path

__all__ = [
    "Hubs",
    "InputError",
    "InputWarning",
    "Matrix",
    "Polyhedral",
    "Result",
    "Tunnels",
    "plot",
    "read",
    "solve",
    "solve_disjoint",
    "solve_path",
    "verify",
]

# Loaded on first use, so that `--help` is quick and `verify` pulls in no solver.
_HOMES = {
    "Hubs": "model.weights",
    "InputError": "errors",
    "InputWarning": "errors",
    "Matrix": "model.weights",
    "Polyhedral": "model.metrics",
    "Result": "model.result",
    "Tunnels": "model.weights",
    "plot": "plotting",
    "read": "io.reading",
    "solve": "solving",
    "solve_disjoint": "solving",
    "solve_path": "solving",
    "verify": "checking.verifying",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'polytour' has no attribute {name!r}")
    return getattr(import_module(f"polytour.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
