"""Machine code on disk. Whatever is wrong with it, the only cost is compiling again.

Numba's own cache is keyed on one source file, although helpers and constants come from others. It
guards neither reading nor writing, and takes no code that was built for another processor.

Only this file stores or restores Numba's private objects. They may change with any release, so they
are imported where they are used, and any error there counts as a miss.
"""

import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba

from polytour.runtime.processors import Target, baseline_of
from polytour.runtime.sources import digest_of_sources, has_changed_since_import

_PACKAGE = Path(__file__).parents[1]
_SHIPPED = _PACKAGE / "machine_code"  # which the build puts into a wheel
_SEAL_BYTES = 32  # of a SHA-256 digest


def load(dispatcher: Any, signature: tuple[Any, ...]) -> Path | None:
    """Gives a new dispatcher its stored code, and returns the file. If none, discard it."""
    try:
        store = _Store(dispatcher.py_func)
        for target in _usable_targets(dispatcher):
            for path in store.paths(target):
                content = store.read(path, target)
                if content is not None:
                    _restore(dispatcher, signature, content)
                    return path
    except Exception:
        return None
    return None


def save(dispatcher: Any) -> Path | None:
    """Stores the code that it has just compiled, and returns the file, if there can be one."""
    try:
        store = _Store(dispatcher.py_func)
        return store.write(_serialised(dispatcher), _own_target(dispatcher))
    except Exception:
        return None


def _own_target(dispatcher: Any) -> Target:
    return Target(*dispatcher.targetctx.codegen().magic_tuple())


def _usable_targets(dispatcher: Any) -> list[Target]:
    """The best comes first."""
    own = _own_target(dispatcher)
    if numba.config.CPU_NAME is not None or numba.config.CPU_FEATURES is not None:
        return [own]  # It is the user's choice, and says nothing about the hardware.
    baseline = baseline_of(own)
    return [own] if baseline is None else [own, baseline]


def _serialised(dispatcher: Any) -> bytes:
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.serialize import dumps

    (result,) = dispatcher.overloads.values()
    if result.library.has_dynamic_globals:
        raise ValueError("the code holds addresses that are valid only in this process")
    with global_compiler_lock:
        return dumps(result._reduce())


def _restore(dispatcher: Any, signature: tuple[Any, ...], content: bytes) -> None:
    from numba.core.caching import NullCache
    from numba.core.compiler import CompileResult

    class Stored(NullCache):  # type: ignore[misc]
        def load_overload(self, signature: Any, context: Any) -> Any:
            context.refresh()
            return CompileResult._rebuild(context, *pickle.loads(content))

    if not isinstance(dispatcher._cache, NullCache):
        raise TypeError("the dispatcher keeps its cache elsewhere, and would compile unannounced")
    dispatcher._cache = Stored()
    dispatcher.compile(signature)
    dispatcher.disable_compile()


class _Store:
    """One function's files, one for each target. Each is sealed with all that it came from."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._name = f"{function.__module__}.{function.__qualname__}".removeprefix("polytour.")
        self._sources = digest_of_sources(source)
        if has_changed_since_import(source):
            raise ValueError("the digest is not that of the code that is running")
        self._folders = _folders(source)

    def paths(self, target: Target) -> list[Path]:
        name = self._file_name(target)
        return [folder / name for folder in (*self._folders, _SHIPPED)]

    def read(self, path: Path, target: Target) -> bytes | None:
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        seal = stored[:_SEAL_BYTES]
        content = stored[_SEAL_BYTES:]
        return content if seal == self._seal(content, target) else None

    def write(self, content: bytes, target: Target) -> Path | None:
        folder = next(filter(_can_write_to, self._folders), None)
        if folder is None:
            return None
        path = folder / self._file_name(target)
        # Another process may be reading or writing the same file, so it is replaced in one step.
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(self._seal(content, target) + content)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
        return path

    def _file_name(self, target: Target) -> str:
        return f"{self._name}.{_short_digest(_platform(target))}.nbc"

    def _seal(self, content: bytes, target: Target) -> bytes:
        origin = (self._name, _platform(target), numba.__version__, llvmlite.__version__)
        return hashlib.sha256(self._sources + repr(origin).encode() + content).digest()


def _platform(target: Target) -> str:
    python = sys.implementation.cache_tag + getattr(sys, "abiflags", "")
    return " ".join([python, *target])


def _folders(source: Path) -> list[Path]:
    """Code is read from any of them, and written to the first that allows it."""
    this_install = f"polytour-{_short_digest(str(_PACKAGE))}"
    folders = []
    if numba.config.CACHE_DIR:
        named = Path(numba.config.CACHE_DIR, this_install)
        if _can_write_to(named):
            return [named]
        folders.append(named)
    folders.append(source.parent / "__pycache__")
    users_cache = _users_cache()
    if users_cache is not None:
        folders.append(users_cache / this_install)
    return folders


def _users_cache() -> Path | None:
    """Where Numba keeps the code of read-only installs."""
    try:
        from numba.misc.appdirs import AppDirs

        folder = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir)
    except Exception:
        return None
    return folder if folder.is_absolute() else None  # A user may have no home.


def _can_write_to(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _short_digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:8]
