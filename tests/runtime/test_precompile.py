"""Code that is compiled in advance: all of it, into a wheel or on demand, and where it is used."""

import ast
import shutil
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest
from probe import COMPILED, LOADED, PACKAGE, copy_into, python, run

from polytour.runtime.precompile import every_function
from polytour.runtime.processors import Target, baseline_of, this_processor
from polytour.runtime.sources import source_files

ROOT = Path(__file__).parents[2]
TREES = {file: ast.parse(file.read_bytes()) for file in PACKAGE.rglob("*.py")}
DECORATORS = {"compiled", "kernel", "helper", "small_helper", "large_helper", "inlined"}
BASELINE = baseline_of(this_processor())

needs_x86_baseline = pytest.mark.skipif(
    BASELINE is None or BASELINE.processor != "x86-64-v3", reason="it needs x86-64-v3"
)


def functions_in(tree, decorators):
    return [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
        and decorators & {ast.unparse(each).split(".")[-1] for each in node.decorator_list}
    ]


def libraries_of(nodes):
    names = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.add(node.module)
    return {name.split(".")[0] for name in names} - sys.stdlib_module_names - {"polytour"}


def test_no_compiled_function_is_missed():
    """In a new process, as this one has imported them all anyway."""
    code = """
from polytour.runtime.precompile import every_function
for function in every_function():
    print(function.__wrapped__.__code__.co_filename, function.__name__)
"""
    found = python(PACKAGE.parent, "-c", code).stdout.splitlines()
    marked = [
        f"{file} {function.name}"
        for file, tree in TREES.items()
        for function in functions_in(tree, {"compiled", "kernel", "loop"})
    ]
    assert len(marked) > 50
    assert sorted(found) == sorted(marked)


def test_nothing_else_is_compiled():
    """Numba would compile an inlined helper that Python calls, anew in every process."""
    users = {file.name for file, tree in TREES.items() if "numba" in libraries_of(ast.walk(tree))}
    # The checker's `work.py` compiles only where it stands alone, as in a .pyz file.
    assert users == {"jit.py", "cache.py", "ticking.py", "vector_sums.py", "work.py"}

    for home, home_tree in TREES.items():
        inlined = {function.name for function in functions_in(home_tree, {"inlined"})}
        if not inlined:
            continue
        for file, tree in TREES.items():
            if str(home) not in source_files(file):
                continue
            compiled = functions_in(tree, DECORATORS)
            in_python = [top for top in tree.body if top not in compiled]
            imported = [
                alias.name
                for node in tree.body
                if isinstance(node, ast.ImportFrom) and (node.module or "").endswith(home.stem)
                for alias in node.names
            ]
            visible = inlined if file == home else inlined.intersection(imported)
            calls = [node for top in in_python for node in ast.walk(top) if type(node) is ast.Call]
            assert not visible & {ast.unparse(call.func) for call in calls}, file


def test_the_build_asks_for_every_library_that_compiling_imports():
    homes = {function.__wrapped__.__code__.co_filename for function in every_function()}
    files = set().union(*map(source_files, homes))
    statements = [node for file, tree in TREES.items() if str(file) in files for node in tree.body]
    needs = python(ROOT, "-c", "import hatch_build; print(*hatch_build.COMPILER_NEEDS)").stdout
    assert libraries_of(statements) - {"llvmlite"} == set(needs.split())  # Numba brings llvmlite.


def test_a_baseline_needs_every_one_of_its_features():
    # From the x86-64 psABI's table of micro-architecture levels, in LLVM's spelling.
    levels = "cmov cx8 fxsr mmx sse sse2 cx16 sahf popcnt sse3 sse4.1 sse4.2 crc32 ssse3"
    levels += " avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave"
    features = ",".join(f"+{name}" for name in levels.split()) + ",-avx512f,"
    haswell = Target("x86_64-unknown-linux-gnu", "haswell", features)
    assert baseline_of(haswell)[:2] == (haswell.triple, "x86-64-v3")
    for name in levels.split():
        lacking = haswell._replace(features=features.replace(f"+{name},", f"-{name},"))
        assert baseline_of(lacking) is None
    assert baseline_of(haswell._replace(features="")) is None
    assert baseline_of(haswell._replace(triple="i686-pc-windows-msvc")) is None
    assert baseline_of(Target("powerpc64le-unknown-linux-gnu", "pwr9", "")) is None
    for triple in "aarch64-unknown-linux-gnu", "arm64-apple-darwin23.0.0":
        assert baseline_of(Target(triple, "any", "+sve")) == (triple, "generic", "")


def project_in(folder):
    copy_into(folder / "src")
    for name in "pyproject.toml", "hatch_build.py", "README.md", "LICENSE":
        shutil.copy(ROOT / name, folder)
    return folder


def build(project, kind, **variables):
    """The file that the backend makes, and its warnings."""
    code = f"import hatch_build; print(hatch_build.build_{kind}('dist'))"
    process = python(project, "-c", code, **variables)
    assert process.returncode == 0, process.stderr
    return project / "dist" / process.stdout.split()[-1], process.stderr


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """By way of an sdist, and by a builder with settings of their own."""
    folder = tmp_path_factory.mktemp("build")
    sdist, _ = build(project_in(folder / "clone"), "sdist")
    with tarfile.open(sdist) as archive:
        archive.extractall(folder / "sdist", filter="data")
    (unpacked,) = (folder / "sdist").iterdir()
    built, _ = build(unpacked, "wheel", NUMBA_CPU_NAME="generic", NUMBA_DISABLE_JIT="1")
    assert not list(unpacked.rglob("*.nbc"))
    shutil.rmtree(unpacked / "src")
    return built


@pytest.fixture
def installed(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "polytour"


def test_a_wheel_is_tagged_for_its_code_and_needs_no_writable_folder(wheel, installed):
    interpreter, _, platform = wheel.stem.split("-")[2:]
    assert interpreter == f"cp{sysconfig.get_config_var('py_version_nodot')}"
    assert platform != "any"

    for blocked in installed / "__pycache__", installed.parent / "cache":
        blocked.touch()
    assert run(installed, NUMBA_CACHE_DIR=str(installed.parent / "cache")) == LOADED


@needs_x86_baseline
def test_the_wheels_code_is_not_used_where_it_may_not_fit(installed):
    without_bmi2 = """
from llvmlite import binding
features = binding.get_host_cpu_features()
features["bmi2"] = False
binding.get_host_cpu_features = lambda: features
"""
    assert run(installed, before=without_bmi2) == COMPILED
    assert run(installed, NUMBA_CPU_NAME="generic") == COMPILED
    assert run(installed, before="import numba; numba.__version__ += '.1'") == COMPILED


def test_a_build_that_fails_or_is_editable_makes_a_pure_wheel(tmp_path):
    project = project_in(tmp_path)
    settings = project / "pyproject.toml"
    stand_in = project / "src" / "numba.py"

    def warnings_of(kind):
        built, warnings = build(project, kind)
        assert built.name.endswith("-py3-none-any.whl")
        return warnings

    stand_in.write_text("raise ImportError")
    assert warnings_of("editable") == ""
    assert "will compile on first use" in warnings_of("wheel")

    stand_in.write_text("import time; time.sleep(600)")
    settings.write_text(settings.read_text().replace("time-limit = 900", "time-limit = 0.1"))
    assert "timed out" in warnings_of("wheel")


def test_a_build_asks_only_for_what_is_not_installed(tmp_path):
    project = project_in(tmp_path)
    settings = project / "pyproject.toml"
    settings.write_text(settings.read_text().replace('"numba>=', '"numba>=99,>='))
    code = """
import hatch_build as backend
for asked in backend.get_requires_for_build_wheel(), backend.get_requires_for_build_editable():
    print([need.split(">")[0] for need in asked if not need.startswith("editables")])
"""
    assert python(project, "-c", code).stdout == "['numba']\n[]\n"


@needs_x86_baseline
def test_the_command_adds_code_for_this_processor_which_is_then_preferred(installed):
    process = python(installed.parent, "-m", "polytour", "compile")
    assert process.stdout.splitlines() == [
        f"ready    1 function for x86-64-v3, under {installed / 'machine_code'}",
        f"ready    1 function for {this_processor().processor}, under {installed / '__pycache__'}",
    ]
    assert list(installed.glob("__pycache__/probe.*.pyc"))
    assert run(installed, after="print(shifted.file.parent.name)") == LOADED + "__pycache__\n"


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache cannot be redirected")
def test_the_command_says_why_it_fails(tmp_path):
    package = copy_into(tmp_path)
    for blocked in package / "__pycache__", tmp_path / "cache":
        blocked.touch()
    process = python(tmp_path, "-m", "polytour", "compile")
    assert process.returncode == 2
    assert "cannot be stored: set NUMBA_CACHE_DIR" in process.stderr

    (tmp_path / "numba.py").write_text("raise ImportError('it is broken')")
    process = python(tmp_path, "-m", "polytour", "compile")
    assert process.returncode == 2
    assert process.stderr.endswith("ended with status 1: ImportError: it is broken\n")
