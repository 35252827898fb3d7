"""`--stops`: a table of the cities of a matrix, joined to it by id or else by position."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from polytour.errors import InputError
from polytour.io import same_places
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.file_weights import places
from polytour.io.reading import read_dataset
from polytour.io.results import Options
from polytour.io.source import rereading
from polytour.io.workbook import SeveralSheets
from polytour.problem.columns import names
from polytour.problem.columns.choice import is_numbering
from polytour.problem.labels import nearest_spelling
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

_MAX_LISTED = 20  # ids of each file that match none of the other's
_SERVICE_LABELS = "addresses"  # what the reader of replies calls them


@dataclass
class Stops:
    table: Dataset
    rows: Array  # the table's row for each city
    id_column: int | None
    is_by_id: bool
    notes: list[str] = field(default_factory=list)

    @property
    def match(self) -> str:
        """For the summary."""
        table = self.table
        if self.is_by_id:
            assert self.id_column is not None
            text = f"matched by the ids in {table.title(self.id_column)}"
        else:
            text = "matched by position, since the weights have no ids"
            if self.id_column is not None:
                text += f"; ids from {table.title(self.id_column)}"
        if table.chosen:
            text += f"; places from {', '.join(table.columns)}"
        return f"{table.name}: {text}"

    @property
    def places(self) -> Array | None:
        if not self.table.chosen:
            return None
        points = places(self.table)[self.rows]
        return points[:, :2] if self.in_degrees else points

    @property
    def in_degrees(self) -> bool:
        table = self.table
        is_named_so = names.roles(table.columns[:2]) == names.DEGREES
        return is_named_so or table.in_degrees or table.weight_type == "GEO"

    def joined_to(self, cities: Dataset) -> Dataset:
        """The weights, with these ids and places. Their own degrees beat other coordinates."""
        if not self.is_by_id and self.table.candidates:
            # Names that repeat are no ids, but the others among them can still name a city.
            column = self.table.candidates[0] if self.id_column is None else self.id_column
            cities = cities.labelled(self.table.texts(column))
        if self.table.chosen and (self.in_degrees or not cities.in_degrees):
            cities = replace(cities, places=self.places, in_degrees=self.in_degrees)
        return cities


def read_stops(file: str, id_column: str | None, cities: Dataset, options: Options) -> Stops:
    """Of a workbook's sheets it takes the one that `--sheet` names, or else the one that fits."""
    if not cities.is_matrix:
        raise InputError(f"{file}: needs a matrix or a list of arcs, and {cities.name} is neither")
    hints = Hints(
        decimal=options.decimal,
        encoding=options.encoding,
        id=id_column,
        content=Content.STOPS,
        reserved=options.reserved,
    )
    with rereading():
        try:
            table = read_dataset(file, hints)
        except SeveralSheets as error:
            return _from_sheets(file, list(error.sheets), options.sheet, hints, cities)
    return _matched(table, cities, is_id_given=id_column is not None)


def _from_sheets(
    file: str, sheets: list[str], named: str | None, hints: Hints, cities: Dataset
) -> Stops:
    if named in sheets and cities.sheet is None:
        sheets = [named]
    elif named in sheets and cities.name == file:
        sheets.remove(named)

    fitting = []
    faults = []
    for sheet in sheets:
        try:
            table = read_dataset(file, replace(hints, sheet=sheet))
            table.name += f", sheet {sheet}"
            fitting.append(_matched(table, cities, is_id_given=hints.id is not None))
        except InputError as error:
            faults.append(str(error))
    if not fitting:
        raise InputError(". ".join(faults))
    if len(fitting) > 1:
        way_out = "choose with --sheet" if cities.sheet is None else "save one in a file of its own"
        both = " and ".join(each.table.name for each in fitting)
        raise InputError(f"{both} may each list the stops; {way_out}")
    return fitting[0]


def _matched(table: Dataset, cities: Dataset, *, is_id_given: bool) -> Stops:
    labels = cities.labels
    column = None if labels is None else _column_with(labels, table, is_id_given)
    if labels is None or column is None or _are_reworded(cities, table.texts(column)):
        stops = _by_position(table, cities)
    else:
        stops = Stops(table, _rows_by_id(labels, table, column, cities.name), column, is_by_id=True)
    stops.notes = [f"{table.name}: {note}" for note in table.notes]

    points = stops.places
    if points is None:
        return stops
    if stops.in_degrees:
        same_places.check_degrees(points, table.name)
    if stops.in_degrees and cities.in_degrees and cities.places is not None:
        stops.notes += same_places.compare(stops.joined_to(cities), cities.places, table.name)
    elif not stops.is_by_id:
        placed = replace(cities, places=points, in_degrees=stops.in_degrees)
        stops.notes += same_places.compare_with_weights(placed, table.name)
    return stops


def _are_reworded(cities: Dataset, cells: list[str]) -> bool:
    """Whether the labels are a service's own wording of the addresses, and so are no ids.

    Any address that it has left as it was must then be in its own row.
    """
    assert cities.id_column is not None
    assert cities.labels is not None
    if cities.title(cities.id_column) != _SERVICE_LABELS:
        return False
    row_of = {label: row for row, label in enumerate(cities.labels)}
    are_in_place = all(row_of.get(cell, row) == row for row, cell in enumerate(cells))
    return are_in_place and cells != cities.labels


def _by_position(table: Dataset, cities: Dataset) -> Stops:
    if table.count != cities.count:
        raise InputError(
            f"{table.name}: has {counted(table.count, 'stop')}, but {cities.name} has "
            f"{cities.count:,} and no ids to match them by; list the same stops in the same order"
        )
    return Stops(table, np.arange(table.count), table.id_column, is_by_id=False)


def _column_with(labels: list[str], table: Dataset, is_id_given: bool) -> int | None:
    """The column that has most of these ids. None if they only number the rows, and none has."""
    only_number_rows = is_numbering(labels)
    columns = list(table.candidates)
    if only_number_rows and not is_id_given:
        # A column of demands or priorities has such numbers too.
        columns = [at for at in columns if not table.named or names.may_be_label(table.names[at])]
    elif not is_id_given:
        columns += [at for at in table.others if at not in table.reserved]

    wanted = {_plain(label) for label in labels}
    shared = {at: len(wanted.intersection(map(_plain, table.texts(at)))) for at in columns}
    best = max(shared, key=lambda at: shared[at], default=None)
    if only_number_rows and (best is None or shared[best] == 0):
        return None
    if best is None:
        raise InputError(f"{table.name}: has no column of ids, such as {labels[0]!r}; add one")
    return best


def _rows_by_id(labels: list[str], table: Dataset, column: int, weights_name: str) -> Array:
    """Leading zeros, which a spreadsheet drops, matter only where they tell two ids apart."""
    ids = table.texts(column)
    wanted = set(labels)
    for city, count in Counter(ids).items():
        if count > 1 and city in wanted:
            raise InputError(
                f"{table.name}: has {count:,} rows with the id {city!r} in {table.title(column)}; "
                "each stop needs one of its own"
            )
    row_of = {city: row for row, city in enumerate(ids)}
    rows = [row_of.pop(label, None) for label in labels]
    plain_row_of = {_plain(city): row for city, row in row_of.items()}
    for at, label in enumerate(labels):
        if rows[at] is None:
            rows[at] = plain_row_of.pop(_plain(label), None)

    used = set(rows)
    missing = [label for label, row in zip(labels, rows, strict=True) if row is None]
    extra = [city for row, city in enumerate(ids) if row not in used]
    if missing or extra:
        only_in = []
        if missing:
            only_in.append(f"only {weights_name} has {_listed(missing, extra, ids)}")
        if extra:
            only_in.append(f"only {table.name} has {_listed(extra, missing, labels)}")
        way_out = ""
        if is_numbering(labels):
            way_out = ". To match by position, name a column of other ids with --id"
        raise InputError(
            f"{table.name}: the ids in {table.title(column)} must be those of the weights, "
            f"but {', and '.join(only_in)}{way_out}"
        )
    return np.array(rows)


def _listed(ids: list[str], unmatched: list[str], others: list[str]) -> str:
    """Each id with its nearest spelling in the other file, where one that is left over is best."""
    entries = []
    for city in ids[:_MAX_LISTED]:
        nearest = nearest_spelling(city, unmatched) or nearest_spelling(city, others)
        entries.append(repr(city) if nearest is None else f"{city!r} (nearest: {nearest!r})")
    text = ", ".join(entries)
    if len(ids) > _MAX_LISTED:
        text += f" and {len(ids) - _MAX_LISTED:,} more"
    return text


def _plain(city: str) -> str:
    """Without what no reader can see or would count as a difference."""
    if city.isdecimal():
        return city.lstrip("0") or "0"
    return " ".join(unicodedata.normalize("NFC", city).split())
