"""Machine code on disk. Whatever is wrong with it, the only cost is compiling again.

Numba's own files are keyed on one source file, although helpers and constants come from others,
and it guards neither reading nor writing them. So it is given this store instead.
"""

import hashlib
import os
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from polytour.runtime.sources import digest_of_sources

_SEAL_BYTES = 32  # of a SHA-256 digest


def _read_only(locator: type) -> type:
    """Numba passes over a folder that it cannot write to. This takes one that merely exists."""

    def ensure_cache_path(self: Any) -> None:
        os.listdir(self.get_cache_path())

    return type(f"ReadOnly{locator.__name__}", (locator,), {"ensure_cache_path": ensure_cache_path})


class _Implementation(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _writable = caching.CompileResultCacheImpl._locator_classes
    # The first three are NUMBA_CACHE_DIR, the folder beside the source, and the user's own cache.
    _locator_classes = (*_writable, *map(_read_only, _writable[:3]))


class Cache(caching.FunctionCache):  # type: ignore[misc]
    """One function's cache. `on_miss` is called if the function has to be compiled."""

    _impl_class = _Implementation

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None]) -> None:
        super().__init__(function)
        file = Path(function.__code__.co_filename)
        folders = [self.cache_path]
        if not numba.config.CACHE_DIR:
            # What was compiled before an install was made read-only lies beside its source.
            folders.append(file.parent / "__pycache__")
        stems = [Path(folder, self._impl.filename_base) for folder in folders]
        self._cache_file = _Store(stems, digest_of_sources(file))
        self._on_miss = on_miss

    def load_overload(self, *arguments: Any) -> Any:
        found = None
        with suppress(Exception):
            found = super().load_overload(*arguments)
        if found is None:
            self._on_miss()
        return found

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


class _Store:
    """A file for each function and processor, sealed with a digest of itself and its sources."""

    def __init__(self, stems: list[Path], sources: bytes) -> None:
        """It reads from any of the stems, and writes to the first."""
        self._stems = stems
        self._sources = sources

    def load(self, key: Any) -> Any:
        for path in self._paths(key):
            if not path.is_file():
                continue
            stored = path.read_bytes()
            seal = stored[:_SEAL_BYTES]
            content = stored[_SEAL_BYTES:]
            if seal == self._seal(content):
                return pickle.loads(content)
        return None

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps(data)
        path = self._paths(key)[0]
        # Another process may be reading or writing the same file, so it is replaced in one step.
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(self._seal(content) + content)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._sources + numba.__version__.encode() + content).digest()

    def _paths(self, key: Any) -> list[Path]:
        processor = key[1]  # Numba's key has the signature, the processor and the bytecode's hash.
        tag = hashlib.sha256(repr(processor).encode()).hexdigest()[:8]
        return [Path(f"{stem}.{tag}.nbc") for stem in self._stems]
