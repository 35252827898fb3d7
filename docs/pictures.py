"""Draws example.png and gallery.png. Run with `make pictures`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import polytour

HERE = Path(__file__).parent


def panels(count: int, width: float) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(width * count, 4.2), dpi=100, layout="constrained")
    return figure, figure.subplots(1, count)


def example() -> None:
    cities = np.array([[0, 1], [3, 2], [9, 7], [5, 5], [1, 8], [4, 6], [8, 0], [7, 3]])
    figure, axes = panels(2, 4.4)
    for ax, max_cycles, title in zip(axes, [None, 1], ["relaxed", "merged"], strict=True):
        result = polytour.solve(cities, "l1", max_cycles=max_cycles)
        polytour.plot(result, cities, ax).set_title(f"{title}: weight {result.weight}")
        ax.axvline(4.5, color="grey", linestyle=":")
        ax.axhline(4, color="grey", linestyle=":")
        ax.scatter([4, 5], [6, 5], s=160, facecolors="none", edgecolors="crimson")
    figure.savefig(HERE / "example.png")


def gallery() -> None:
    rng = np.random.default_rng(0)
    figure, (left, right) = panels(2, 5.6)
    few, many = rng.integers(0, 100, (30, 2)), rng.normal(0, 10**4, (10**6, 2)).astype(int)
    angles = np.arange(8) * np.pi / 4
    octagon = polytour.Polyhedral(np.column_stack([np.cos(angles), np.sin(angles)]))
    polytour.plot(polytour.solve(few, "l1", max_cycles=2), few, left)
    polytour.plot(polytour.solve(many, octagon), many, right)
    figure.savefig(HERE / "gallery.png")


if __name__ == "__main__":
    example()
    gallery()
