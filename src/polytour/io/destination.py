"""Output files: checked before the work, and replaced only once the new one is whole."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from polytour.errors import InputError


def check(path: str, suffixes: Collection[str], inputs: Sequence[str]) -> None:
    if suffix(path) not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    for other in inputs:
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.stat(0 if other == "-" else other)):
                raise InputError(f"{path}: is also an input, and will not be overwritten")
    if os.path.exists(path) and not (os.path.isfile(path) and os.access(path, os.W_OK)):
        raise InputError(f"{path}: cannot be written: it is read-only or not a regular file")
    with _draft(path):
        pass


def suffix(path: str) -> str:
    return Path(path).suffix.lower()


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    with _draft(path) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()
        with suppress(FileNotFoundError):
            shutil.copymode(path, file.name)
        os.replace(file.name, os.path.realpath(path))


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
