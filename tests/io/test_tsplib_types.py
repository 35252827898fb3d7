"""TSPLIB files that state more than a tour, or that list their edges with weights."""

import pytest

from polytour import InputError
from polytour.io.dataset import Hints
from polytour.io.reading import read_dataset

NODES = "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 3\n3 4 3\n4 4 0\n"
EDGES = "EDGE_DATA_FORMAT: EDGE_LIST\nEDGE_DATA_SECTION\n"


@pytest.fixture
def read(write):
    def read(problem, body):
        file = write(f"NAME: a\nTYPE: {problem}\nDIMENSION: 4\n{body}\nEOF\n", "a.tsp")
        return read_dataset(file, Hints(may_be_explicit=True))

    return read


@pytest.mark.parametrize("problem", ["HPP", "OVRP", "TRP", "mlp", "BWTSP", "1-PDTSP"])
def test_a_type_that_asks_for_something_else_gets_a_note(read, problem):
    (note,) = read(problem, NODES).notes
    assert note.startswith(f"ignored TYPE {problem.upper()}, which asks for")


@pytest.mark.parametrize("problem", ["TSP", "atsp", "TSP (by hand)"])
def test_a_tour_gets_none(read, problem):
    assert read(problem, NODES).notes == []


@pytest.mark.parametrize("problem", ["HCP", "TSP", "HPP", "ATSP"])
@pytest.mark.parametrize("end", ["", "\n-1", " -1"])
def test_a_third_column_holds_the_weights_of_the_edges(read, problem, end):
    graph = read(problem, f"{EDGES}3 4 2\n1 2 4\n2 3 0\n4 1 3{end}").numbers
    arcs = {(2, 3): 2, (0, 1): 4, (1, 2): 0, (3, 0): 3}
    if problem != "ATSP":
        arcs |= {(head, tail): weight for (tail, head), weight in arcs.items()}
    found = graph.tocoo()
    assert dict(zip(zip(found.row, found.col, strict=True), found.data, strict=True)) == arcs


def test_weighted_edges_are_solved_and_verified(write, command):
    edges = "1 2 4\n2 3 1.5\n3 4 2\n4 1 3\n1 3 1\n2 4 1\n-1\n"
    file = write(f"TYPE: TSP\nDIMENSION: 4\n{EDGES}{edges}", "a.tsp")
    assert "weight   6.5\n" in command(f"solve {file} --shortest --certify -o out.json").stdout
    assert "optimal outright" in command(f"verify {file} out.json").stdout


@pytest.mark.parametrize(
    "edges", ["1 2 2 3 3 4 4 1 -1", "1 2 -1\n2 3 -1\n3 4 -1\n4 1 -1", "1 2 2 3 3\n4 4 1\n-1"]
)
def test_bare_pairs_may_still_run_on(read, edges):
    graph = read("HCP", EDGES + edges).numbers
    assert graph.toarray().tolist() == [[0, 1, 0, 1], [1, 0, 1, 0]] * 2


def test_fixed_edges_are_read_by_line_too(read):
    assert read("TSP", f"{NODES}FIXED_EDGES_SECTION\n1 2 3\n3 4 4\n-1").fixed == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("edges", "complaint"),
    [
        ("1 2 4\n2 3\n3 4 1", "line 7: this edge has no weight"),
        ("1 2 4\n2 5 1", "line 7: there is no node 5"),
        ("1 2 4\n2 1 3", "line 7: the arc from 2 to 1 is given twice"),
        ("1 2 4\n2 3 far", "line 7: 'far'"),
    ],
)
def test_a_bad_edge_is_refused_with_its_line(read, edges, complaint):
    with pytest.raises(InputError, match=complaint):
        read("HCP", EDGES + edges)
