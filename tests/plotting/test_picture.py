"""What the pictures hold."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import polytour

RNG = np.random.default_rng(0)


def drawn(result, cities):
    """The axes, and the collection of lines on them."""
    ax = Figure().add_subplot()
    assert polytour.plot(result, cities, ax) is ax
    arcs = next(each for each in ax.collections if isinstance(each, LineCollection))
    return ax, arcs


def test_every_arc_is_drawn_in_the_colour_of_its_cycle():
    points = np.array([[0, 0], [9, 9], [0, 9], [9, 0]])
    ax, arcs = drawn(polytour.solve(points, "l1", max_cycles=2), points)
    assert [abs(tail - head).sum() for tail, head in arcs.get_segments()] == [18] * 4
    assert len(np.unique(arcs.get_colors(), axis=0)) == 2
    assert "optimal: weight 72" in ax.get_title()


def test_many_cities_are_coloured_by_tunnel_under_a_sample_of_arcs():
    points = RNG.random((100_000, 3))
    ax, arcs = drawn(polytour.solve(points, "l1"), points)
    assert len(arcs.get_segments()) == 120
    assert len(np.unique(ax.collections[-1].get_facecolors(), axis=0)) == 4
    assert "principal" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("cities", "metric", "corners", "legend"),
    [
        (polytour.Hubs([[1, np.inf], [2, 3], [4, 1]]), None, 3, ["hub", "start", "end"]),
        (polytour.Hubs([1, 2, 3]), None, 3, ["hub", "start", "end"]),
        (polytour.Tunnels(np.eye(3), np.eye(3)), None, 2, ["start", "end"]),
        ([5, 1, 3], "l1", 2, ["start", "end"]),
    ],
)
def test_a_path_over_tables_or_on_a_line_shows_its_ends_and_hubs(cities, metric, corners, legend):
    ax, arcs = drawn(polytour.solve_path(cities, metric), cities)
    assert [len(line) for line in arcs.get_segments()] == [corners, corners]
    assert [text.get_text() for text in ax.get_legend().texts] == legend


def test_a_small_plot_names_its_cities_and_shows_the_way_from_a_depot():
    hubs = polytour.Hubs([[1, 9], [2, 8], [9, 1]], depot=([1, 5, 5], [9, 1]))
    ax, arcs = drawn(polytour.solve(hubs), hubs)
    assert len(arcs.get_segments()) == 4
    assert np.array_equal(arcs.get_segments()[2][-1], arcs.get_segments()[3][0])  # at the depot
    names = [text.get_text() for text in ax.texts]
    assert sorted(name for name in names if name) == ["0", "1", "2", "depot", "hub 0", "hub 1"]
    assert names.count("") >= 5  # arrows


def test_a_matrix_of_distances_is_drawn_as_its_points():
    angles = np.arange(12) * np.pi / 6
    points = np.c_[np.cos(angles), np.sin(angles)]
    matrix = polytour.Matrix(np.linalg.norm(points[:, None] - points, axis=2))
    _, arcs = drawn(polytour.solve(matrix, shortest=True), matrix)
    lengths = [np.linalg.norm(tail - head) for tail, head in arcs.get_segments()]
    assert lengths == pytest.approx([lengths[0]] * 12)


def test_refuses_other_cities():
    with pytest.raises(polytour.InputError, match="has 2 rows, but the result visits 3"):
        polytour.plot(polytour.solve([1, 2, 3], "l1"), [1, 2], Figure().add_subplot())
