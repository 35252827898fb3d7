"""Compiled code is never stale, and a cache that is damaged or missing only costs time."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import polytour
from polytour.runtime.sources import source_files

PACKAGE = Path(polytour.__file__).parent

# A compiled function whose constant comes from another file.
PROBE = """{imports}
from polytour.runtime.jit import kernel

@kernel
def shifted(value: int) -> int:
    return value + {constant}
"""
CODE = """
from polytour.probe import shifted
from polytour.runtime.run import Run
with Run(progress=lambda progress: print(progress.stage)):
    print(shifted(10))
"""
COMPILED = "compile\n11\n"
LOADED = "11\n"


@pytest.fixture
def package(tmp_path):
    """A copy of the package, with the probe and a subpackage for its constant."""
    copy = tmp_path / "polytour"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "extra").mkdir()
    (copy / "extra" / "__init__.py").write_text("from polytour.extra.inner import INNER\nOWN = 1\n")
    (copy / "extra" / "inner.py").write_text("INNER = 1\n")
    (copy / "extra" / "other.py").write_text("OTHER = 1\n")
    probe = PROBE.format(imports="from polytour.extra.other import OTHER", constant="OTHER")
    (copy / "probe.py").write_text(probe)
    return copy


def run(package, before=""):
    """What the probe prints in a new process."""
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    line = [sys.executable, "-B", "-c", before + CODE]
    return subprocess.check_output(line, cwd=package.parent, env=environment, text=True)


def test_code_is_loaded_from_the_cache_unless_that_is_damaged(package):
    assert run(package) == COMPILED
    assert run(package) == LOADED

    (stored,) = package.rglob("*.nbc")
    content = stored.read_bytes()
    overwritten = content[:-99] + bytes(9) + content[-90:]
    for damaged in b"", overwritten:
        stored.write_bytes(damaged)
        assert run(package) == COMPILED


@pytest.mark.parametrize(
    ("imports", "constant", "changed"),
    [
        ("from polytour.extra.other import OTHER", "OTHER", "other.py"),
        ("from polytour.extra import (\n  inner,  # (a)\n  other,\n)", "other.OTHER", "other.py"),
        ("from polytour.extra import inner as first, other", "other.OTHER", "other.py"),
        ("import polytour.extra.other as other", "other.OTHER", "other.py"),
        ("from polytour.extra import OWN", "OWN", "__init__.py"),
        ("from polytour import extra", "extra.INNER", "inner.py"),
    ],
)
def test_a_change_in_an_imported_file_compiles_again(package, imports, constant, changed):
    (package / "probe.py").write_text(PROBE.format(imports=imports, constant=constant))
    assert run(package) == COMPILED
    file = package / "extra" / changed
    file.write_text(file.read_text().replace("= 1", "= 2"))
    assert run(package) == "compile\n12\n"


def imported_names(node):
    """The dotted names that importing this code imports, by Python's own parser."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "the digest follows no relative imports"
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    if not is_for_types and not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child)


def test_the_digest_follows_every_import_in_the_package():
    for file in PACKAGE.rglob("*.py"):
        followed = source_files(file)
        for name in imported_names(ast.parse(file.read_bytes())):
            stem = PACKAGE.parent.joinpath(*name.split("."))
            for imported in stem.with_suffix(".py"), stem / "__init__.py":
                if imported.is_relative_to(PACKAGE) and imported.is_file():
                    assert str(imported) in followed, file


@pytest.mark.parametrize(
    "trouble",
    [
        "from numba.core import caching; caching.CacheImpl._locator_classes = []",  # no folder
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))",  # as a full disk
    ],
)
def test_a_cache_that_cannot_be_written_leaves_nothing_behind(package, trouble):
    assert run(package, before=trouble) == COMPILED
    assert not list(package.rglob("__pycache__/*"))


def test_every_model_runs_without_the_compiler():
    code = """
import numpy as np, polytour
points = np.random.default_rng(0).integers(0, 10**6, (20, 3))
weights = abs(points[:, None] - points).sum(axis=2)
print(polytour.solve(points, "l1").weight, polytour.solve(polytour.Matrix(weights)).weight)
print(polytour.solve([[0, 0], [3, 0], [3, 4], [0, 4]], "l2").weight)
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == ["30167082", "30167082", "18.0"]
