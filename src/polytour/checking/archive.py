"""Reads the statement in a .pyz file, without running or unpickling anything in it.

It is a zip file whose entries are not compressed, so none can unpack to more than the file holds.
`statement.json` has the statement, but for its arrays: `weights/points.npy` is the value of
"points" in its "weights", and so on.
"""

import json
import math
import os
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, NoReturn, cast

import numpy as np

from .work import Array

STATEMENT = "statement.json"
MAX_BYTES = 2**34
MAX_JSON_BYTES = 2**28  # parsed, a document takes about ten times its size
_MAX_READ = 2**20  # bytes at a time
_ARRAY_NAME = re.compile(r"(weights|problem|answer)/(\w+)\.npy")
# Version 1.0 of NumPy's format, as NumPy writes it for a table of plain numbers.
_NPY_MAGIC = b"\x93NUMPY\x01\x00"
_NPY_HEADER = re.compile(
    rb"\{'descr': '(\|[biu]1|<[iuf][248])', 'fortran_order': False, "
    rb"'shape': \((\d{1,12}),(?: (\d{1,12}))?\), \} *\n"
)
# What `zipfile` raises for the faults that it finds.
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    struct.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


class Damaged(Exception):
    """Why a file cannot be read as a proof. It continues the file's name."""


class Archive:
    def __init__(self, file: IO[bytes]) -> None:
        size = file.seek(0, os.SEEK_END)
        if size > MAX_BYTES:
            raise Damaged(f"has {size:,} bytes; the limit is {MAX_BYTES:,}")
        with _zip_errors():
            self._zip = zipfile.ZipFile(cast(IO[bytes], _ShortReads(file)))
        entries = self._zip.infolist()
        self._entries = {entry.filename: entry for entry in entries}
        if len(self._entries) < len(entries):
            raise Damaged("has two entries of the same name")
        if any(entry.compress_type != zipfile.ZIP_STORED for entry in entries):
            raise Damaged("has compressed entries, so it is not as polytour wrote it")
        are_whole = all(entry.file_size == entry.compress_size for entry in entries)
        if not are_whole or sum(entry.file_size for entry in entries) > size:
            raise Damaged("gives sizes for its entries that they do not have")

    def statement(self) -> dict[str, Any]:
        """Only `check` says whether it has the right form."""
        statement = self.document(STATEMENT)
        for name in self._entries:
            match = _ARRAY_NAME.fullmatch(name)
            if match is None:
                continue
            part, key = match.groups()
            if type(statement.get(part)) is not dict or key in statement[part]:
                raise Damaged(f"has no place in its statement for {_quoted(name)}")
            statement[part][key] = self._array(name)
        return statement

    def document(self, name: str) -> dict[str, Any]:
        """An entry that holds a JSON object."""
        if name not in self._entries:
            raise Damaged(f"is not a proof of polytour's: it has no {name}")
        size = self._entries[name].file_size
        if size > MAX_JSON_BYTES:
            raise Damaged(f"has a {name} of {size:,} bytes; the limit is {MAX_JSON_BYTES:,}")
        try:
            text = str(self._bytes(name).data, "utf-8")
            document = json.loads(text, parse_constant=_refuse_constant)
        except RecursionError:
            raise Damaged(f"has a {name} that is nested too deeply") from None
        except ValueError as error:  # Python also refuses integers of thousands of digits.
            fault = str(error).partition(";")[0]
            raise Damaged(f"has a {name} that cannot be read: {fault}") from None
        if type(document) is not dict:
            raise Damaged(f"has a {name} that holds no JSON object")
        return document

    def _array(self, name: str) -> Array:
        data = self._bytes(name)
        header_at = len(_NPY_MAGIC) + 2  # after its own length
        start = header_at + int.from_bytes(data[len(_NPY_MAGIC) : header_at].tobytes(), "little")
        header = _NPY_HEADER.fullmatch(data[header_at:start].tobytes())
        if header is None or data[: len(_NPY_MAGIC)].tobytes() != _NPY_MAGIC or start % 8:
            raise Damaged(f"has no table of plain numbers in {_quoted(name)}")
        dtype = np.dtype(header[1].decode())
        shape = [int(length) for length in header.groups()[1:] if length is not None]
        if math.prod(shape) * dtype.itemsize != len(data) - start or max(shape) > len(data):
            raise Damaged(f"has a header in {_quoted(name)} that does not fit its size")
        if dtype.kind == "b":  # NumPy's loops take any byte but 0 and 1 in different ways
            return (data[start:] != 0).reshape(shape)
        return data[start:].view(dtype).reshape(shape)

    def _bytes(self, name: str) -> Array:
        """`zipfile` tests their checksum."""
        data = np.empty(self._entries[name].file_size, dtype=np.uint8)
        filled = 0
        with _zip_errors(), self._zip.open(self._entries[name]) as entry:
            while piece := entry.read(_MAX_READ):
                data[filled : filled + len(piece)] = np.frombuffer(piece, dtype=np.uint8)
                filled += len(piece)
        if filled < len(data):
            raise Damaged(f"ends within {_quoted(name)}")
        return data


class _ShortReads:
    """`zipfile` reads the list of entries in one piece, however long the file says that it is."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.seek = file.seek
        self.seekable = file.seekable
        self.tell = file.tell

    def read(self, size: int = -1) -> bytes:
        if size > _MAX_READ:
            raise Damaged("lists far more entries than a proof has")
        return self._file.read(size)


@contextmanager
def _zip_errors() -> Iterator[None]:
    try:
        yield
    except _ZIP_ERRORS as error:
        fault = str(error) or "it ends too soon"
        raise Damaged(f"is damaged, or no .pyz file: {fault[:200]}") from None


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is no number in JSON")


def _quoted(name: str) -> str:
    return ascii(name[:40])
