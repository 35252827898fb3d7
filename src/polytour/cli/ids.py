"""Cities by the names that the user knows them by: a file's ids, or else its rows from 0."""

from collections import Counter

from polytour.errors import InputError
from polytour.io.dataset import Dataset
from polytour.io.results import Options
from polytour.problem.result import counted


def id_of(dataset: Dataset, row: int) -> str:
    return dataset.labels[row] if dataset.labels else str(row)


def row_of(dataset: Dataset, city: str, name: str) -> int:
    return rows_with(dataset, [city], name)[0]


def rows_with(dataset: Dataset, ids: list[str], name: str) -> list[int]:
    """The row that has each id. Leading zeros matter only where they tell two ids apart."""
    column = (
        next(iter(dataset.candidates), None) if dataset.id_column is None else dataset.id_column
    )
    labels = [] if column is None else dataset.texts(column)
    spellings = labels, [label.lstrip("0") if label else "?" for label in labels]
    counts = [Counter(each) for each in spellings]
    rows = [{label: at for at, label in enumerate(each)} for each in spellings]

    def find(city: str) -> int:
        is_number = city.isdecimal() and len(city) < 19
        way = int(is_number and city not in rows[0])
        spelt = city.lstrip("0") if way else city
        if counts[way][spelt] == 1:
            return rows[way][spelt]
        if counts[way][spelt] or dataset.id_column is not None:
            raise InputError(
                f"{name}: {dataset.name} has {counted(counts[way][spelt], 'row')} with the id "
                f"{city!r}"
            )
        if not (is_number and int(city) < dataset.count):
            raise InputError(
                f"{name}: {dataset.name} has no ids; give a row from 0 to {dataset.count - 1}"
            )
        return int(city)

    return [*map(find, ids)]


def hub_name(options: Options, hub: int) -> str:
    names = options.hub_names or []
    return str(names[hub]) if 0 <= hub < len(names) else f"hub {hub}"


def depot_name(dataset: Dataset, options: Options) -> str | None:
    if options.depot is None:
        return None
    if "row" in options.depot:
        return id_of(dataset, options.depot["row"])
    return hub_name(options, options.depot["hub"])
