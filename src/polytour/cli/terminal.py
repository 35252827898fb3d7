"""Plain text out. What came from a file is shown, never obeyed."""

import os
import re
import sys

from polytour.cli.request import flag_of
from polytour.errors import InputError

Fields = list[tuple[str, str]]  # the lines of a summary, each with its name

# Control characters, and those that change the direction of text or are not characters at all.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
# An argument of the library, at the start of an error's message.
_ARGUMENT = re.compile(
    r"^(metric|max_cycles|min_length|cycles|tours|method|gap|certify|time_limit|threads|start|end"
    r"|decimal|encoding|depot|max_length|balanced|fixed|initial|arcs):"
)


def inert(text: str) -> str:
    """The text with escapes in place of what a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0]).strip("'"), text)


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


def complain(message: str) -> None:
    """The library names its arguments; here they are flags."""
    with_flag = _ARGUMENT.sub(lambda match: f"{flag_of(match[1])}:", message)
    tell(f"error: {with_flag}")
