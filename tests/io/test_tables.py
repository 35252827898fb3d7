"""Text tables as people save them: the right points, or an error that names the cause."""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest

from polytour import InputError, read
from polytour.io import delimited
from polytour.io.dataset import Hints
from polytour.io.reading import read_dataset

POINTS = [[1.5, 20], [-3, 4.25], [7, 8]]
CLEAN = "x,y\n1.5,20\n-3,4.25\n7,8\n"
NAMED = "name,x,y\nZürich,1.5,20\nKöln,-3,4.25\nOslo,7,8\n"


@pytest.fixture(params=["careful", "fast"], autouse=True)
def both_readers(request, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE", 0 if request.param == "fast" else 2**60)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN[4:],
        CLEAN.upper().strip(),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", " ", "   ", ", ", "|")),
        *(CLEAN.replace(",", separator).replace(".", ",") for separator in ";\t "),
        *(CLEAN[4:].replace(",", separator).replace(".", ",") for separator in ";\t "),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,\n")),
        *(NAMED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN[4:].encode("utf-8-sig"),
        "Survey of 2024\n\n" + CLEAN,
        "Sites,\nExported,2024\n" + CLEAN,
        "sep=,\n" + CLEAN[4:],
        "# made, by me\n" + CLEAN + "#5,5\n",
        "Sites\r" + CLEAN,
        "3\n" + CLEAN[4:],
        "# y x\n20 1.5\n4.25 -3\n8 7\n",
        "#,x,y\n1,1.5,20\n2,-3,4.25\n3,7,8\n",
        ",0,1\n0,1.5,20\n1,-3,4.25\n2,7,8\n",
        ",a,b\n0,1.5,20\n1,-3,4.25\n2,7,8\n",
        "Y (m),town,X (m),ID\n20,a,1.5,9\n4.25,b,-3,4\n8,c,7,1\n",
        "name\tx\ty\nStop 1\t1.5\t20\nStop 2\t-3\t4.25\nStop 3\t7\t8\n",
        "Stop 1\t1.5\t20\nStop 2\t-3\t4.25\nStop 3\t7\t8\n",
        "stop_id,stopLat,stopLon\na,20,1.5\nb,4.25,-3\nc,8,7\n",
        "Part,Mid Y,Mid X\na,20,1.5\nb,4.25,-3\nc,8,7\n",
        "name,x,y\nShell,1.5,20\nBP,-3,4.25\nTotal,7,8\n",
        "New York,1.5,20\nRoute 66,-3,4.25\n7,7,8\n",
        "#1,1.5,20\n#2,-3,4.25\n#3,7,8\n",
        '"n","x","y"\n"a, ""b""","1,5","20"\n"c\nd","-3","4,25"\ne,7,8\n',
        "15e-1,+2E1\n\u22123,4.250\n7.,008\n",
    ],
)
def test_reads_the_same_points(write, content):
    assert read(write(content)).tolist() == POINTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x,y\n", "has no rows of numbers"),
        ("x,y\n1,2\n3,\n", "line 3, column 2 (y): the number is missing"),
        ("x,y\n1,2\n\nabc,4\n", "line 4, column 1 (x): 'abc' is not a finite number"),
        ("x,y\nOslo,here\n1,2\n", "line 2, column 1 (x): 'Oslo'"),
        ("nan,nan\n1,2\n3,4\n", "line 1, column 1: 'nan'"),
        ("#DIV/0!,2\n1,2\n3,4\n", "line 1, column 1: '#DIV/0!'"),
        ("1,2\n3,1e999\n", "line 2, column 2: '1e999' is too large"),
        ("1,2\n3,1_0\n", "line 2, column 2: '1_0'"),
        (f"1,2\n3,{2**63}\n", "too large for a 64-bit integer"),
        (f"1.5,2\n3,{2**53 + 1}\n", "too large to be held exactly"),
        ("1,2\n3,4,5\n6,7\n", "line 2, column 3: the row has 3 cells where others have 2"),
        ("A,1\nB,3,4\nC,6,7\n", "line 1, column 3: the row has 2 cells"),
        ("x,y,demand\n1,2,3\n4,5\n", "line 3, column 3"),
        ("x,y\n1,5,2,5\n", "the row has 4 cells where the header has 2"),
        ("4\n1,2\n3,4\n", "line 1: gives the count 4, but 2 rows follow"),
        ('n,x,y\n"a,1,2\nb",3,4\nc,5,6\n', "line 2: a quote is not closed"),
        ("id,x,y\n1,1,2\n2,3,4\nTotal,4,6\n", "line 4: looks like a row of totals"),
        ("id,x,y\na,1,2\n#7,3,4\n", "line 3: may be a comment or a row"),
        ("1;2,5\n3.5;4\n", "'3.5' does not use ','"),
        ("a,b\n1,2 m\n3,4 m\n", "line 2, column 2 (b): '2 m'"),
        (bytes(range(256)), "is not text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "gzip"),
        ("1," * 2**19 + "1", "line 1: a line is longer than the limit"),
        ("1," * 5000 + "1", "5,001 columns"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_names_the_place_and_the_cause(write, content, message):
    with pytest.raises(InputError, match=f"^cities.csv.*{re.escape(message)}"):
        read(write(content))


@pytest.mark.parametrize(
    ("content", "option", "expected"),
    [
        ("1 5 6\n2 7 8\n3 9 9\n", {"columns": [2, 3]}, [[5, 6], [7, 8], [9, 9]]),
        ("a,b,demand\n1,2,3\n", {"columns": "B,a"}, [[2, 1]]),
        ("x,y,w\n1,2,3\n", {"columns": ["x", "y", "w"]}, [[1, 2, 3]]),
        ("x,y,lat,lon\n1,2,3,4\n", {"columns": ["x", "y"]}, [[1, 2]]),
        ("x1,x2,age\n1,2,3\n", {"columns": ["x1", "x2"]}, [[1, 2]]),
        ("0,1\n.5,.5\n2.5,.5\n", {"columns": [0, 1]}, [[0.5, 0.5], [2.5, 0.5]]),
        ("2\n5\n9\n", {"columns": [1]}, [[2], [5], [9]]),
        ("1,250\t3\n", {"decimal": ","}, [[1.25, 3]]),
        ("1,250\t3\n", {"decimal": "."}, [[1250, 3]]),
        ("1.250;3\n", {"decimal": ","}, [[1250, 3]]),
        ("1.250,5;3\n", {"decimal": ","}, [[1250.5, 3]]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(write, content, option, expected):
    (flag,) = option
    with pytest.raises(InputError, match=f"--{flag}"):
        read(write(content))
    assert read(write(content), **option).tolist() == expected


@pytest.mark.parametrize(
    ("labels", "encoding", "hint"),
    [
        (["Zürich", "Köln"], "cp1252", None),
        (["Москва", "Новосибирск"], "cp1251", None),
        (["Łódź", "007"], "cp1250", "cp1250"),
    ],
)
def test_labels_survive_code_pages(write, labels, encoding, hint):
    content = "id;x;y\n" + "".join(f"{label};1;2\n" for label in labels)
    table = read_dataset(write(content.encode(encoding)), Hints(encoding=hint))
    assert table.labels == labels
    if hint is None:
        (note,) = table.notes
        assert encoding in note
    else:
        assert table.notes == []


def test_refuses_past_the_unpacked_size(write):
    with pytest.raises(InputError, match="more than the limit of 134,217,728 bytes"):
        read(write(gzip.compress(b"1,2\n" * 2**20) * 100))


def random_file(rng):
    """Points, and a file that holds them in some everyday style: separator, header and rows."""
    shape = (rng.integers(4, 300), rng.integers(2, 4))
    points = rng.integers(-9999, 9999, shape) / rng.choice([1, 100])
    separator = rng.choice([",", ";", "\t", " "])
    mark = "." if separator == "," else rng.choice([".", ","])
    rows = [[f"{cell:g}".replace(".", mark) for cell in point] for point in points]
    header = list("xyz"[: points.shape[1]])
    if rng.random() < 0.5:
        rows = [[f"P{at}", *row] for at, row in enumerate(rows)]
        header = ["Name", *header]
    header_rows = [header] if rng.random() < 0.5 else []
    return points, separator, header_rows, rows


def saved(rng, separator, rows):
    lines = [separator.join(row) for row in rows]
    for filler in "", "# a note":
        if rng.random() < 0.3:
            lines.insert(rng.integers(len(lines)), filler)
    line_end = rng.choice(["\n", "\r\n", "\r"])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    return line_end.join(lines).encode(encoding)


def test_random_styles_give_the_right_points(write):
    rng = np.random.default_rng(0)
    for _ in range(150):
        points, separator, header, rows = random_file(rng)
        assert read(write(saved(rng, separator, header + rows))).tolist() == points.tolist()


def test_one_damaged_cell_is_never_passed_over(write):
    replacements = [[], [""], ["n/a"], ["12x"], ["1.2.3"], ["inf"], ["1", "2"]]
    rng = np.random.default_rng(1)
    for _ in range(150):
        _, separator, header, rows = random_file(rng)
        row = rows[rng.choice([0, -1, rng.integers(len(rows))])]
        row[-1:] = replacements[rng.integers(len(replacements))]
        with pytest.raises(InputError):
            read(write(saved(rng, separator, header + rows)))


def test_the_two_readers_agree_on_mangled_files(write, monkeypatch):
    def outcome(large):
        monkeypatch.setattr(delimited, "LARGE", large)
        try:
            table = read_dataset("cities.csv", Hints())
        except InputError:
            return None
        return table.numbers.tolist(), table.labels

    rng = np.random.default_rng(2)
    readable = 0
    for _ in range(300):
        _, separator, header, rows = random_file(rng)
        text = "\n".join(separator.join(row) for row in header + rows[:6])
        at = rng.integers(len(text))
        inserted = rng.choice([*'"#,; \t\n\r.e+-x\0', "", "\n\n"])
        removed = rng.integers(2)
        write(text[:at] + inserted + text[at + removed :])
        assert outcome(0) == outcome(2**60), repr(Path("cities.csv").read_bytes())
        if outcome(0) is not None:
            readable += 1
    assert readable > 50


def test_a_row_may_begin_with_more_blanks_than_are_sampled(write):
    content = CLEAN.replace("1.5", " " * 9000 + "1.5") + "9,10\n"
    assert read(write(content)).tolist() == [*POINTS, [9, 10]]


def test_an_empty_column_gives_no_ids(write):
    table = read_dataset(write("1.5,20,\n-3,4.25,\n7,8,\n"), Hints(id="3"))
    assert table.numbers.tolist() == POINTS
    assert table.labels is None
