"""What Parquet holds beside plain columns: an index, whole points, and times."""

import json
import struct
import subprocess
import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from polytour import InputError, InputWarning, read
from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset

POINTS = [[10.75, 59.5], [7.5, 46.25], [12.5, 41.0]]
YEARS = [1990, 2005, 1971]


@pytest.fixture
def saved(write):
    def saved(columns, geo=None):
        table = pa.table(columns)
        if geo is not None:
            stated = {"primary_column": "geometry", "columns": {"geometry": geo}}
            table = table.replace_schema_metadata({"geo": json.dumps(stated)})
        pq.write_table(table, write("", "a.parquet"))
        return "a.parquet"

    return saved


@pytest.mark.parametrize("content", [Content.CITIES, Content.COSTS, Content.TUNNELS])
@pytest.mark.parametrize("ids", [[7, 30, 2], range(1, 4), range(10, 40, 10), ["p", "q", "r"]])
@pytest.mark.parametrize("name", [None, "stop_id", "ref"])
@pytest.mark.parametrize("writer", ["pandas", "dask"])
def test_an_index_gives_the_ids_and_no_numbers(write, content, ids, name, writer):
    frame = pd.DataFrame(POINTS, columns=["a", "b"], index=pd.Index(ids, name=name))
    file = write("", "a.parquet")
    if writer == "dask":
        dd.from_pandas(frame, npartitions=1, sort=False).to_parquet("parts")
        file = "parts/part.0.parquet"
    else:
        frame.to_parquet(file)
    dataset = read_dataset(file, Hints(content=content))
    assert dataset.numbers.tolist() == POINTS
    assert dataset.labels == [str(each) for each in ids]


def test_an_index_keeps_the_places_of_columns_and_may_hold_the_axes(write):
    file = write("", "a.parquet")
    frame = pd.DataFrame(POINTS, columns=["lon", "lat"]).assign(year=YEARS)
    frame.set_index("year").to_parquet(file)
    assert read(file, columns=[1, 2]).tolist() == POINTS
    frame.drop(columns="year").assign(name=list("abc")).set_index(["lon", "lat"]).to_parquet(file)
    assert read(file).tolist() == POINTS


@pytest.mark.parametrize("ids", [range(1, 4), [30, 10, 20]])
def test_the_index_of_a_matrix_or_of_its_stacked_arcs_names_the_cities(write, ids):
    weights = [[0, 1, 9], [8, 0, 2], [3, 7, 0]]
    frame = pd.DataFrame(weights, index=pd.Index(ids, name="p"), columns=pd.Index(ids, name="q"))
    file = write("", "a.parquet")
    frame.iloc[:, ::-1].rename(columns=str).to_parquet(file)
    matrix = read_dataset(file, Hints(content=Content.MATRIX))
    frame.stack().to_frame("r").to_parquet(file)
    arcs = read_dataset(file, Hints(content=Content.ARCS))
    assert matrix.numbers.tolist() == arcs.numbers.toarray().tolist() == weights
    assert matrix.labels == arcs.labels == [str(each) for each in ids]


@pytest.mark.parametrize("kind", [pa.list_(pa.float32()), pa.list_(pa.float64(), 2)])
def test_a_column_of_lists_holds_the_coordinates(saved, kind):
    file = saved({"title": list("abc"), "year": YEARS, "embedding": pa.array(POINTS, kind)})
    with pytest.warns(InputWarning, match="not the numbers in year"):
        assert read(file).tolist() == POINTS
    assert read(file, columns="embedding").tolist() == POINTS
    assert read(file, columns="year").tolist() == [[year] for year in YEARS]
    recorded = read_dataset(file, Hints()).recorded_columns
    assert read(file, columns=recorded).tolist() == POINTS


GEOMETRIES = {
    "little-endian": [struct.pack("<BIdd", 1, 1, *point) for point in POINTS],
    "big-endian with a height": [struct.pack(">BIddd", 0, 1001, *point, 9) for point in POINTS],
    "PostGIS": [struct.pack("<BIIdd", 1, 0x20000001, 4326, *point) for point in POINTS],
    "GeoArrow": [{"x": x, "y": y} for x, y in POINTS],
}


@pytest.mark.parametrize("encoding", GEOMETRIES)
def test_geoparquet_points_are_longitudes_and_latitudes(saved, encoding):
    file = saved({"population": YEARS, "geometry": GEOMETRIES[encoding]}, geo={})
    dataset = read_dataset(file, Hints())
    again = read_dataset(file, Hints(columns=dataset.recorded_columns))
    assert dataset.numbers.tolist() == again.numbers.tolist() == POINTS
    assert dataset.in_degrees
    assert again.in_degrees


@pytest.mark.parametrize("geo", [None, {"crs": None}, {"crs": {"type": "ProjectedCRS"}}])
def test_other_geometries_are_plain_coordinates(saved, geo):
    # GeoPandas marks the column so, which early versions of Polars cannot read.
    marks = {"ARROW:extension:name": "geoarrow.wkb"} if hasattr(pl, "Extension") else None
    field = pa.field("geometry", pa.binary(), metadata=marks)
    columns = {"population": YEARS, "geometry": GEOMETRIES["little-endian"]}
    table = pa.table(columns, schema=pa.schema([("population", pa.int64()), field]))
    dataset = read_dataset(saved(table, geo), Hints())
    assert dataset.numbers.tolist() == POINTS
    assert not dataset.in_degrees


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ({"one": POINTS, "other": POINTS}, "each hold points; choose with --columns"),
        ({"v": [*POINTS[:2], None]}, "row 3, column v: has 0 numbers"),
        ({"v": [*POINTS[:2], [1.0, None]]}, r"row 3, column 3 \(v\[1\]\): the number is missing"),
        ({"shape": [struct.pack("<BII", 1, 3, 0)] * 3}, "row 1, column shape: is not a point"),
    ],
)
def test_a_lone_number_is_not_toured_in_place_of_damaged_points(saved, columns, complaint):
    with pytest.raises(InputError, match=complaint):
        read(saved({"year": YEARS, **columns}))


@pytest.mark.parametrize(
    ("ticks", "kind", "shown"),
    [
        (2**63 - 1, pa.timestamp("us"), "out of range"),
        (2**63 - 1, pa.duration("ms"), "out of range"),
        (2**31 - 1, pa.date32(), "out of range"),
        (0, pa.timestamp("ns", "+05:30"), "1970-01-01 05:30:00+05:30"),
        (0, pa.timestamp("ms", "Europe/Oslo"), "1970-01-01 01:00:00+01:00"),
        (0, pa.timestamp("us", "Not/Known"), "1970-01-01 00:00:00+00:00"),
    ],
)
@pytest.mark.parametrize("content", [Content.CITIES, Content.COSTS])
def test_an_unused_time_is_only_text(saved, capfd, ticks, kind, shown, content):
    x, y = np.transpose(POINTS)
    file = saved({"x": x, "y": y, "seen": pa.array([ticks, None, ticks], kind)})
    dataset = read_dataset(file, Hints(content=content))
    assert dataset.numbers.tolist() == POINTS
    assert dataset.texts(2) == [shown, "", shown]
    assert capfd.readouterr().err == ""


def test_a_spawned_worker_that_has_imported_polars_reads_parquet(saved, write):
    x, y = np.transpose(POINTS)
    saved({"x": x, "y": y})
    script = """
import multiprocessing
import polars

def work():
    import polytour
    print(polytour.read("a.parquet").tolist())

if __name__ == "__main__":
    worker = multiprocessing.get_context("spawn").Process(target=work)
    worker.start()
    worker.join()
"""
    done = subprocess.run([sys.executable, write(script, "a.py")], capture_output=True, text=True)
    assert done.stdout == f"{POINTS}\n", done.stderr
