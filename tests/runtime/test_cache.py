"""Compiled code is never stale, and a cache that is damaged or missing only costs time."""

import ast
import os
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from probe import COMPILED, LOADED, PACKAGE, PROBE, copy_into, run

from polytour.runtime.sources import source_files

NOTHING_IS_WRITABLE = """
import errno, tempfile
def refuse(*_, **__):
    raise OSError(errno.EROFS, "Read-only file system")
tempfile.TemporaryFile = refuse
"""


@pytest.fixture
def package(tmp_path):
    return copy_into(tmp_path)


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
    assert run(package) == "compile 12\n"


def test_a_file_that_is_replaced_after_its_import_does_not_seal_the_old_code(package):
    upgrade = """
import os, pathlib, time, polytour.probe
time.sleep(0.02)  # The clock that stamps files is coarse.
file = pathlib.Path("polytour/extra/other.py")
file.write_text("OTHER = 2")
os.utime(file, (0, 0))
"""
    assert run(package, before=upgrade) == COMPILED
    assert run(package) == "compile 12\n"


def imported_names(node, package):
    """The dotted names that importing this code imports, by Python's own parser."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield module
        yield from (f"{module}.{alias.name}" for alias in node.names)
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    if not is_for_types and not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child, package)


def test_the_digest_follows_every_import_in_the_package():
    for file in PACKAGE.rglob("*.py"):
        followed = source_files(file)
        package = ".".join(file.parent.relative_to(PACKAGE.parent).parts)
        for name in imported_names(ast.parse(file.read_bytes()), package):
            stem = PACKAGE.parent.joinpath(*name.split("."))
            for imported in stem.with_suffix(".py"), stem / "__init__.py":
                if imported.is_relative_to(PACKAGE) and imported.is_file():
                    assert str(imported) in followed, file


@pytest.mark.parametrize(
    "trouble",
    [
        NOTHING_IS_WRITABLE,
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))",  # as a full disk
    ],
    ids=["read-only", "full"],
)
def test_a_cache_that_cannot_be_written_leaves_nothing_behind(package, trouble):
    assert run(package, before=trouble) == COMPILED
    assert not list(package.rglob("__pycache__/*"))


def test_an_install_that_cannot_be_written_to_uses_the_users_cache(package):
    (package / "__pycache__").touch()  # This stops even the superuser.
    if sys.platform != "linux":
        pytest.skip("the user's cache cannot be redirected")
    assert run(package) == COMPILED
    assert run(package) == LOADED
    assert len(list(package.parent.glob("cache/numba/*/*.nbc"))) == 1


def test_only_time_is_lost_if_the_private_parts_of_numba_change(package):
    changed = """
from numba.core.compiler import CompileResult
CompileResult._rebuild = CompileResult._reduce = lambda: None
"""
    vanished = """
import sys, types, numba.core
from numba.core import caching, cpu, event
numba.njit(lambda: 0)()  # Numba itself takes what it needs first.
for name in [name for name in vars(caching) if "Cache" in name]:
    delattr(caching, name)
del cpu.CPUTargetOptions
numba.core.event = types.SimpleNamespace(**vars(event) | {"Listener": None})
sys.modules["numba.misc.appdirs"] = None
"""
    (package / "probe.py").write_text("""
from polytour.runtime.jit import compiled, kernel, small_helper

@small_helper
def one() -> int:
    return 1

@kernel
def inner(value: int) -> int:
    return value + one()

@compiled
def shifted(value: int) -> int:
    return inner(value)
""")
    assert run(package) == COMPILED
    assert run(package, before=changed) == COMPILED
    assert run(package, before=vanished) == COMPILED


def test_compiling_ticks_and_an_error_in_a_tick_arrives_as_it_is(package):
    code = """
from polytour.probe import shifted
from polytour.runtime.run import Run

class Impatient(Run):
    ticks = 0
    def tick(self):
        self.ticks += 1
        if self.ticks == 20:
            raise LookupError("enough")

try:
    with Impatient():
        shifted(10)
except LookupError as error:
    print(error)
"""
    assert run(package, before=code) == "enough\n" + LOADED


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
