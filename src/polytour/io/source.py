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
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import IO

from polytour.errors import InputError
from polytour.problem.limits import MAX_LINE_BYTES, MAX_UNPACKED_BYTES, unpacked_limit

# The bytes with which each binary format begins.
NPY = b"\x93NUMPY"
ZIP = b"PK\x03\x04"
PARQUET = b"PAR1\x15"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_WITHOUT_LINES = (NPY, ZIP, PARQUET, b"{", b"[")  # binary files and JSON need no line ends

_SNIFFED_BYTES = 4096  # from which the encoding and the format are judged
_MAX_ENCODED_LINE = 4 * MAX_LINE_BYTES  # a character takes up to four bytes
_TOO_LONG = f"a line is longer than the limit of {MAX_LINE_BYTES:,} characters"

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_MULTIBYTE = re.compile(rb"[\xc2-\xf4][\x80-\xbf]")  # may be a line in UTF-8 after all
_ESCAPED = re.compile("[\udc80-\udcff]")  # how "surrogateescape" keeps bytes that are not UTF-8
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes | mmap.mmap
    path: str | None = None  # set if the data is that file as it stands

    def open(self) -> IO[bytes]:
        return open(self.path, "rb") if self.path else io.BytesIO(self.data)

    def starts_with(self, signature: bytes) -> bool:
        return self.data[: len(signature)] == signature


_loaded = ContextVar[dict[str, Source]]("loaded")


@contextmanager
def rereading() -> Iterator[None]:
    """Inside, each path is loaded once, so that even a pipe can be read a second time."""
    token = _loaded.set(_loaded.get({}))  # An outer block goes on counting.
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
        source = _as_stored(name, path)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    return _unpacked(source) if source.starts_with(_GZIP) else source


def _as_stored(name: str, path: str) -> Source:
    if path == "-":
        return Source(name, _drain(sys.stdin.buffer, name))
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        can_be_mapped = stat.S_ISREG(status.st_mode) and status.st_size > 0
        if not can_be_mapped:
            return Source(name, _drain(file, name))
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        return Source(name, mapped, path)


def _unpacked(source: Source) -> Source:
    try:
        with source.open() as packed, gzip.GzipFile(fileobj=packed) as file:
            data = _drain(file, source.name, limit=lambda: unpacked_limit(packed.tell()))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source.name}: is a damaged gzip file: {error}") from None
    return Source(source.name, data)


def _drain(
    stream: IO[bytes] | gzip.GzipFile,
    name: str,
    limit: Callable[[], int] = lambda: MAX_UNPACKED_BYTES,
) -> bytes:
    """All of a stream. `limit` gives the most bytes that are allowed so far."""
    data = io.BytesIO()
    while piece := stream.read(_MAX_ENCODED_LINE + 4):
        is_first = data.tell() == 0
        if is_first and _is_endless_line(piece):
            raise InputError(f"{name}: {_TOO_LONG}")
        if data.tell() + len(piece) > limit():
            raise InputError(
                f"{name}: holds more than the limit of {limit():,} bytes; save it as a plain file"
            )
        data.write(piece)
    return data.getvalue()


def _is_endless_line(start: bytes) -> bool:
    if len(start) <= _MAX_ENCODED_LINE or start.startswith(_WITHOUT_LINES):
        return False
    return b"\n" not in start and b"\r" not in start


class Text:
    """The lines of a source, whatever its encoding and line ends."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source = source
        self.notes: list[str] = []
        self.encoding = _evident_encoding(source) or _named_encoding(encoding)
        # Where UTF-8 is only a guess, other bytes are kept, and then read in a code page.
        is_guessed = self.encoding.startswith("utf-8") and not encoding
        self._errors = "surrogateescape" if is_guessed else "strict"
        self._code_page = ""

    def start(self) -> str:
        """Enough of it to tell its format."""
        return self.source.data[:_SNIFFED_BYTES].decode(self.encoding, "ignore")

    def lines(self) -> Generator[str, None, None]:
        with self._open() as file:
            number = 0
            try:
                while line := file.readline(MAX_LINE_BYTES + 1):
                    number += 1
                    if len(line) > MAX_LINE_BYTES and not line.endswith("\n"):
                        raise InputError(f"{self.source.name}, line {number}: {_TOO_LONG}")
                    yield line if line.isascii() else self._mended(line)
            except UnicodeError:
                raise self._invalid() from None

    def whole(self) -> str:
        """All of it, however long its lines are."""
        try:
            with self._open() as file:
                return self._mended(file.read())
        except UnicodeError:
            raise self._invalid() from None

    def in_utf8(self) -> bytes | mmap.mmap | None:
        """All of it, if it has one encoding throughout."""
        data = self.source.data
        if self.encoding.startswith("utf-8") and not self._code_page:
            return data
        if self._code_page and _MULTIBYTE.search(data):
            return None
        try:
            return codecs.decode(data, self._code_page or self.encoding).encode()
        except UnicodeError:
            return None

    def _open(self) -> IO[str]:
        return io.TextIOWrapper(self.source.open(), self.encoding, self._errors)

    def _invalid(self) -> InputError:
        return InputError(f"{self.source.name}: is not valid {self.encoding} text")

    def _mended(self, line: str) -> str:
        """The line in the file's code page, if it is not UTF-8.

        Code pages agree on digits, so a wrong guess can change a label but not a number.
        """
        if not _ESCAPED.search(line):
            return line
        if not self._code_page:
            self._code_page = _guess_code_page(self.source.data[:MAX_LINE_BYTES])
            self.notes.append(f"not UTF-8, so read as {self._code_page}; --encoding names another")
        return line.encode("utf-8", "surrogateescape").decode(self._code_page, "replace")


def _evident_encoding(source: Source) -> str | None:
    """The encoding that a byte order mark shows, or UTF-16's zero in every other byte."""
    head = source.data[:_SNIFFED_BYTES]
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 > 8 * min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if len(_CONTROL.findall(head)) > 4 + len(head) / 20:
        raise InputError(f"{source.name}: is not text, .npy, .xlsx, Parquet or gzip")
    return None


def _named_encoding(encoding: str | None) -> str:
    """Python's own name for the user's encoding, which is UTF-8 by default."""
    if not encoding:
        return "utf-8"
    try:
        "".encode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(f"encoding: {encoding!r} is unknown") from None
    return codecs.lookup(encoding).name


def _guess_code_page(head: bytes) -> str:
    """Western, unless whole words are outside ASCII, because detectors misjudge a few accents."""
    if not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", head))
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
