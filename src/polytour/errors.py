"""The errors and warnings that a user's input can cause."""

import inspect
import warnings


class InputError(ValueError):
    """Bad input. The message names the argument, the place and the cause."""


class TooLarge(InputError):
    """Weights that cannot be solved as they stand, although the largest may be mere stand-ins."""


class NoCover(InputError):
    """The barred arcs leave no cover."""


class InvalidResult(InputError):
    """A result that does not hold up against its instance."""


class InputWarning(UserWarning):
    """A doubtful reading of the input, which was accepted."""


def warn(message: str) -> None:
    """Points at the line of the user's code that called the library."""
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).startswith("polytour."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, level)
