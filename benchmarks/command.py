"""The command as a process, from its first run on, and large files in and out."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv

import polytour
from benchmarks import installed
from benchmarks.measure import fastest, heading, row, uniform


def run(*arguments: object) -> None:
    line = [sys.executable, "-m", "polytour", *map(str, arguments)]
    subprocess.run(line, check=True, capture_output=True)


def main() -> None:
    installed.main()
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.csv", Path(folder) / "large.csv"
        pl.DataFrame(uniform(100, 2), ["x", "y"]).write_csv(small)
        solve = partial(run, "solve", small, "--metric", "l1")
        heading("command", "seconds")
        row("`--help`", *fastest(partial(run, "--help")))
        row("100 points", *fastest(solve))
        pl.DataFrame(uniform(5 * 10**6, 2), ["x", "y"]).write_csv(large)
        for kind in "json", "csv", "tour", "npy":
            write = partial(run, "solve", large, "--metric", "l1", "-o", f"{folder}/out.{kind}")
            row(f"5,000,000 points from CSV to .{kind}", *fastest(write, rounds=2))

        heading(
            "CSV of 10⁷ rows, seconds", "`read`", "Polars", "PyArrow", "pandas", "times the fastest"
        )
        floats = np.random.default_rng(0).random((10**7, 2))
        for name, points in ("integers", uniform(10**7, 2)), ("floats", floats):
            pl.DataFrame(points, ["x", "y"]).write_csv(large)
            assert np.array_equal(polytour.read(large), points)
            readers = polytour.read, pl.read_csv, pyarrow.csv.read_csv, pd.read_csv
            own, *others = fastest(*(partial(reader, large) for reader in readers))
            row(name, own, *others, own / min(others))
        untidy(large)


def untidy(clean: Path) -> None:
    heading("CSV of 10⁶ rows with names", "`read`, s", "times the clean file")
    points, other = uniform(10**6, 2) / 100, clean.with_name("untidy.csv")
    frame = pl.DataFrame(points, ["x", "y"]).with_row_index("name")
    frame.with_columns(pl.format("Büro {}", "name").alias("name")).write_csv(clean)
    text = clean.read_text().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    for encoding in "utf-8", "cp1252":
        other.write_bytes(text.encode(encoding))
        assert np.array_equal(polytour.read(other), points)
        own, plain = fastest(partial(polytour.read, other), partial(polytour.read, clean))
        row(f"semicolons and decimal commas, {encoding}", own, own / plain)
