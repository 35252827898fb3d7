"""Parquet's columns that hold a whole point in each cell: a list, a record, or a geometry."""

import re
import struct
from typing import Any, NamedTuple

from polytour.errors import InputError
from polytour.io.crs import is_in_degrees
from polytour.io.dataset import Content, Hints
from polytour.io.documents import member
from polytour.io.outline import HEAD
from polytour.io.parquet.frame import Frame, stored_json
from polytour.problem.columns import choice, names
from polytour.problem.columns.choice import Column
from polytour.problem.limits import MAX_DIMENSIONS, MAX_PARQUET_CELLS

_SERIES_NAME = re.compile(r"[a-z]|\D*\d+")  # as in a, b, c or x1, x2
_WKB_START = re.compile(rb"\x01.{4}|\x00.{4}", re.DOTALL)  # the byte order, and the type
# PostGIS sets these bits in the type, where the standard adds 1000 for a height.
_HAS_HEIGHT = 0x80000000
_HAS_SRID = 0x20000000
_POINT = 1
_COLLECTION = 7  # the last of the types


class Packed(NamedTuple):
    sources: list[str]  # the file's columns that were unpacked
    columns: list[Any]  # a series for each coordinate
    asked_for: list[str | int] | None  # the user's columns, with each source spelt out
    in_degrees: bool

    @property
    def titles(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def preferred(self) -> list[str]:
        return self.titles if self.asked_for is None else []


def is_packed(dtype: Any) -> bool:
    import polars as pl

    stored = dtype.ext_storage() if hasattr(dtype, "ext_storage") else dtype
    return bool(stored.is_nested() or stored == pl.Binary)


def find_packed(
    name: str, scan: Any, plain: Frame, metadata: dict[str, str], hints: Hints
) -> Packed | None:
    """The coordinates in the column that the user names, or that is the file's evident points."""
    import polars as pl

    if hints.is_unrecorded or hints.content == Content.ARCS:
        return None
    schema = scan.collect_schema()
    places = {title: at for at, title in enumerate(schema) if is_packed(schema[title])}
    geo = stored_json(metadata, "geo")

    def loaded(title: str, rows: Any) -> Any:
        column = rows.select(pl.nth(places[title])).collect().to_series()
        return column.ext.storage() if hasattr(column.dtype, "ext_storage") else column

    if hints.columns is None:
        samples = [loaded(title, scan.head(HEAD)) for title in places]
        sources = _evident(name, samples, plain, member(geo, "primary_column"), hints)
    else:
        asked = [str(column).strip() for column in hints.columns]
        sources = [title for title in places if any(_is_part(each, title) for each in asked)]
    if not sources:
        return None

    parts = {}
    are_degrees = {}
    for title in sources:
        are_degrees[title] = _is_geographic(member(geo, "columns", title))
        parts[title] = _unpacked(name, loaded(title, scan), are_degrees[title])
    asked_for: list[str | int] | None = None
    if hints.columns is not None:
        asked_for = []
        for each in asked:
            asked_for += [part.name for part in parts[each]] if each in parts else [each]
    columns = [column for title in sources for column in parts[title]]
    return Packed(sources, columns, asked_for, in_degrees=all(are_degrees.values()))


def _is_part(asked: str, title: str) -> bool:
    return asked == title or asked.startswith((f"{title}[", f"{title}."))


def _evident(name: str, samples: list[Any], plain: Frame, primary: Any, hints: Hints) -> list[str]:
    """The column of points, unless the plain columns are evidently what is meant."""
    columns = [
        Column(title, [], is_text=not series.dtype.is_numeric() or series.name in plain.index)
        for title, series in zip(plain.titles, plain.series, strict=True)
    ]
    numeric = [names.plain(each.name) for each in columns if not each.is_text]
    measured = [title for title in numeric if not names.is_label(title)]
    lists = [sample.name for sample in samples if _holds_vectors(sample)]
    preferred = {names.plain(title) for title in hints.prefer}
    if preferred and preferred <= set(numeric):
        return []
    if not hints.content.has_coordinates:
        return _only_one(name, [] if measured else lists)
    if choice.named_axes(columns) is not None:
        return []

    geometries = [sample for sample in samples if sample.name == primary]
    geometries = geometries or [sample for sample in samples if _holds_geometry(sample)]
    if hints.content == Content.STOPS:  # They can do without coordinates.
        return [sample.name for sample in geometries if _holds_geometry(sample, _POINT)][:1]
    if geometries:
        return _only_one(name, [sample.name for sample in geometries])
    is_series = len(measured) > 1 and all(map(_SERIES_NAME.fullmatch, measured))
    return _only_one(name, [] if is_series else lists)


def _only_one(name: str, titles: list[str]) -> list[str]:
    if len(titles) > 1:
        raise InputError(
            f"{name}: the columns {', '.join(titles)} each hold points; choose with --columns"
        )
    return titles


def _holds_vectors(sample: Any) -> bool:
    """Lists of floats, or of whole numbers if they are all as long. Others are tags and such."""
    import polars as pl

    if not isinstance(sample.dtype, pl.List | pl.Array) or not sample.dtype.inner.is_numeric():
        return False
    lengths = [len(cell) for cell in sample.to_list() if cell]
    if not lengths:
        return False
    usual = max(set(lengths), key=lengths.count)
    needed = len(lengths) if sample.dtype.inner.is_integer() else 0.9 * len(lengths) - 1
    return usual > 1 and lengths.count(usual) >= needed


def _holds_geometry(sample: Any, last_type: int = _COLLECTION) -> bool:
    """A record of axes, or well-known binary of a type up to `last_type`."""
    import polars as pl

    if isinstance(sample.dtype, pl.Struct):
        return len(_axes_of(sample)) > 1
    if sample.dtype != pl.Binary:
        return False
    cells = sample.drop_nulls().to_list()
    return len(cells) > 0 and all(_POINT <= _wkb_type(cell) % 1000 <= last_type for cell in cells)


def _axes_of(record: Any) -> list[str]:
    fields = [Column(each.name, [], not each.dtype.is_numeric()) for each in record.dtype.fields]
    return [fields[at].name for at in choice.named_axes(fields) or []]


def _is_geographic(stated: Any) -> bool:
    """In GeoParquet, a geometry without a `crs` is in longitudes and latitudes, in that order."""
    if not isinstance(stated, dict):
        return False
    if "crs" not in stated:
        return True
    system = stated["crs"]
    if isinstance(system, str):
        return is_in_degrees(system) or system.startswith("GEOGC")
    horizontal = member(system, "components", 0) or member(system, "source_crs") or system
    return member(horizontal, "type") == "GeographicCRS"


def _unpacked(name: str, column: Any, in_degrees: bool) -> list[Any]:
    """A series for each coordinate, named after the column."""
    import polars as pl

    title = column.name
    if isinstance(column.dtype, pl.List | pl.Array) and column.dtype.inner.is_numeric():
        return _from_lists(name, column.cast(pl.List(column.dtype.inner)))
    if isinstance(column.dtype, pl.Struct) and _axes_of(column):
        axes = _axes_of(column)
        parts = [column.struct.field(axis) for axis in axes]
    elif column.dtype == pl.Binary:
        points = [_wkb_point(name, title, row, cell) for row, cell in enumerate(column.to_list())]
        axes = ["x", "y", "z"][: min(map(len, points))]
        parts = [pl.Series([point[at] for point in points]) for at in range(len(axes))]
    else:
        raise InputError(f"{name}: column {title} holds no points; choose others with --columns")
    if in_degrees:  # Any height is ignored.
        axes = names.DEGREES
    return [part.alias(f"{title}.{axis}") for part, axis in zip(parts, axes, strict=False)]


def _from_lists(name: str, column: Any) -> list[Any]:
    lengths = column.list.len().fill_null(0)
    width = lengths.mode().max()
    uneven = ((lengths != width) | (lengths == 0)).arg_true()
    if len(uneven):
        row = uneven[0]
        raise InputError(
            f"{name}, row {row + 1}, column {column.name}: has {lengths[row]} numbers where "
            f"others have {width}; mend it, or choose other columns with --columns"
        )
    if width > MAX_DIMENSIONS or width * len(column) > MAX_PARQUET_CELLS:
        raise InputError(
            f"{name}: column {column.name} has {len(column):,} lists of {width:,} numbers; "
            f"the limits are {MAX_DIMENSIONS:,} in each and {MAX_PARQUET_CELLS:,} in all"
        )
    return [column.list.get(at).alias(f"{column.name}[{at}]") for at in range(width)]


def _wkb_type(cell: bytes) -> int:
    """Without PostGIS's flags, and 0 if it is no well-known binary."""
    if not _WKB_START.match(cell):
        return 0
    kind = int.from_bytes(cell[1:5], "little" if cell[0] else "big") & 0x0FFFFFFF
    return kind if kind < 4000 else 0


def _wkb_point(name: str, title: str, row: int, cell: bytes | None) -> tuple[float, ...]:
    kind = _wkb_type(cell or b"")
    if cell and kind % 1000 == _POINT:
        order = "<" if cell[0] else ">"
        (flags,) = struct.unpack_from(f"{order}I", cell, 1)
        count = 3 if flags & _HAS_HEIGHT or kind // 1000 in (1, 3) else 2
        start = 9 if flags & _HAS_SRID else 5
        if len(cell) >= start + 8 * count:
            return struct.unpack_from(f"{order}{count}d", cell, start)
    raise InputError(
        f"{name}, row {row + 1}, column {title}: is not a point; "
        "give each row one, such as its centroid, or choose other columns with --columns"
    )
