"""Cities by the names that the user knows them by: a file's ids, or else its rows from 0."""

from collections import Counter

from polytour.errors import InputError
from polytour.io.dataset import Dataset
from polytour.io.results import Options
from polytour.problem.labels import nearest_spelling
from polytour.problem.wording import counted

_MAX_DIGITS = 18  # so that a number fits into 64 bits


class _Index:
    """How many rows have each label, and the last of them."""

    def __init__(self, labels: list[str]) -> None:
        self.counts = Counter(labels)
        self.rows = {label: row for row, label in enumerate(labels)}


def is_number(text: str) -> bool:
    return text.isdecimal() and len(text) <= _MAX_DIGITS


def id_of(dataset: Dataset, row: int) -> str:
    return dataset.labels[row] if dataset.labels else str(row)


def row_of(dataset: Dataset, city: str, source: str) -> int:
    return rows_with(dataset, [city], source)[0]


def rows_with(
    dataset: Dataset, ids: list[str], source: str, *, may_be_gone: bool = False
) -> list[int]:
    """The row that has each id. An error names the `source`, an option or a file.

    Leading zeros matter only where they tell two ids apart. If cities `may_be_gone`, each
    unknown id gets a row past the last.
    """
    labels = _labels_to_search(dataset)
    as_written = _Index(labels)
    # A blank label must not pass for 0, which is blank too once its zeros are gone.
    without_zeros = _Index([label.lstrip("0") if label else "?" for label in labels])
    gone: dict[str, int] = {}

    def find(city: str) -> int:
        if is_number(city) and city not in as_written.rows:
            index = without_zeros
            label = city.lstrip("0")
        else:
            index = as_written
            label = city
        matches = index.counts[label]
        if matches == 1:
            return index.rows[label]
        is_row = dataset.id_column is None and is_number(city) and int(city) < dataset.count
        if may_be_gone and not matches and not is_row:
            return gone.setdefault(city, dataset.count + len(gone))
        if matches > 1 or dataset.id_column is not None:
            nearest = None if matches else nearest_spelling(city, labels)
            hint = "" if nearest is None else f"; did you mean {nearest!r}?"
            raise InputError(
                f"{source}: {dataset.name} has {counted(matches, 'row')} with the id {city!r}{hint}"
            )
        if not is_row:
            raise InputError(
                f"{source}: {dataset.name} has no ids; give a row from 0 to {dataset.count - 1}"
            )
        return int(city)

    return [find(city) for city in ids]


def hub_name(options: Options, hub: int) -> str:
    names = options.hub_names or []
    return str(names[hub]) if 0 <= hub < len(names) else f"hub {hub}"


def depot_is_row(options: Options) -> bool:
    return options.depot is not None and "row" in options.depot


def depot_is_hub(options: Options) -> bool:
    return options.depot is not None and "hub" in options.depot


def depot_name(dataset: Dataset, options: Options) -> str | None:
    if options.depot is None:
        return None
    if depot_is_row(options):
        return id_of(dataset, options.depot["row"])
    if depot_is_hub(options):
        return hub_name(options, options.depot["hub"])
    return "depot"


def _labels_to_search(dataset: Dataset) -> list[str]:
    """The ids, or else the likeliest column of names, although some of them repeat."""
    if dataset.id_column is not None:
        return dataset.texts(dataset.id_column)
    if dataset.candidates:
        return dataset.texts(dataset.candidates[0])
    return []
