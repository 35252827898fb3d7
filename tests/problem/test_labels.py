"""Labels from frames, arcs and graphs: given wherever a row is, and given back."""

import pickle
import re
import subprocess
import sys
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from polytour import (
    Hubs,
    InputError,
    InputWarning,
    Matrix,
    Tunnels,
    plot,
    solve,
    solve_disjoint,
    solve_path,
    verify,
)
from polytour.problem.columns.frame_labels import column_labels
from polytour.problem.labels import nearest_spelling, rows_now

NAMES = ["Arnhem", "Breda", "Cuijk", "Delft", "Ede", "Utrecht"]
RNG = np.random.default_rng(0)
POINTS = RNG.integers(0, 100, (6, 2))
SQUARE = RNG.integers(1, 100, (6, 6))
FIRST, SECOND = RNG.integers(0, 100, (2, 6, 2))
STOPS = {"name": NAMES, "x": POINTS[:, 0], "y": POINTS[:, 1]}
BY_NAME = dict(zip(NAMES, SQUARE.T, strict=True))
TAILS, HEADS = np.divmod(np.arange(36), 6)


def legs(table, make=pd.DataFrame):
    return make({"stop": NAMES, "north": table[:, 0], "south": table[:, 1]})


def graph_of_square():
    graph = nx.from_numpy_array(SQUARE, create_using=nx.DiGraph)
    return nx.relabel_nodes(graph, dict(enumerate(NAMES)))


# Each has the labelled cities, the same as plain arrays, and the metric.
SOURCES = {
    "pandas column": (pd.DataFrame(STOPS), POINTS, "l1"),
    "pandas index": (pd.DataFrame(STOPS).set_index("name"), POINTS, "l1"),
    "pandas objects": (pd.DataFrame(STOPS).astype({"name": object}), POINTS, "l1"),
    "pandas categories": (pd.DataFrame(STOPS).astype({"name": "category"}), POINTS, "l1"),
    "pandas series": (pd.Series(POINTS[:, 0], NAMES), POINTS[:, 0], "l1"),
    "polars": (pl.DataFrame(STOPS), POINTS, "l1"),
    "polars enum": (pl.DataFrame(STOPS).cast({"name": pl.Enum(NAMES)}), POINTS, "l1"),
    "arrow": (pa.table(STOPS), POINTS, "l1"),
    "matrix": (Matrix(pd.DataFrame(SQUARE, NAMES, NAMES)[NAMES[::-1]]), Matrix(SQUARE), None),
    "matrix with a column": (Matrix(pl.DataFrame({"from": NAMES} | BY_NAME)), Matrix(SQUARE), None),
    "polars header": (Matrix(pl.DataFrame(BY_NAME)), Matrix(SQUARE), None),
    "pandas header": (Matrix(pd.DataFrame(BY_NAME)), Matrix(SQUARE), None),
    "arcs": (
        Matrix.from_arcs(np.take(NAMES, TAILS), np.take(NAMES, HEADS), SQUARE.ravel()),
        Matrix(SQUARE),
        None,
    ),
    "graph": (Matrix(graph_of_square()), Matrix(SQUARE), None),
    "hubs": (Hubs(legs(FIRST), legs(SECOND)[::-1]), Hubs(FIRST, SECOND), None),
    "second table": (Hubs(FIRST, legs(SECOND)), Hubs(FIRST, SECOND), None),
    "tunnels": (
        Tunnels(legs(FIRST, pl.DataFrame), legs(SECOND, pl.DataFrame)),
        Tunnels(FIRST, SECOND),
        None,
    ),
}


def refuses(message):
    return pytest.raises(InputError, match=re.escape(message))


@pytest.mark.parametrize("source", SOURCES)
def test_labels_ask_the_same_question_as_rows_and_come_back(source):
    labelled, plain, metric = SOURCES[source]
    asked = {"start": "Delft", "end": 1, "fixed": [("Ede", "Arnhem"), (5, "Cuijk")]}
    in_rows = {"start": 3, "end": 1, "fixed": [(4, 0), (5, 2)]}
    result = solve_path(labelled, metric, **asked)
    assert result.weight == solve_path(plain, metric, **in_rows).weight
    assert (result.start, result.end) == (3, 1)
    assert result.named == [[NAMES[row] for row in result.order]]
    assert pickle.loads(pickle.dumps(result)).named == result.named
    assert verify(result, labelled, metric, **asked) == verify(result, plain, metric, **in_rows)
    with refuses("answers another problem"):
        verify(result, labelled, metric, start="Ede")

    order = ["Delft", "Ede", "Arnhem", "Utrecht", "Cuijk", "Breda"]
    started = solve_path(labelled, metric, initial=order, **asked)
    expected = solve_path(plain, metric, initial=[3, 4, 0, 5, 2, 1], **in_rows)
    assert started._initial_weight == expected._initial_weight


def test_routes_from_a_labelled_depot_start_from_named_routes():
    frame = pd.DataFrame(STOPS)
    result = solve(frame, "l1", shortest=True, depot="Cuijk", cycles=2)
    assert result.weight == solve(POINTS, "l1", shortest=True, depot=2, cycles=2).weight
    again = solve(frame, "l1", shortest=True, depot="Cuijk", cycles=2, initial=result.named)
    assert again._initial_weight == result.weight
    verify(result, frame, "l1", depot="Cuijk", previous=result)


def test_without_labels_named_has_rows():
    result = solve(POINTS, "l1", cycles=[4, 2])
    assert result.named == [cycle.tolist() for cycle in result.cycles]
    with refuses("got 'Ede'; the cities have no labels"):
        solve_path(POINTS, "l1", start="Ede")


@pytest.mark.parametrize("pairs", [pd.DataFrame, np.array, iter, pl.DataFrame])
def test_fixed_arcs_come_in_any_container(pairs):
    arcs = [("Ede", "Arnhem"), ("Breda", "Cuijk"), ("Delft", "Utrecht")]
    given = pairs(arcs, orient="row") if pairs is pl.DataFrame else pairs(arcs)
    result = solve(pd.DataFrame(STOPS), "l1", fixed=given)
    assert result._problem.keywords()["fixed"].tolist() == [[4, 0], [1, 2], [3, 5]]


def test_a_result_is_a_start_for_the_same_cities_in_another_order():
    frame = pd.DataFrame(STOPS)
    result = solve(frame, "l1", shortest=True)
    again = solve(frame.sort_values("x"), "l1", shortest=True, initial=result)
    assert again._initial_weight == result.weight

    # An index that has been reset says nothing, so the rows count.
    shuffled = frame[["x", "y"]].sort_values("x")
    result = solve(shuffled, "l1", shortest=True)
    again = solve(shuffled.reset_index(drop=True), "l1", shortest=True, initial=result)
    assert again._initial_weight == result.weight


def test_an_integer_is_a_row_and_an_integer_label_is_given_as_text():
    frame = pd.DataFrame(STOPS | {"name": [5, 4, 3, 2, 1, 101]})
    assert solve_path(frame, "l1", start=4).named[0][0] == 1
    assert solve_path(frame, "l1", start="4").start == 1
    with refuses("start: an integer is always a row, and the rows are 0 to 5; give the label 101"):
        solve_path(frame, "l1", start=101)
    with refuses("give the label 101 as text, '101'"):
        solve(frame, "l1", fixed=np.array([[0, 101]]))
    with refuses("initial: never visits 101 (row 5)"):
        solve(frame, "l1", initial=range(5))
    for not_a_row in True, 4.0:
        with refuses("start: expected a whole number"):
            solve_path(frame, "l1", start=not_a_row)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_unknown_and_repeated_labels_are_refused(make):
    frame = make(STOPS)
    for name, value in [
        ("depot", "utrect"),
        ("fixed", [("Ede", "utrect")]),
        ("initial", [*NAMES[:5], "utrect"]),
        ("previous", ["utrect"]),
    ]:
        with refuses(f"{name}: no city has the label 'utrect'; did you mean 'Utrecht'?") as caught:
            solve(frame, "l1", **{name: value})
        assert caught.value.argument == name
    with refuses("'Zwolle'; the labels begin with 'Arnhem', 'Breda', 'Cuijk'"):
        solve_path(frame, "l1", end="Zwolle")

    twice = make(STOPS | {"name": ["A", "B", "{}", None, "{}", "F"]})
    assert solve_path(twice, "l1", start="F").start == 5
    with refuses("start: the label '{}' is repeated, in rows 2, 4") as caught:
        solve_path(twice, "l1", start="{}")
    assert caught.value.rows == (2, 4)
    with refuses("initial: never visits '{}' (row 4)"):
        solve(twice, "l1", initial=[0, 1, 2, 3, 5])


def test_errors_name_cities_by_label_and_keep_their_rows():
    frame = pd.DataFrame(STOPS)
    barred = pd.DataFrame(SQUARE, NAMES, NAMES, dtype=float)
    barred["Ede"] = np.inf
    tour = solve(frame, "l1")
    cases = {
        "initial: visits 'Breda' more than once": (
            lambda: solve(frame, "l1", initial=[1, *NAMES]),
            (1,),
        ),
        "there is no way into 'Ede'": (lambda: solve(Matrix(barred), shortest=True), (4,)),
        "cities: 'Cuijk', column 0 is NaN": (
            lambda: solve(frame.assign(x=[0, 1, np.nan, 3, 4, 5]), "l1"),
            (2,),
        ),
        "weights: 'Arnhem', column 4 is NaN": (lambda: Matrix(barred.assign(Ede=np.nan)), (0,)),
        "two tours that join 'Arnhem' and 'Breda'": (
            lambda: solve_disjoint(frame, "l1", tours=2, initial=[NAMES, NAMES]),
            (0, 1),
        ),
        "result: never visits 'Gouda'": (
            lambda: verify(tour, pd.DataFrame({"name": [*NAMES, "Gouda"], "x": range(7)}), "l1"),
            (6,),
        ),
        "fixed: names row 9": (lambda: solve(frame, "l1", fixed=[("Ede", 9)]), (9,)),
    }
    for message, (call, rows) in cases.items():
        with refuses(message) as caught:
            call()
        copied = pickle.loads(pickle.dumps(caught.value))
        assert (copied.rows, str(copied)) == (rows, str(caught.value))


def test_which_part_of_a_frame_gives_the_labels():
    def labels(frame):
        return list(solve(frame, "l1")._labels)

    frame = pd.DataFrame(STOPS)
    remarks = list("uvwxyz")
    assert labels(frame.assign(note=remarks).set_index("name")) == NAMES
    assert labels(frame.assign(note=remarks)[["note", "x", "y", "name"]]) == NAMES
    assert labels(frame[::2]) == NAMES[::2]
    assert labels(frame[["x", "y"]].drop(2)) == [0, 1, 3, 4, 5]
    assert labels(frame.assign(name="same", id=remarks)) == remarks
    assert labels(frame[["x", "y"]].assign(colour="red")) == list(range(6))
    assert labels(frame[["x", "y"]].assign(seen=pd.date_range("2020", periods=6))) == list(range(6))
    assert solve(pl.DataFrame(STOPS).drop("name"), "l1")._labels is None


def test_labels_stay_when_the_frame_changes():
    frame = pd.DataFrame(STOPS).astype({"name": object})
    result = solve_path(frame, "l1", start=0)
    frame.loc[0, "name"] = "Zwolle"
    assert result.named[0][0] == "Arnhem"


@pytest.mark.filterwarnings("ignore:.* and not the numbers in id")
def test_numeric_ids_match_rows_with_columns_and_with_other_tables():
    ids = [30, 10, 20]
    weights = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    shuffled = {str(ids[at]): weights[:, at] for at in (1, 2, 0)}
    matrix = Matrix(pl.DataFrame({"id": ids} | shuffled))
    assert (matrix.labels, matrix.weights.tolist()) == (ids, weights.tolist())

    costs = pl.DataFrame({"id": ids, "north": [7, 8, 9]})
    assert Hubs(costs, costs.sort("id")).from_hub.tolist() == [[7], [8], [9]]
    leave = pd.Series(range(6), NAMES)
    assert Hubs(legs(FIRST), depot=(leave[::-1], [0, 0])).depot[0].tolist() == list(range(6))


def test_labels_survive_big_m_values():
    costs = legs(np.where(FIRST > 80, 1e20, FIRST + 0.5))
    assert sorted(solve(Hubs(costs)).named[0]) == NAMES


def test_a_long_column_of_text_is_never_turned_into_objects():
    count = 1000
    names = [f"stop {row}" for row in range(count)]
    for make in pd.DataFrame, pl.DataFrame:
        frame = make({"name": pl.Series(names).to_list(), "x": np.arange(count) * 7 % count})
        result = solve_path(frame, "l1", start="stop 900")
        assert "stop 900" in result._repr_html_()
        is_objects = str(frame["name"].dtype) == "object"  # as before pandas 3
        assert is_objects or "_all" not in vars(result._labels)


def test_many_labels_are_matched_as_a_few_are():
    count = 50_001
    place = np.random.default_rng(0).permutation(count)
    expected = np.where(place == count - 1, -1, place)
    for make in pd.Series, pd.Index, pl.Series, pa.array:
        for kind in int, str:
            earlier = column_labels(make([kind(row) for row in place.tolist()]))
            assert (rows_now(earlier, [kind(row) for row in range(count - 1)]) == expected).all()
    assert (rows_now(place.astype(str).tolist(), range(count - 1)) == expected).all()
    assert rows_now(["a", 7, "a"], ["a", *range(count), "a"]).tolist() == [0, 8, count + 1]
    assert rows_now(["a", "b", "a"], ["a"] * count).tolist() == [0, -1, 1]
    assert nearest_spelling("Stpo 49999", (f"stop {row}" for row in range(count))) == "stop 49999"


def test_the_nodes_of_a_grid_are_labels_although_they_are_tuples():
    grid = Matrix(nx.grid_2d_graph(2, 3))
    snake = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 2), (1, 2)]
    asked = {"start": (0, 0), "end": (1, 2), "fixed": [((1, 1), (0, 1))]}
    result = solve_path(grid, initial=snake, previous=[(9, 9), *snake], **asked)
    assert (result.weight, result.named) == (5, [snake])
    assert solve_path(grid, initial=[snake], **asked).named == [snake]


def test_a_graph_keeps_its_direction_its_zeros_and_its_lone_nodes():
    edges = [("A", "B", 0), ("B", "C", 2), ("C", "A", 3)]
    directed, undirected = nx.DiGraph(), nx.Graph()
    for graph in directed, undirected:
        graph.add_weighted_edges_from(edges)
    assert solve_path(Matrix(directed), start="A").weight == 2
    assert solve_path(Matrix(undirected), start="A").weight == 5
    assert solve(Matrix(directed), shortest=True).weight == 5
    undirected.add_node("D")
    with refuses("there is no way out of 'D'"):
        solve(Matrix(undirected))
    with refuses("cities: is a graph; pass Matrix(cities)"):
        solve(nx.path_graph(4), "l1")
    with refuses("the graph has no nodes"):
        Matrix(nx.Graph())


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_edges_must_agree(kind):
    graph = kind()
    graph.add_weighted_edges_from([("A", "B", 1), ("A", "B", 1), ("B", "C", 2), ("C", "A", 4)])
    assert solve(Matrix(graph)).weight == 7
    graph.add_edge("B", "C", weight=9)
    with refuses("the edge from 'B' to 'C' is given twice, as 2 and as 9; keep one"):
        Matrix(graph)


def test_a_missing_weight_is_1_with_a_warning_if_the_graph_has_other_numbers():
    ring = nx.cycle_graph("ABCD")
    assert solve(Matrix(ring)).weight == 4
    ring.edges["A", "B"]["length"] = 7.5
    with pytest.warns(InputWarning, match="each counts as 1; to use 'length'"):
        Matrix(ring)
    ring.edges["A", "B"]["weight"] = 10
    with pytest.warns(InputWarning, match="3 of 4 edges have no 'weight'"):
        assert solve(Matrix(ring)).weight == 13
    for bad in "10", None, np.nan:
        ring.edges["A", "B"]["weight"] = bad
        with refuses(f"the edge from 'A' to 'B' weighs {bad!r}"):
            Matrix(ring)


def test_no_library_of_frames_or_graphs_is_imported():
    code = (
        "import sys, polytour; polytour.Matrix([[0]]);"
        "print({'networkx', 'pandas', 'polars'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed == "set()\n"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags = set()
        self.texts = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data)


def test_a_notebook_shows_a_short_table_in_which_names_stay_text():
    names = ["<b>yard</b>", "R&amp;D", "</td>\u202e", "x" * 500]
    frame = pd.DataFrame({"name": names, "x": [0, 1, 5, 9]})
    result = solve(frame, "l1", shortest=True, depot=0, cycles=[1, 2], previous=[[1], [2, 3]])
    shown = Parsed(result._repr_html_())
    assert shown.tags == {"table", "tr", "th", "td"}
    assert dict(zip(shown.texts[::2], shown.texts[1::2], strict=True)) == {
        "status": "optimal",
        "weight": "20",
        "shortest": "3 cities in 2 routes",
        "previous": "0 of 3 stops changed route",
        "route 1": "<b>yard</b> → R&amp;D → <b>yard</b>",
        "route 2": f"<b>yard</b> → </td>\\u202e → {'x' * 37}... → <b>yard</b>",
    }

    many = solve(np.arange(600) ** 2 % 1009, "l1", max_cycles=None, cycles=[20] * 30)._repr_html_()
    assert "(8 more)" in many
    assert "and 20 more" in many
    assert many.count("<tr>") == 14


def test_a_picture_names_the_cities_by_their_labels():
    from matplotlib.figure import Figure

    frame = pl.DataFrame(STOPS)
    ax = plot(solve(frame, "l1", depot="Ede"), frame, Figure().add_subplot())
    assert {text.get_text() for text in ax.texts} - {""} == set(NAMES)
