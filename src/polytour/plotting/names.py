"""The names in a picture, kept off one another. Unlike its neighbours, this imports Matplotlib."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.text import Annotation
from matplotlib.transforms import IdentityTransform

from polytour.plotting import placement
from polytour.plotting.marks import printable
from polytour.runtime.array_types import Array

_MAX_LENGTH = 24  # characters
_KEPT_END = 7  # of a longer name, since that often tells it from the others
_SPOTS_ON_LINE = 16
_FONT_SCALES = (1.0, 0.85, 0.7, 0.6, 0.5)  # tried in turn, until all names have room
_MARGIN = 1.0  # points around each name
_MAX_UNTIED = 5.0  # points; a name that is further from its dot is tied to it by a line
_CORNERS = ("upper right", "upper left", "lower left", "lower right")


class Names(Artist):
    """Places its names whenever it is drawn, as only then is the size of the axes known.

    It draws just the lines that tie names to their dots. The names are the axes' own texts.
    """

    zorder = 2.5
    moves_legend = True

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._texts: list[Annotation] = []
        self._on_lines = np.empty((0, 2))
        self._ties = LineCollection([], colors="0.45", linewidths=0.4)
        self._ties.set_transform(IdentityTransform())
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(
        self, places: Array, names: Sequence[str], colour: str, remarks: Sequence[str] | None = None
    ) -> None:
        """A remark goes below its name."""
        for at, (place, name) in enumerate(zip(places, names, strict=False)):
            if not np.isfinite(place).all():  # a hub that is never used may have no place
                continue
            text = self._ax.annotate(
                _shortened(printable(name)) + ("" if remarks is None else f"\n{remarks[at]}"),
                xy=place,
                xytext=(0, 0),
                textcoords="offset points",
                horizontalalignment="center",
                verticalalignment="center",
                color=colour,
                parse_math=False,
                usetex=False,
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
                zorder=5,
            )
            text.set_in_layout(False)  # It stays within the axes.
            self._texts.append(text)

    def avoid(self, tails: Array, heads: Array) -> None:
        """The names will keep off these lines where they can."""
        spots = np.linspace(tails, heads, _SPOTS_ON_LINE).reshape(-1, 2)
        self._on_lines = np.vstack([self._on_lines, spots])

    def settle(self) -> None:
        """A first placement, once all else is on the axes."""
        self._ax.apply_aspect()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # Drawing will say so.
            self._move_legend()
            self._place(renderer=None)

    def draw(self, renderer: Any) -> None:
        self._place(renderer)
        self._ties.set_figure(self._ax.figure)
        self._ties.draw(renderer)

    def _move_legend(self) -> None:
        """To the corner with the fewest dots. Matplotlib's "best" would move with the names."""
        legend = self._ax.get_legend()
        if legend is None or not self._texts or not self.moves_legend:
            return
        dots = self._dots()

        def hidden_dots(corner: Any) -> int:
            legend.set_loc(corner)
            return legend.get_window_extent().padded(self._pixels(10)).count_contains(dots)

        best: Any = min(_CORNERS, key=hidden_dots)
        legend.set_loc(best)

    def _place(self, renderer: Any) -> None:
        point = self._pixels(1)
        dots = self._dots() / point
        frame = np.array(self._ax.bbox.extents) / point
        legend = self._ax.get_legend()
        obstacles = np.empty((0, 4))
        if legend is not None:
            obstacles = np.array([legend.get_window_extent(renderer).extents]) / point
        # A user may have zoomed in.
        in_view = np.flatnonzero(placement.distances(dots, frame[None]) == 0)
        texts = [self._texts[at] for at in in_view]
        dots = dots[in_view]
        on_lines = self._ax.transData.transform(self._on_lines) / point

        for scale in _FONT_SCALES:
            sizes = _sizes(texts, scale, renderer) / point + 2 * _MARGIN
            boxes = placement.boxes_for(dots, sizes, frame, obstacles, on_lines)
            has_room = ~np.isnan(boxes[:, 0])
            if has_room.all():
                break

        offsets = np.nan_to_num((boxes[:, :2] + boxes[:, 2:]) / 2 - dots)
        for text, offset, is_shown in zip(texts, offsets, has_room.tolist(), strict=True):
            text.xyann = tuple(offset)
            text.set_visible(is_shown)
        ties = np.stack([dots, placement.nearest_in(dots, boxes)], axis=1)
        is_tied = placement.distances(dots, boxes) > _MAX_UNTIED
        self._ties.set_segments(list(ties[is_tied] * point))

    def _dots(self) -> Array:
        """In pixels."""
        places = np.array([text.xy for text in self._texts]).reshape(-1, 2)
        return self._ax.transData.transform(places)

    def _pixels(self, points: float) -> float:
        return points * self._ax.figure.dpi / 72


def _sizes(texts: list[Annotation], scale: float, renderer: Any) -> Array:
    """Sets the texts' font to this scale, and measures them in pixels."""
    font_size = scale * FontProperties(size="x-small").get_size_in_points()
    sizes = np.empty((len(texts), 2))
    for at, text in enumerate(texts):
        text.set_visible(True)
        text.set_fontsize(font_size)
        sizes[at] = text.get_window_extent(renderer).size
    return sizes


def _shortened(name: str) -> str:
    if len(name) <= _MAX_LENGTH:
        return name
    return name[: _MAX_LENGTH - _KEPT_END - 1] + "\N{HORIZONTAL ELLIPSIS}" + name[-_KEPT_END:]
