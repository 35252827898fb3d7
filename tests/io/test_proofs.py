"""A .pyz file proves its claim with NumPy alone, and a damaged one is refused."""

import hashlib
import io
import json
import os
import struct
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import fuzz
import kinds
import numpy as np
import pytest

import polytour
from polytour import Infeasible, InputError
from polytour.checking import archive, report
from polytour.checking.models.table import MODELS
from polytour.checking.reasons import REASONS

POINTS = np.random.default_rng(0).integers(0, 100, (12, 2))
# Runs each file as Python would, in one process.
RUN_ALL = """
import importlib.util, runpy, sys
assert not any(map(importlib.util.find_spec, ["polytour", "numba", "scipy", "highspy"]))
for path in sys.argv[1:]:
    try:
        runpy.run_path(path, run_name="__main__")
    except SystemExit as stop:
        print("status", stop.code, end="\\n\\n")
"""


@pytest.fixture
def with_numpy_alone(tmp_path):
    """Runs a Python that sees the standard library and NumPy."""
    site = tmp_path / "site"
    site.mkdir()
    for folder in Path(np.__file__).parents[1].glob("numpy*"):
        (site / folder.name).symlink_to(folder)

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        line = [sys.executable, "-S", "-P", *map(str, arguments)]
        return subprocess.run(line, env=environment, capture_output=True, text=True, check=False)

    return run


@pytest.fixture
def tour(write):
    result = polytour.solve(POINTS, "l1", shortest=True, certify=True)
    polytour.save("tour.pyz", result, POINTS, "l1")
    return result


def entries_of(path):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def fields_of(printed):
    return dict(line.split(maxsplit=1) for line in printed.splitlines())


def test_every_kind_of_certificate_is_checked_with_numpy_alone(tmp_path, with_numpy_alone):
    assert kinds.KINDS.keys() == MODELS.keys() | REASONS.keys()
    for kind, (call, _) in kinds.KINDS.items():
        assert kinds.kind_of(kinds.answer_for(kind).certificate) == kind
        polytour.save(tmp_path / f"{kind}.pyz", kinds.answer_for(kind), call.cities, call.metric)

    done = with_numpy_alone("-c", RUN_ALL, *(tmp_path / f"{kind}.pyz" for kind in kinds.KINDS))
    assert done.stderr == ""
    for kind, printed in zip(kinds.KINDS, done.stdout.strip().split("\n\n"), strict=True):
        fields = fields_of(printed)
        answer = kinds.answer_for(kind)
        best = fuzz.subject_of(kind).best
        assert fields["status"] == "0", kind
        if best is None:
            assert fields["proved"] == "no such cover exists", kind
            continue
        assert float(fields["bound"]) == pytest.approx(answer.bound, rel=1e-10), kind
        assert fields["proved"].startswith("optimal") == (answer.status == "optimal"), kind
        if answer.status == "optimal":
            assert float(fields["weight"]) == pytest.approx(float(best), rel=1e-10), kind


def test_python_exits_with_0_if_it_holds_and_1_if_not(tour, with_numpy_alone):
    done = with_numpy_alone("tour.pyz")
    assert (done.returncode, fields_of(done.stdout)["weight"]) == (0, str(tour.weight))

    worse = np.roll(tour.order.reshape(2, 6), 1, axis=1).reshape(-1)
    entries = entries_of("tour.pyz") | {"weights/points.npy": fuzz.as_npy(POINTS[worse] // 2)}
    Path("tour.pyz").write_bytes(fuzz.packed(entries.items()))
    done = with_numpy_alone("tour.pyz")
    assert (done.returncode, done.stdout) == (1, "proved   nothing\n")
    assert "is not valid: its certificate" in done.stderr


def test_the_same_input_gives_the_same_bytes(tour):
    for points in np.asfortranarray(POINTS), POINTS.astype(">i8"), POINTS.tolist():
        again = polytour.solve(points, "l1", shortest=True, certify=True)
        polytour.save("again.pyz", again, points, "l1")
        assert Path("again.pyz").read_bytes() == Path("tour.pyz").read_bytes()
    with zipfile.ZipFile("tour.pyz") as file:
        assert {entry.date_time[0] for entry in file.infolist()} == {1980}


@pytest.mark.parametrize(
    ("points", "dtype"),
    [(POINTS, "<f8"), (POINTS.astype(np.float32) / 7, "<f8"), (POINTS + 2**55, "<i8")],
)
def test_a_referee_can_work_out_the_digest(write, capsys, points, dtype):
    polytour.save("tour.pyz", polytour.solve(points, "l1", certify=True), points, "l1")
    assert report.main("tour.pyz") == 0
    sha = hashlib.sha256(np.asarray(points, dtype).tobytes()).hexdigest()
    assert fields_of(capsys.readouterr().out)["sha256"] == f"{sha} of points, 12 x 2, as {dtype}"


@pytest.mark.parametrize(
    ("kind", "phrases"),
    [
        ("types", ["longest cover of all rows by 2 cycles of 3, 5 rows"]),
        ("lengths", ["exactly 4 cycles of at least 2 rows"]),
        ("fixed", ["from 0 to 1, from 2 to 3, from 4 to 5"]),
        ("packing", ["shortest set of 2 tours"]),
        ("loads", ["at most 2 routes", "from row 0 and back", "at most 8\n", "of demands, 6,"]),
        ("times", ["over a speed of 1", "lasts at most 9"]),
        ("circle", ["from row 0 to any last stop", "1 before 3, 3 before 1, 5 before 2"]),
        ("sequence", ["path through all rows from row 0", "takes 2.5", "of travel", "of windows"]),
    ],
)
def test_it_says_its_problem(write, capsys, kind, phrases):
    Path("proof.pyz").write_bytes(fuzz.packed(fuzz.subject_of(kind).entries.items()))
    assert report.main("proof.pyz") == 0
    printed = capsys.readouterr().out
    assert [phrase for phrase in phrases if phrase not in printed] == []


@pytest.mark.parametrize("suffix", [".json", ".pyz"])
@pytest.mark.parametrize("kind", ["subsets", "labels", "lengths", "circle"])
def test_what_is_loaded_is_what_was_saved(write, suffix, kind):
    call, _ = kinds.KINDS[kind]
    answer = kinds.answer_for(kind)
    polytour.save(f"first{suffix}", answer, call.cities, call.metric)
    loaded = polytour.load(f"first{suffix}")
    assert (type(loaded), str(loaded)) == (type(answer), str(answer))
    assert loaded.certificate == answer.certificate
    bound = polytour.verify(answer, call.cities, call.metric)
    assert polytour.verify(loaded, call.cities, call.metric, **call.options) == bound
    polytour.save(f"second{suffix}", loaded, call.cities, call.metric)
    assert Path(f"second{suffix}").read_bytes() == Path(f"first{suffix}").read_bytes()


def test_a_result_of_an_older_format_becomes_a_proof(write, capsys):
    data = Path(__file__).parents[1] / "data"
    roads = polytour.Matrix.read(data / "roads.csv", arcs="symmetric")
    polytour.save("old.pyz", polytour.load(data / "format-3.json"), roads)
    assert report.main("old.pyz") == 0
    fields = fields_of(capsys.readouterr().out)
    assert (fields["weight"], fields["bound"]) == ("39", "39")


def test_save_writes_no_proof_that_is_none(tour):
    with pytest.raises(InputError, match="has no certificate; solve with certify=True"):
        polytour.save("none.pyz", replace(tour, certificate=None), POINTS, "l1")
    with pytest.raises(InputError, match="that it was solved for"):
        polytour.save("none.pyz", tour, POINTS, "linf")
    with pytest.raises(Infeasible) as caught:
        polytour.solve(POINTS, "l1", cycles=7, certify=True)
    with pytest.raises(InputError, match="limits that can be met"):
        polytour.save("none.pyz", caught.value, np.arange(14), "l1")
    with pytest.raises(InputError, match=r"must end in one of \.json, \.pyz$"):
        polytour.save("none.csv", caught.value, POINTS, "l1")
    assert os.listdir() == ["tour.pyz"]


def npy_with(header, data=b""):
    text = header.encode().ljust(117) + b"\n"
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(text)) + text + data


def with_sizes(data, compressed, unpacked):
    """As the list of entries gives them for the first."""
    at = data.index(b"PK\x01\x02") + 20
    return data[:at] + struct.pack("<II", compressed, unpacked) + data[at + 8 :]


def with_entry(name, data):
    return lambda entries: fuzz.packed((entries | {name: data}).items())


HUGE_HEADER = "{'descr': '<i8', 'fortran_order': False, 'shape': (999999999999, 2), }"
DAMAGES = {
    "compressed entries": lambda entries: fuzz.packed(
        (entries | {"weights/points.npy": bytes(2**22)}).items(), zipfile.ZIP_DEFLATED
    ),
    "sizes for its entries": lambda entries: with_sizes(fuzz.packed(entries.items()), 2**31, 2**31),
    "that they do not have": lambda entries: with_sizes(fuzz.packed(entries.items()), 5, 50),
    "two entries of the same name": lambda entries: fuzz.packed([*entries.items()] * 2),
    "far more entries": lambda entries: fuzz.packed((f"{at:>5000}", b"") for at in range(300)),
    "it has no statement.json": lambda entries: fuzz.packed([("sheet.xml", b"")]),
    "is damaged, or no .pyz": lambda entries: fuzz.packed(entries.items())[:-30],
    "Bad CRC": lambda entries: fuzz.packed(entries.items()).replace(b'"l1"', b'"l2"', 1),
    "does not fit its size": with_entry("weights/points.npy", npy_with(HUGE_HEADER, bytes(16))),
    "no table of plain": with_entry("weights/points.npy", b"\x93NUMPY\x02\x00\xff\xff\xff\xff"),
    "plain numbers": with_entry("weights/points.npy", fuzz.as_npy(np.array([print]))),
    "no place in its statement": with_entry("weights/kind.npy", fuzz.as_npy(np.zeros(1))),
    "nested too deeply": with_entry("statement.json", b"[" * 10**5),
    "Exceeds the limit": with_entry("statement.json", b'{"answer": ' + b"9" * 10**5 + b"}"),
    "NaN is no number": with_entry("statement.json", b'{"answer": NaN}'),
}


@pytest.mark.parametrize("message", DAMAGES)
def test_a_damaged_file_is_refused(write, command, capsys, message):
    write(DAMAGES[message](fuzz.subject_of("tunnels").entries), "bad.pyz")
    with fuzz.little_memory():
        assert report.main("bad.pyz") == 1
    assert message in capsys.readouterr().err
    assert message in command("verify bad.pyz", status=2).stderr
    with pytest.raises(InputError, match=message):
        polytour.load("bad.pyz")


def test_an_oversized_file_is_refused_unread():
    class Endless(io.RawIOBase):
        def seek(self, *_):
            return archive.MAX_BYTES + 1

    with pytest.raises(archive.Damaged, match="the limit is"):
        archive.Archive(Endless())


def test_the_command_runs_none_of_its_code(tour, command):
    entries = entries_of("tour.pyz")
    entries |= {name: b"open('ran', 'w')" for name in entries if name.endswith(".py")}
    Path("tour.pyz").write_bytes(fuzz.packed(entries.items()))
    assert json.loads(command("verify tour.pyz --json").stdout) == {
        "valid": True,
        "weight": tour.weight,
        "certified_bound": tour.weight,
        "proven_optimal": True,
    }
    assert os.listdir() == ["tour.pyz"]


@pytest.mark.parametrize("change", [{"weight": 1}, {"bound": 10**6}, {"depot": {"row": 0}}])
def test_what_load_would_say_must_agree_with_the_proof(tour, command, change):
    entries = entries_of("tour.pyz")
    entries["result.json"] = json.dumps(json.loads(entries["result.json"]) | change)
    Path("tour.pyz").write_bytes(fuzz.packed(entries.items()))
    assert next(iter(change)) in command("verify tour.pyz", status=1).stderr
