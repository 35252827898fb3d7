"""The names in a picture can all be read."""

import io
import pickle
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import polytour

RNG = np.random.default_rng(0)
SCATTERED = RNG.integers(0, 1000, (60, 2))
LAYOUTS = {
    "scattered": SCATTERED,
    "clusters": SCATTERED[:3].repeat(20, axis=0) + RNG.integers(0, 15, (60, 2)),
    "one address and an outlier": np.vstack([np.zeros((59, 2), dtype=int), [[500, 400]]]),
    "a street": np.column_stack([np.arange(60), np.zeros(60, dtype=int)]),
}


def drawn(points, names, size=(6.4, 4.8)):
    frame = pd.DataFrame({"name": names, "x": points[:, 0], "y": points[:, 1]})
    result = polytour.solve_path(frame, "l1", shortest=True, gap=0.99)
    figure = Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    return polytour.plot(result, frame, figure.add_subplot())


def assert_readable(ax, count):
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert sum(text.get_visible() for text in ax.texts if text.get_text()) == count
    assert all(ax.bbox.count_contains(box.corners()) == 4 for box in boxes)
    boxes.append(ax.get_legend().get_window_extent())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("layout", "name"),
    [
        ("scattered", "Stop {}"),
        ("scattered", "{} WEST WHARF WAREHOUSE, MAIN GATE"),
        ("clusters", "{} Old Market Square, north side"),
        ("one address and an outlier", "Flat {}"),
        ("a street", "{} High Street"),
    ],
)
def test_sixty_names_do_not_cover_one_another(layout, name):
    assert_readable(drawn(LAYOUTS[layout], [name.format(at) for at in range(60)]), 60)


def test_names_are_placed_anew_in_a_copy_of_another_size():
    ax = drawn(SCATTERED[:30], [f"Warehouse {at}" for at in range(30)], size=(12, 9))
    ax = pickle.loads(pickle.dumps(ax))
    FigureCanvasAgg(ax.figure)
    ax.figure.set_size_inches(4, 3)
    assert_readable(ax, 30)


def test_names_stay_text_in_an_svg():
    names = ["$5 or $6", r"$\bad$", "<b>&amp;</b>", "a --> b", "007", "bell\x07"]
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        drawn(SCATTERED[:6], names).figure.savefig(file, format="svg")
    texts = set(ElementTree.fromstring(file.getvalue()).itertext())
    assert {*names[:-1], r"bell\x07"} <= texts
