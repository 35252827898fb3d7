"""Plain text out. What came from a file is shown, never obeyed."""

import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from polytour.cli.request import flag_of
from polytour.errors import InputError
from polytour.problem.wording import inert

Fields = list[tuple[str, str]]  # the lines of a summary, each with its name

# The library's arguments that the command has as options of the same name.
_ARGUMENTS = (
    *("metric", "arcs", "decimal", "encoding"),
    *("max_cycles", "min_length", "max_length", "cycles", "balanced"),
    *("depot", "start", "end", "tours", "fixed"),
    *("demand", "capacity", "windows", "service", "travel", "speed", "max_duration", "before"),
    *("initial", "previous", "method", "gap", "certify", "time_limit", "threads"),
)
# Others that it knows by another name, or by none.
_OTHER_ARGUMENTS = {
    "constraints": "",
    "cities": "cities",
    "demands": "--demand",
    "limit": "--capacity",
    "pairs": "--before",
}
_PHRASES = {
    "use solve with depot=(start, end) and max_cycles=None": "give --depot and --max-cycles any",
    "max_cycles=None": "--max-cycles any",
    "max_cycles or cycles": "--max-cycles or --cycles",
    "max_cycles and cycles": "--max-cycles and --cycles",
    "raise cycles": "raise --cycles",
    "gap=0": "--gap 0",
    "give it as the initial cover": "give it with --initial",
    "give the Schedule its own travel": "give --travel",
    "a Capacity": "--demand",
    "a Schedule": "times",
    "a Precedence": "--before",
}
# Ids stand in quotes, and stay as they are.
_KEYWORDS = re.compile(
    "|".join([r"(?<!\w)'[^']*'", r'"[^"]*"', *map(re.escape, _PHRASES)])
    + r"|\b(max_cycles|min_length|max_length|max_duration|time_limit)\b"
)


def show(text: str) -> None:
    """To standard output. If the reader has gone, as `head` does, that is no error."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        # Python flushes once more at exit, which must not fail too.
        null_device = os.open(os.devnull, os.O_WRONLY)
        os.dup2(null_device, sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output: cannot be written: {error.strerror}") from None


def show_fields(fields: Fields) -> None:
    show("".join(f"{name:<8} {inert(value)}\n" for name, value in fields))


def tell(message: str) -> None:
    """To standard error."""
    print(f"polytour: {inert(message)}", file=sys.stderr, flush=True)


class _Telling(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def showing_log(is_wanted: bool) -> Iterator[None]:
    """The library's log goes to standard error."""
    if not is_wanted:
        yield
        return
    logger = logging.getLogger("polytour")
    handler = _Telling()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.removeHandler(handler)


def complain(message: str) -> None:
    tell(f"error: {message}")


def with_flag(error: InputError) -> str:
    """Its message. The library names its arguments, but here they are flags."""
    argument = error.argument
    if argument not in (*_ARGUMENTS, *_OTHER_ARGUMENTS):
        return str(error)
    cause = _KEYWORDS.sub(_as_flags, str(error).removeprefix(f"{argument}:"))
    option = _OTHER_ARGUMENTS.get(argument, flag_of(argument))
    return f"{option}:{cause}" if option else cause.lstrip()


def _as_flags(match: re.Match[str]) -> str:
    words = match[0]
    if words in _PHRASES:
        return _PHRASES[words]
    return words if words[0] in "'\"" else flag_of(words)
