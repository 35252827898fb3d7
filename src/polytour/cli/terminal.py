"""Plain text out. What came from a file is shown, never obeyed."""

import os
import re
import sys

from polytour.errors import InputError

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_ARGUMENT = re.compile(
    r"^(metric|max_cycles|min_length|cycles|tours|method|gap|certify|time_limit|threads|start|end"
    r"|decimal|encoding|depot|max_length|balanced|fixed|initial|arcs):"
)


def inert(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def show(text: str) -> None:
    """To standard output. If the reader has gone, as `head` does, that is no error."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output: cannot be written: {error.strerror}") from None


def show_fields(fields: list[tuple[str, str]]) -> None:
    show("".join(f"{name:<8} {inert(value)}\n" for name, value in fields))


def tell(message: str) -> None:
    print(f"polytour: {inert(message)}", file=sys.stderr, flush=True)


def complain(message: str) -> None:
    """The library names its arguments; here they are flags."""
    tell("error: " + _ARGUMENT.sub(lambda match: f"--{match[1].replace('_', '-')}:", message))
