"""One table gives the same answer in every container, and whatever surrounds it."""

import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from polytour import InputError, read
from polytour.io.dataset import Content, Hints
from polytour.io.orders import read_order, read_pairs
from polytour.io.reading import read_dataset

CITIES = ["Oslo", "Bern", "Rome", "Riga"]
ADDRESSES = ["1 Mill Rd", "221B Oak St", "1330 2100 S", "4 rue de la Paix"]
POINTS = [[1.5, 20], [-3, 4.25], [7, 8], [9, 2]]
COSTS = [[5, 20.5], [3, 4], [7, 8], [9, 2]]
TUNNELS = [[5, 2.5, 1, 7], [3, 4, 9, 9], [7, 8, 0, 2], [9, 2, 6, 4]]
MILES = [[0, 2.5, 3, 7], [2.5, 0, 4, 9], [3, 4, 0, 6], [7, 9, 6, 0]]
ARCS = [["Oslo", "Bern", 3], ["Bern", "Rome", 4.5], ["Rome", "Riga", 5], ["Riga", "Oslo", 1]]
RING = [[0, 3, 0, 0], [0, 0, 4.5, 0], [0, 0, 0, 5], [1, 0, 0, 0]]


def labelled(titles, numbers):
    return pd.DataFrame(numbers, columns=titles).assign(name=CITIES)[["name", *titles]]


# For each kind of table: what it holds, the frame, and the numbers that it stands for.
TABLES = {
    "points": (Content.CITIES, labelled(["x", "y"], POINTS), POINTS),
    "stops": (Content.STOPS, labelled(["x", "y"], POINTS), POINTS),
    "costs": (Content.COSTS, labelled(["North", "South"], COSTS), COSTS),
    "tunnels": (Content.TUNNELS, labelled(["f1", "f2", "b1", "b2"], TUNNELS), TUNNELS),
    "matrix": (Content.MATRIX, labelled(CITIES, MILES), MILES),
    "arcs": (Content.ARCS, pd.DataFrame(ARCS, columns=["from", "to", "length"]), RING),
}
each_table = pytest.mark.parametrize("kind", TABLES)


def reading(file, content, **hints):
    dataset = read_dataset(file, Hints(content=content, **hints))
    numbers = dataset.numbers.toarray() if content == Content.ARCS else dataset.numbers
    return np.nan_to_num(numbers).tolist(), dataset.labels


def rows_of(frame):
    return [list(frame.columns), *frame.to_numpy().tolist()]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def framed(rows, bar="|"):
    return [f"{bar} " + f" {bar} ".join(map(str, row)) + f" {bar}" for row in rows]


def markdown(rows):
    header, *body = framed(rows)
    return "\n".join(["```", header, "|" + ":--|" * len(rows[0]), *body, "```", "Good luck"])


def psql(rows):
    header, *body = text(rows, " | ").splitlines()
    return "\n".join([header, "+".join(["----"] * len(rows[0])), *body, "(4 rows)"])


def mysql(rows):
    rule = "+" + "-----+" * len(rows[0])
    header, *body = framed(rows)
    return "\n".join([rule, header, rule, *body, rule, "4 rows in set (0.01 sec)"])


def sheet(rows, margin=0):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None] * margin + [cell if cell != "" else None for cell in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


CONTAINERS = {
    "commas": text,
    "semicolons": lambda rows: text(rows, ";").replace(".", ","),
    "tabs": lambda rows: text(rows, "\t").encode("utf-16"),
    "closing commas": lambda rows: text(rows).replace("\n", ",\n"),
    "markdown": markdown,
    "psql": psql,
    "mysql": mysql,
    "sheet": sheet,
    "sheet with a margin": lambda rows: sheet(rows, margin=2),
}


def over_numbers(rows, cell, other=""):
    return [other if isinstance(each, str) else cell for each in rows[-1]]


def padded(rows, *cells):
    return [*cells, *[""] * (len(rows[0]) - len(cells))]


def with_column(rows, at, cells):
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=True)]


def with_groups(rows):
    first = over_numbers(rows, "number").index("number")
    return [padded(rows, "Details", *[""] * (first - 1), "Values"), *rows]


SURROUNDINGS = {
    "nothing": lambda rows: rows,
    "a title": lambda rows: [padded(rows, "Survey of 2024"), *rows],
    "details of export": lambda rows: [padded(rows, "Exported", 2024), *rows],
    "units": lambda rows: [rows[0], over_numbers(rows, "km"), *rows[1:]],
    "no units": lambda rows: [rows[0], over_numbers(rows, "-"), *rows[1:]],
    "units and types": lambda rows: [rows[0], over_numbers(rows, "km", "name"), *rows[1:]],
    "groups": with_groups,
    "groups and units": lambda rows: with_groups([rows[0], over_numbers(rows, "(m)"), *rows[1:]]),
    "addresses": lambda rows: with_column(rows, 1, ["address", *ADDRESSES]),
    "addresses last": lambda rows: with_column(rows, 9, ["address", *ADDRESSES]),
    "dates": lambda rows: with_column(rows, 9, ["checked", *["2024-01-31"] * 4]),
    "a source": lambda rows: [*rows, padded(rows, "Source: the council")],
}


@each_table
@pytest.mark.parametrize("container", CONTAINERS)
def test_each_reader_takes_all_surroundings_in_each_container(write, kind, container):
    content, frame, numbers = TABLES[kind]
    for name, surround in SURROUNDINGS.items():
        file = write(CONTAINERS[container](surround(rows_of(frame))))
        assert reading(file, content) == (numbers, CITIES), name


def in_memory(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def indexed(frame):
    return frame.set_index(list(frame.select_dtypes(exclude="number")))


def r_table(frame):
    """`write.table`, whose header has no title above the rows' numbers."""
    header, *body = [[f'"{cell}"' for cell in row] for row in rows_of(frame)]
    return text([header, *[[f'"{at}"', *row] for at, row in enumerate(body, 1)]], " ")


WRITERS = {
    "pandas' CSV": lambda frame: indexed(frame).to_csv(),
    "pandas' text": lambda frame: frame.to_string(index=False),
    "pandas' text with a shape": lambda frame: frame.to_string(index=False, show_dimensions=True),
    "pandas' sheet": lambda frame: in_memory(indexed(frame).to_excel),
    "pandas' Parquet": lambda frame: in_memory(frame.to_parquet),
    "pandas' Parquet with an index": lambda frame: in_memory(indexed(frame).to_parquet),
    "Parquet of text": lambda frame: in_memory(frame.astype(str).to_parquet),
    "Polars' CSV": lambda frame: pl.from_pandas(frame).write_csv(),
    "Polars' Parquet": lambda frame: in_memory(pl.from_pandas(frame).write_parquet),
    "Polars' printout": lambda frame: str(pl.from_pandas(frame)),
    "R's table": r_table,
}


@each_table
@pytest.mark.parametrize("writer", WRITERS)
def test_each_reader_takes_what_each_tool_writes(write, kind, writer):
    content, frame, numbers = TABLES[kind]
    assert reading(write(WRITERS[writer](frame)), content) == (numbers, CITIES)


@pytest.mark.parametrize("kind", ["points", "matrix"])
def test_pandas_prints_the_name_of_its_index_on_a_line_of_its_own(write, kind):
    content, frame, numbers = TABLES[kind]
    assert reading(write(indexed(frame).to_string()), content) == (numbers, CITIES)


@pytest.mark.parametrize("kind", ["points", "stops", "costs", "tunnels", "matrix"])
@pytest.mark.parametrize("container", ["commas", "sheet", "parquet"])
def test_a_last_row_of_sums_is_no_city(write, kind, container):
    content, frame, numbers = TABLES[kind]
    rows = [*rows_of(frame), ["Total", *np.sum(numbers, axis=0).tolist()]]
    if container == "parquet":
        file = write(in_memory(pd.DataFrame(rows[1:], columns=rows[0]).to_parquet))
    else:
        file = write(CONTAINERS[container](rows))
    assert reading(file, content) == (numbers, CITIES)


@pytest.mark.parametrize("lower", [["p", "q", "p", "q"], [1, 2, 1, 2]])
@pytest.mark.parametrize("index_name", [None, "place"])
@pytest.mark.parametrize("container", ["csv", "sheet"])
def test_pandas_columns_of_two_levels_are_one_header(write, lower, index_name, container):
    columns = pd.MultiIndex.from_arrays([list("FFBB"), lower])
    frame = pd.DataFrame(TUNNELS, index=pd.Index(CITIES, name=index_name), columns=columns)
    file = write(frame.to_csv() if container == "csv" else in_memory(frame.to_excel))
    assert reading(file, Content.TUNNELS) == (TUNNELS, CITIES)


@pytest.mark.parametrize("shape", ["full", "lower", "upper", "lower without a diagonal"])
@pytest.mark.parametrize("has_header", [True, False])
@pytest.mark.parametrize("place", ["second", "last", "after the last weight", "after a number"])
def test_a_mileage_table_may_have_addresses(write, shape, has_header, place):
    kept = {
        "full": np.ones((4, 4)),
        "lower": np.tri(4),
        "upper": np.tri(4).T,
        "lower without a diagonal": np.tri(4, k=-1),
    }
    cells = np.where(kept[shape], np.array(MILES, dtype=object), "").tolist()
    rows = [["name", *CITIES], *[[city, *row] for city, row in zip(CITIES, cells, strict=True)]]
    if place == "after the last weight":
        rows = [[cell for cell in row if cell != ""] for row in rows]
    rows = with_column(rows, 1 if place in ("second", "after a number") else 9, ["Ort", *ADDRESSES])
    if place == "after a number":
        rows = with_column(rows, 0, ["", 0, 1, 2, 3])
    file = write(text(rows if has_header else rows[1:]))
    assert reading(file, Content.MATRIX) == (MILES, CITIES)


@pytest.mark.parametrize(
    "lines",
    [
        "name,A,B,C / A,0,, / B,2,0, / C,3,4,0",
        "Distances / A,0 / B,2,0 / C,3,4,0",
        "sep=, / A,0 / B,2,0 / C,3,4,0",
        "name,C,B,A / A,,,0 / B,,0,2 / C,0,4,3",
        ",A St,B St,C St / A,0,, / B,2,0, / C,3,4,0",
        "name,zip,A,B,C / A,84107,0,2,3 / B,84104,2,0,4 / C,84106,3,4,0",
        "A,B,C / A,1 Mill Rd,0,2,3 / B,2 Oak St,2,0,4 / C,3 Elm Ave,3,4,0",
        "A,1 Mill Rd,84107,0,, / B,2 Oak St,84104,2,0, / C,3 Elm Ave,84107,3,4,0",
        'A,"Unit 1 / 2 Oak St",0,, / B,"13 21 S / Flat 5 A",2,0, / C,"Pier 4 / 7 9 E",3,4,0',
        "A\t1 Mill Rd\t0 / B\t2 Oak St\t2\t0 / C\t3 Elm Ave\t3\t4\t0",
    ],
)
def test_nothing_around_a_matrix_becomes_a_city(write, lines):
    file = write(lines.replace(" / ", "\n"))
    assert reading(file, Content.MATRIX) == ([[0, 2, 3], [2, 0, 4], [3, 4, 0]], list("ABC"))


def test_positions_count_the_margin_and_make_no_header_of_a_city(write):
    file = write("|a|4|7|\n|b|1|2|\n|c|3|5|\n")
    assert read(file, columns=[3, 4]).tolist() == [[4, 7], [1, 2], [3, 5]]


def test_arcs_may_end_before_the_last_column(write):
    file = write(text([["p", "q", "r", "why"], *ARCS]))
    assert reading(file, Content.ARCS, columns=["p", "q", "r"]) == (RING, CITIES)


def test_the_columns_of_tunnels_are_paired_by_name(write):
    _, frame, numbers = TABLES["tunnels"]
    file = write(frame[["name", "b2", "f2", "f1", "b1"]].to_csv(index=False))
    assert reading(file, Content.TUNNELS) == (numbers, CITIES)


@pytest.mark.parametrize("container", [*CONTAINERS, "parquet"])
def test_pairs_and_orders_are_read_from_each_container(write, container):
    def saved(rows):
        if container == "parquet":
            return write(in_memory(pd.DataFrame(rows[1:], columns=rows[0]).to_parquet))
        return write(CONTAINERS[container]([padded(rows, "My plan"), *rows]))

    ids = set(CITIES)
    pairs = [arc[:2] for arc in ARCS]
    file = saved([["to", "from", "why"], *[[head, tail, "ferry"] for tail, head in pairs]])
    assert [row.cells for row in read_pairs(file, None, ids)] == pairs
    file = saved([["route", "stop"], *zip("aabb", CITIES, strict=True)])
    assert read_order(file, None, ids).cycles == [CITIES[:2], CITIES[2:]]


def test_an_empty_column_is_ignored_but_not_one_that_is_filled_further_down(write):
    content = "Track,Added By,Energy,Tempo\na,,0.1,90\nb,,0.5,120\nc,,0.3,100\n"
    assert read(write(content)).tolist() == [[0.1, 90], [0.5, 120], [0.3, 100]]
    assert read(write("x,y,z\n1,2,\n3,4,\n")).tolist() == [[1, 2], [3, 4]]
    for length in 300, 75_000:  # The second is large enough for the fast reader.
        with pytest.raises(InputError, match=r"column 2 \(b\): the number is missing"):
            read(write("a,b,c\n" + "10,,20\n" * length + "1,2,3\n"))


@pytest.mark.parametrize(
    ("content", "lines", "complaint"),
    [
        (Content.CITIES, "name,lat,lon / a,1, / b,2,", "the number is missing"),
        (Content.CITIES, "name,x,y / a,1,2 / b,3,4 / The Old Mill,,", "line 4.*missing"),
        (Content.CITIES, "name,x,y / m,, / a,1,2 / b,3,4", "line 2.*missing"),
        (Content.CITIES, ",20 / -3,4.25 / 9,8 / 7,1", "line 1.*missing"),
        (Content.CITIES, "x|y / 1|2 / 3|4 / (3 rows)", "counts 3 rows, but the table has 2"),
        (Content.COSTS, "stop,N,S / a,5 Minuten,2 / b,7 Minuten,4", "'5 Minuten'"),
        (Content.COSTS, "stop,N,S / a,5 km by road,2 / b,7 km,4", "'5 km by road'"),
        (Content.ARCS, "A,B / B,C,1 / C,A,2", "line 1.*missing"),
        (Content.ARCS, "A,B, / B,C,1 / C,A,2", "line 1.*missing"),
        (Content.ARCS, "from,to,w / s,m, / m,t,1 / t,s,2", "line 2.*missing"),
        (Content.ARCS, "p,q,r / A,B,far / B,C,1 / C,A,2", "line 2.*'far'"),
        (Content.MATRIX, ",A,...,Z / A,0,...,2 / ...,...,...,... / Z,2,...,0", "left out"),
    ],
)
def test_a_damaged_row_does_not_pass_for_surroundings(write, content, lines, complaint):
    with pytest.raises(InputError, match=complaint):
        reading(write(lines.replace(" / ", "\n")), content)
