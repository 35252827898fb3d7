"""A known matrix, written the ways that real tools write it, gives the known answer."""

import io
import json
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from polytour import InputError
from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset

SYMMETRIC = np.array(
    [
        [0, 12, 81, 25, 47],
        [12, 0, 33, 94, 56],
        [81, 33, 0, 41, 68],
        [25, 94, 41, 0, 79],
        [47, 56, 68, 79, 0],
    ]
)
ONE_WAY = SYMMETRIC + np.tri(5, k=-1, dtype=int) * 3
NAMES = {
    "words": ["Oslo", "Bern", "Rome", "Riga", "Wien"],
    "from 0": [0, 1, 2, 3, 4],
    "from 1": [1, 2, 3, 4, 5],
    "ids": [310, 20, 450, 17, 88],
}
each_naming = pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)


def check(file, weights, names=None):
    """Assert that the file holds these weights and names, and return its notes."""
    dataset = read_dataset(file, Hints(content=Content.MATRIX))
    assert dataset.numbers.shape == weights.shape
    assert (np.where(np.eye(len(weights)), 0, dataset.numbers) == weights).all()
    assert dataset.labels == (None if names is None else [str(name) for name in names])
    return "; ".join(dataset.notes)


def table(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def labelled(names, rows):
    return [[name, *row] for name, row in zip(names, rows, strict=True)]


def lines(text):
    return text.replace(" / ", "\n")


@each_naming
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(
    ("separator", "decimal", "encoding"),
    [(",", ".", "utf-8"), (";", ",", "cp1252"), ("\t", ",", "utf-16")],
)
def test_reads_what_pandas_writes_as_csv(write, names, index, header, separator, decimal, encoding):
    frame = pd.DataFrame(ONE_WAY / 4, index=names, columns=names)
    text = frame.to_csv(sep=separator, decimal=decimal, index=index, header=header)
    check(write(text.encode(encoding)), ONE_WAY / 4, names if index or header else None)


@each_naming
@pytest.mark.parametrize("corner", ["", "from", "from\\to"])
def test_columns_in_another_order_are_matched_by_name(write, names, corner):
    frame = pd.DataFrame(ONE_WAY, index=names, columns=names).iloc[:, [2, 0, 4, 1, 3]]
    assert "matched" in check(write(frame.to_csv(index_label=corner)), ONE_WAY, names)


@each_naming
@pytest.mark.parametrize(("how", "margin"), [("sum", "All"), ("mean", "All"), ("sum", "Total")])
@pytest.mark.parametrize("kind", ["csv", "xlsx", "text"])
def test_the_margins_of_a_pivot_table_are_dropped(write, names, how, margin, kind):
    frame = pd.DataFrame(ONE_WAY, index=names, columns=names)
    arcs = frame.stack().rename_axis(["a", "b"]).reset_index(name="w")
    pivot = arcs.pivot_table("w", "a", "b", how, margins=True, margins_name=margin)
    file = io.BytesIO()
    if kind == "xlsx":
        pivot.to_excel(file)
    elif kind == "csv":
        file.write(pivot.to_csv().encode())
    else:
        file.write(pivot.to_string().encode())
    order = np.argsort(names)
    notes = check(write(file.getvalue()), ONE_WAY[np.ix_(order, order)], sorted(names))
    assert notes.count("it holds totals") == 2


def test_totals_without_names_are_dropped(write):
    with_column = np.column_stack([ONE_WAY, ONE_WAY.sum(axis=1)])
    with_row = np.vstack([ONE_WAY, ONE_WAY.sum(axis=0)])
    with_both = np.vstack([with_column, with_column.sum(axis=0)])
    for rows in with_column, with_row, with_both:
        assert "it holds totals" in check(write(table(rows)), ONE_WAY)


@pytest.mark.parametrize("names", [None, *NAMES.values()], ids=["none", *NAMES])
@pytest.mark.parametrize("is_lower", [True, False])
@pytest.mark.parametrize("has_diagonal", [True, False])
@pytest.mark.parametrize("form", ["phylip", "padded"])
def test_a_triangle_is_mirrored(write, names, is_lower, has_diagonal, form):
    lower = np.tri(5, k=0 if has_diagonal else -1, dtype=bool)
    is_kept = lower if is_lower else lower.T
    rows = np.where(is_kept, SYMMETRIC.astype(str), "").tolist()
    if names:
        rows = labelled(names, rows)
    if form == "phylip":
        without_blanks = [[cell for cell in row if cell != ""] for row in rows]
        text = "   5\n" + table(without_blanks, "  ")
    elif names:
        text = table([["", *names], *rows])
    else:
        text = table(rows)
    assert "symmetric" in check(write(text), SYMMETRIC, names)


@each_naming
@pytest.mark.parametrize("width", [2, 9])
def test_reads_the_printouts_of_r(write, names, width):
    """`print(dist)` and `print(matrix)`, which wrap in blocks of columns, and `write.table`."""

    def printed(cells, rows, columns):
        text = ""
        for start in range(0, len(columns), width):
            block = slice(start, start + width)
            body = labelled(rows, [row[block] for row in cells])
            text += table([["", *columns[block]], *body], " ")
        return text

    lower = np.where(np.tri(5, k=-1), SYMMETRIC.astype(str), "")[1:, :-1].tolist()
    check(write(printed(lower, names[1:], names[:-1])), SYMMETRIC, names)
    check(write(printed(ONE_WAY.tolist(), names, names)), ONE_WAY, names)
    quoted = [f'"{name}"' for name in names]
    check(write(table([quoted, *labelled(quoted, ONE_WAY)], " ")), ONE_WAY, names)


def test_phylip_continues_long_rows_on_further_lines(write):
    names = NAMES["words"]
    rows = []
    for name, row in zip(names, ONE_WAY, strict=True):
        rows.append([name, *row[:3]])
        rows.append(["", *row[3:]])
    check(write("5\n" + table(rows, " ")), ONE_WAY, names)


def test_a_table_may_start_anywhere_in_a_sheet(write):
    names = NAMES["words"]
    rows = [[None, *names], *labelled(names, ONE_WAY.tolist())]
    book = openpyxl.Workbook()
    book.active["A1"] = "Minutes by road"
    for line, row in enumerate(rows, 4):
        for column, value in enumerate(row, 3):
            book.active.cell(line, column, value)
    file = io.BytesIO()
    book.save(file)
    assert "ignored line 1" in check(write(file.getvalue()), ONE_WAY, names)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (",A,B,C / ,km,km,km / A,0,1,9 / B,9,0,2 / C,7,9,0", "ignored line 2"),
        (
            ",A,B,C,remarks / A,0,1,9,closed on Monday / B,9,0,2, / C,7,9,0,ring first",
            "ignored column 5",
        ),
        ("A,B,C,name / 0,1,9,A / 9,0,2,B / 7,9,0,C", ""),
        ("0,1,9,A / 9,0,2,B / 7,9,0,C", ""),
        (
            "``` / | | A | B | C | / |---|--:|--:|--:| / | A | 0 | 1 | 9 | / | B | 9 | 0 | 2 | / "
            "| C | 7 | 9 | 0 | / ```",
            "",
        ),
        (
            ",A,B,C,Total / A,0,1,9,10 / B,9,0,2,11 / C,7,9,0,16 / Total,16,10,11,37",
            "ignored line 5 (Total)",
        ),
    ],
)
def test_what_surrounds_the_weights_is_noted(write, text, note):
    weights = np.array([[0, 1, 9], [9, 0, 2], [7, 9, 0]])
    assert note in check(write(lines(text)), weights, ["A", "B", "C"])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (",A,B,C,demand / A,0,1,9,5 / B,9,0,2,5 / C,7,9,0,5", r"remove column 5 \(demand\)"),
        (",A,B,C / A,0,1,9 / B,9,0,2 / C,7,9,0 / fee,1,1,2", r"remove line 5 \(fee\)"),
        ("B 1 / C 8 3 / D 2 9 4", "one city has no name"),
        ("0,1,2,3 / 1,0,40,50 / 2,40,0,60 / 3,50,60,0", "may be ids or weights"),
        (",A,B / A,0:00,1:30 / B,1:30,0:00", "format h:mm"),
        ("from,to,cost / A,B,3 / A,C,4 / B,C,5", "--arcs"),
    ],
)
def test_doubts_are_refused_with_the_way_out(write, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read_dataset(write(lines(text)), Hints(content=Content.MATRIX))


@pytest.mark.parametrize(
    ("text", "cities", "weight"),
    [
        ("4 / A / B 1 / C 8 3 / D 2 9 4", 4, 10),
        ("4 / A 1 8 2 / B 3 9 / C 4 / D", 4, 10),
        ("1 / 8 3 / 2 9 4", 4, 10),
        ("1,8,2 / 3,9 / 4", 4, 10),
        ("0,5,1,1e20 / 1,0,5,9 / 5,9,0,1 / 9,1,5,0", 4, 4),
        ("0,5,1,1e30 / 1,0,5,9 / 5,9,0,1 / 9,1,5,0", 4, 4),
        (f"0,5,1,{sys.maxsize} / 1,0,5,9 / 5,9,0,1 / 9,1,5,0", 4, 4),
        (f"0,5,1,{10**22} / 1,0,5,9 / 5,9,0,1 / 9,1,5,0", 4, 4),
    ],
)
def test_triangles_and_big_m_weights_give_the_shortest_tour(write, command, text, cities, weight):
    file = write(lines(text))
    found = json.loads(command(f"solve {file} --matrix --shortest --json").stdout)
    assert len(found["cycles"][0]) == cities
    assert found["weight"] == weight
    assert found["status"] == "optimal"


def test_a_triangle_of_zeros_is_taken_as_it_stands_with_a_note(write, command):
    file = write("0,1,8,2\n0,0,3,9\n0,0,0,4\n0,0,0,0\n")
    printed = command(f"solve {file} --matrix --shortest").stdout
    assert "weight   2\n" in printed
    assert "one triangle is all zeros" in printed


def test_a_row_of_totals_alone_is_no_matrix(write):
    with pytest.raises(InputError, match="has no rows of numbers"):
        read_dataset(write("Total,140.5,305.5\n"), Hints(content=Content.MATRIX))
