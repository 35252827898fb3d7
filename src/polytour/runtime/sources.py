"""A digest of all the source files that a module's machine code can depend on.

Compiled code takes its helpers and constants from its module's globals, so these files are the
module and all that it imports at module level, directly or not. The imports are found by regular
expressions, because parsing every file would slow the start. A test compares them with Python's own
parser on the whole package.
"""

import hashlib
import os
import re
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

from polytour.runtime import IMPORTED_AT

_ROOT = Path(__file__).parents[2]  # the folder that holds the package
_CLOCK_SKEW = 2  # seconds by which a file server's clock may be ahead

# Each begins with a line break, which is found much faster than the start of a line.
_PLAIN_IMPORT = re.compile(rb"\nimport (polytour[\w.]*)")
_FROM_IMPORT = re.compile(
    rb"""
    \nfrom[ ](polytour[\w.]*)[ ]import[ ]
    (
        \( (?: [^)\#]++ | \#.*+ )*+ \)  # names in parentheses, where a comment may hold anything
        | .*                            # or the rest of the line
    )
    """,
    re.VERBOSE,
)
_RELATIVE_IMPORT = re.compile(rb"\nfrom (\.+)(\w?)")
_WORD = re.compile(rb"\w+")


class _Source(NamedTuple):
    digest: bytes
    imported: set[str]  # the paths of the files that its imports run


@cache
def digest_of_sources(file: Path) -> bytes:
    digests = [_read(path).digest for path in sorted(source_files(file))]
    return hashlib.sha256(b"".join(digests)).digest()


def has_changed_since_import(file: Path) -> bool:
    """If so, the files may not hold the code that is running. Ask after taking their digest."""
    for path in source_files(file):
        status = os.stat(path)
        now = time.time()
        # An installer may keep a file's old mtime. A time in the future is from another clock.
        for changed in status.st_mtime, status.st_ctime:
            if IMPORTED_AT <= changed <= now + _CLOCK_SKEW:
                return True
    return False


def source_files(file: Path) -> set[str]:
    """The paths of a module and of all that it imports from the package, directly or not."""
    found = {str(file)}
    waiting = [str(file)]
    while waiting:
        new = _read(waiting.pop()).imported - found
        found |= new
        waiting += new
    return found


@cache
def _read(path: str) -> _Source:
    with open(path, "rb") as file:
        text = file.read()
    imported: set[str] = set()
    for module in _imported_modules(_with_full_names(b"\n" + text, path)):
        imported |= _files_run_by(module.decode())
    return _Source(hashlib.sha256(text).digest(), imported)


def _with_full_names(text: bytes, path: str) -> bytes:
    """The checker's imports are relative."""

    def in_full(match: re.Match[bytes]) -> bytes:
        dots, name = match.groups()
        package = Path(path).parents[len(dots) - 1].relative_to(_ROOT)
        return b"\nfrom " + ".".join(package.parts).encode() + (b"." + name if name else b"")

    return _RELATIVE_IMPORT.sub(in_full, text)


def _imported_modules(text: bytes) -> list[bytes]:
    """Their dotted names. Some may be no modules, as any name from a package could be one."""
    modules = _PLAIN_IMPORT.findall(text)
    for module, names in _FROM_IMPORT.findall(text):
        modules.append(module)
        if _is_package(module.decode()):
            modules += [module + b"." + name for name in _WORD.findall(names)]
    return modules


@cache
def _files_run_by(module: str) -> frozenset[str]:
    """The module's own file, if there is one, and the `__init__.py` of each package above it."""
    parent, _, _ = module.rpartition(".")
    above = _files_run_by(parent) if parent else frozenset()
    stem = _stem(module)
    own = os.path.join(stem, "__init__.py") if _is_package(module) else f"{stem}.py"
    if not os.path.isfile(own):
        return above
    return above | {own}


@cache
def _is_package(module: str) -> bool:
    """A folder that holds only the cache of a former package is none."""
    return os.path.isfile(os.path.join(_stem(module), "__init__.py"))


def _stem(module: str) -> str:
    """Paths are strings here, since pathlib would take longer than reading the files."""
    return os.path.join(_ROOT, *module.split("."))
