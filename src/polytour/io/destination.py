"""Output files: checked before the work, and replaced only once the new one is whole."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from polytour.errors import InputError

_STANDARD_INPUT = 0  # its file descriptor


def check(path: str, suffixes: Collection[str], inputs: Sequence[str]) -> None:
    """Refuse a path that could not be written afterwards, or that is one of the inputs."""
    if suffix(path) not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if any(is_same_file(path, other) for other in inputs):
        raise InputError(f"{path}: is also an input, and will not be overwritten")
    is_writable_file = os.path.isfile(path) and os.access(path, os.W_OK)
    if os.path.exists(path) and not is_writable_file:
        raise InputError(f"{path}: cannot be written: it is read-only or not a regular file")
    with _draft(path):
        pass  # The folder must take a new file.


def suffix(path: str) -> str:
    return Path(path).suffix.lower()


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A file to write, which takes the place of `path` if the block ends without an error."""
    with _draft(path) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()
        with suppress(FileNotFoundError):
            shutil.copymode(path, file.name)
        os.replace(file.name, os.path.realpath(path))


def is_same_file(path: str, input_path: str) -> bool:
    other = _STANDARD_INPUT if input_path == "-" else input_path
    try:
        return os.path.samestat(os.stat(path), os.stat(other))
    except OSError:
        return False


@contextmanager
def _draft(path: str) -> Iterator[IO[bytes]]:
    """A new file beside the destination, which is gone afterwards unless it has been renamed."""
    draft = Path(os.path.realpath(path)).with_name(f".polytour-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
