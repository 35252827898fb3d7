"""A file's bytes, unpacked, and its lines, decoded."""

import codecs
import gzip
import io
import mmap
import os
import re
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import IO

from polytour.errors import InputError
from polytour.problem.limits import MAX_LINE_BYTES, MAX_UNPACKED_BYTES, unpacked_limit

NPY, ZIP, PARQUET = b"\x93NUMPY", b"PK\x03\x04", b"PAR1\x15"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_MULTIBYTE = re.compile(rb"[\xc2-\xf4][\x80-\xbf]")  # may be a line in UTF-8 after all
_ESCAPED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes | mmap.mmap
    path: str | None = None  # set if the data is that file as it stands

    def open(self) -> IO[bytes]:
        return open(self.path, "rb") if self.path else io.BytesIO(self.data)


_loaded = ContextVar[dict[str, Source]]("loaded")


@contextmanager
def rereading() -> Iterator[None]:
    """Inside, each path is loaded once, so that even a pipe can be read a second time."""
    token = _loaded.set({})
    try:
        yield
    finally:
        _loaded.reset(token)


def load(path: str) -> Source:
    """`-` is standard input. A plain file is mapped into memory, and gzip is unpacked."""
    loaded = _loaded.get({})
    if path not in loaded:
        loaded[path] = _load(path)
    return loaded[path]


def _load(path: str) -> Source:
    name = "standard input" if path == "-" else path
    try:
        if path == "-":
            source = Source(name, _drain(sys.stdin.buffer, name))
        else:
            with open(path, "rb") as file:
                status = os.fstat(file.fileno())
                if stat.S_ISREG(status.st_mode) and status.st_size:
                    source = Source(
                        name, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), path
                    )
                else:
                    source = Source(name, _drain(file, name))
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    return _unpacked(source) if source.data[:2] == b"\x1f\x8b" else source


class Text:
    """The lines of a source, whatever its encoding and line ends."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source, self.notes = source, list[str]()
        self.encoding = _marked_encoding(source) or _checked(encoding) or "utf-8"
        self._guess, self._code_page = self.encoding.startswith("utf-8") and not encoding, ""

    def lines(self) -> Iterator[str]:
        name, errors = self.source.name, "surrogateescape" if self._guess else "strict"
        with io.TextIOWrapper(self.source.open(), self.encoding, errors) as file:
            try:
                for number, line in enumerate(
                    iter(lambda: file.readline(MAX_LINE_BYTES + 1), ""), 1
                ):
                    if len(line) > MAX_LINE_BYTES and not line.endswith("\n"):
                        raise InputError(f"{name}, line {number}: {_TOO_LONG}")
                    yield line if line.isascii() else self._mended(line)
            except UnicodeError:
                raise InputError(f"{name}: is not valid {self.encoding} text") from None

    def whole(self) -> str:
        """All of it, however long its lines are."""
        errors = "surrogateescape" if self._guess else "strict"
        try:
            with io.TextIOWrapper(self.source.open(), self.encoding, errors) as file:
                return self._mended(file.read())
        except UnicodeError:
            raise InputError(f"{self.source.name}: is not valid {self.encoding} text") from None

    def in_utf8(self) -> bytes | mmap.mmap | None:
        """All of it, if it has one encoding throughout."""
        data = self.source.data
        if self.encoding.startswith("utf-8") and not self._code_page:
            return data
        with suppress(UnicodeError):
            if not (self._code_page and _MULTIBYTE.search(data)):
                return codecs.decode(data, self._code_page or self.encoding).encode()
        return None

    def _mended(self, line: str) -> str:
        """Code pages agree on digits, so a wrong guess can change a label but not a number."""
        if not _ESCAPED.search(line):
            return line
        if not self._code_page:
            self._code_page = _code_page(self.source.data[:MAX_LINE_BYTES])
            self.notes.append(f"not UTF-8, so read as {self._code_page}; --encoding names another")
        return line.encode("utf-8", "surrogateescape").decode(self._code_page, "replace")


_TOO_LONG = f"a line is longer than the limit of {MAX_LINE_BYTES:,} characters"
_TOO_BIG = "holds more than the limit of {:,} bytes; save it as a plain file"


def _drain(
    stream: IO[bytes] | gzip.GzipFile,
    name: str,
    limit: Callable[[], int] = lambda: MAX_UNPACKED_BYTES,
) -> bytes:
    data = io.BytesIO()
    while piece := stream.read(4 * MAX_LINE_BYTES + 4):
        endless = len(piece) > 4 * MAX_LINE_BYTES and b"\n" not in piece and b"\r" not in piece
        if endless and not data.tell() and not piece.startswith((NPY, ZIP, PARQUET, b"{", b"[")):
            raise InputError(f"{name}: {_TOO_LONG}")
        if data.tell() + len(piece) > limit():
            raise InputError(f"{name}: {_TOO_BIG.format(limit())}")
        data.write(piece)
    return data.getvalue()


def _unpacked(source: Source) -> Source:
    try:
        with source.open() as packed, gzip.GzipFile(fileobj=packed) as file:
            return Source(
                source.name, _drain(file, source.name, lambda: unpacked_limit(packed.tell()))
            )
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source.name}: is a damaged gzip file: {error}") from None


def _marked_encoding(source: Source) -> str | None:
    head = source.data[:4096]
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 4 + len(head) / 20:
        raise InputError(f"{source.name}: is not text, .npy, .xlsx, Parquet or gzip")
    return None


def _checked(encoding: str | None) -> str | None:
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        raise InputError(f"encoding: {encoding!r} is unknown") from None
    return encoding and codecs.lookup(encoding).name


def _code_page(head: bytes) -> str:
    """Western, unless whole words are outside ASCII; detectors misjudge a few accents."""
    if not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", head))
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
