"""A .pyz says which files its verdict rests on, and it needs no others."""

import subprocess
import sys
import zipfile

import numpy as np

import polytour


def run(path):
    return subprocess.run([sys.executable, path], capture_output=True, text=True, check=True).stdout


def test_a_proof_holds_with_only_the_files_that_it_names(tmp_path):
    matrix = polytour.Matrix(np.random.default_rng(0).integers(0, 99, (20, 20)))
    polytour.save(tmp_path / "whole.pyz", polytour.solve(matrix, certify=True), matrix)
    output = run(tmp_path / "whole.pyz")
    count, files = output.splitlines()[-1].removeprefix("audit").split(" lines of the checker ")
    named = {f"checking/{name}.py" for name in files.removeprefix("were loaded: ").split(", ")}
    assert {"checking/search.py", "checking/models/arcs.py"} <= named
    assert named.isdisjoint({"checking/models/tunnels.py", "checking/constraints/schedule.py"})

    lines = 0
    with (
        zipfile.ZipFile(tmp_path / "whole.pyz") as whole,
        zipfile.ZipFile(tmp_path / "part.pyz", "w") as part,
    ):
        for name in whole.namelist():
            is_loaded = name in named or (name.endswith("/__init__.py") and "routes" not in name)
            if is_loaded or not name.startswith("checking/"):
                part.writestr(name, whole.read(name))
            if is_loaded:
                lines += whole.read(name).count(b"\n")
    assert run(tmp_path / "part.pyz") == output
    assert count.strip() == f"{lines:,}"
