"""The errors and warnings that a user's input can cause."""

import copy
import inspect
import warnings
from collections.abc import Callable, Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the argument, the place and the cause.

    `argument` is the keyword at fault, if one is. `rows` are the cities that the message names.
    """

    def __init__(self, *parts: object, rows: Iterable[int] = ()) -> None:
        """The message reads "argument: cause", and has a `{}` for each of the rows."""
        self.rows = tuple(int(row) for row in rows)
        self._names_rows = bool(self.rows)  # rows that are set later stay out of the message
        self._template = str(parts[0]) if parts else ""
        subject, colon, _ = self._template.partition(":")
        self.argument = subject if colon and subject.isidentifier() else None
        if self.rows:
            parts = (self._worded(lambda row: f"row {row}"),)
        super().__init__(*parts)

    def _worded(self, name_of: Callable[[int], str]) -> str:
        """The message, for a user who knows the rows by other names."""
        if not self._names_rows:
            return self._template
        return self._template.format(*[name_of(row) for row in self.rows])


class TooLarge(InputError):
    """Weights that cannot be solved as they stand, although the largest may be big-M values."""


class Infeasible(InputError):
    """A problem that is proved to have no cover. Running out of time or effort is another error.

    After `certify=True` it has a `certificate`, and `verify` and `save` take it as a result.
    """

    certificate: dict[str, Any] | None = None
    _result: Any = None  # beside a certificate: a `Result` without cycles, which has the problem

    def __init__(
        self, *parts: object, rows: Iterable[int] = (), reason: dict[str, Any] | None = None
    ) -> None:
        """The `reason` names a rule of `checking/reasons.py`, and holds all that rule asks for."""
        super().__init__(*parts, rows=rows)
        self._reason = reason


class InvalidResult(InputError):
    """A result that does not hold up against its instance."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in a solve. `result` is the best so far, or None if there was no cover yet."""

    def __init__(self, result: Any = None) -> None:
        super().__init__(result)
        self.result = result


class InputWarning(UserWarning):
    """A doubtful reading of the input, which was accepted."""


def with_names(error: InputError, name_of: Callable[[int], str]) -> InputError:
    """The same error, with each of its rows called by its name."""
    named = copy.copy(error)
    named.args = (error._worded(name_of),)
    return named


def error_in_row(name: str, row: int, rest: str) -> InputError:
    """For a table with a row for each city. The `rest` of the message follows that row's name."""
    subject = name.replace("{", "{{").replace("}", "}}")
    return InputError(f"{subject}: {{}}{rest}", rows=[row])


def warn(message: str) -> None:
    """Points at the line of the user's code that called the library."""
    frame = inspect.currentframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).startswith("polytour."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, InputWarning, level)
