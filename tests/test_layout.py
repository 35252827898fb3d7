"""The design that docs/architecture.md describes."""

import ast
import re
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import polytour

ROOT = Path(__file__).parents[1]
PACKAGE = Path(polytour.__file__).parent


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


MODULES = {
    module_name(path): path
    for path in PACKAGE.rglob("*.py")
    if path.parent != PACKAGE or not path.name.startswith("__")
}


def imported_by(module):
    """Also within functions, and for type checking."""
    names = set()
    package = module_name(MODULES[module].with_name("__init__.py"))
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            members = {f"{source}.{each.name}" for each in node.names}
            names |= members
            if not (node.level and members <= MODULES.keys()):
                names.add(source)
        elif isinstance(node, ast.Import):
            names.update(each.name for each in node.names)
    return names & MODULES.keys()


IMPORTS = {module: imported_by(module) for module in MODULES}


def part_of(module):
    return module.split(".")[1]


def documented_order():
    """The parts in the first column of the page's table of folders, from the top."""
    page = (ROOT / "docs" / "architecture.md").read_text()
    table = page.split("| in `src/polytour/` |")[1].split("\n\n")[0]
    return re.findall(r"^\| `(\w+)(?:/|\.py)` \|", table, re.MULTILINE)


def reached_from(modules):
    reached = set(modules)
    waiting = list(modules)
    while waiting:
        new = IMPORTS[waiting.pop()] - reached
        reached |= new
        waiting += new
    return reached


def test_the_table_of_folders_lists_every_part_once():
    assert sorted(documented_order()) == sorted({part_of(module) for module in MODULES})


def test_imports_run_down_the_table_of_folders():
    order = documented_order()
    upwards = [
        (module, imported)
        for module in MODULES
        for imported in IMPORTS[module]
        if order.index(part_of(imported)) < order.index(part_of(module))
    ]
    assert upwards == []


def test_no_import_cycle_even_for_type_checking():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_the_checker_imports_only_the_standard_library_numpy_and_numba():
    folder = PACKAGE / "checking"
    for path in folder.rglob("*.py"):
        depth = len(path.relative_to(folder).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                assert node.level <= depth, path
            elif isinstance(node, ast.ImportFrom | ast.Import):
                names = [getattr(node, "module", each.name) for each in node.names]
                libraries = {name.partition(".")[0] for name in names}
                assert libraries <= {*sys.stdlib_module_names, "numpy", "numba"}, path


def test_the_solver_imports_none_of_the_checker():
    above = {"cli", "io", "verifying", "checking"}
    solver = [module for module in MODULES if part_of(module) not in above]
    assert "polytour.api" in solver
    assert {part_of(module) for module in reached_from(solver)}.isdisjoint(above)


def test_verify_reaches_no_search_and_loads_compiled_code_only_through_one_module():
    reached = reached_from([module for module in MODULES if part_of(module) == "verifying"])
    allowed = {"verifying", "checking", "bounds", "reductions", "problem", "runtime", "errors"}
    assert {part_of(module) for module in reached} <= allowed
    compiling = {module for module in reached if "polytour.runtime.jit" in IMPORTS[module]}
    assert compiling == {"polytour.verifying.machine_code"}


def test_no_oracle_knows_a_constraint():
    reached = reached_from([module for module in MODULES if ".oracles." in module])
    assert [module for module in reached if ".constraints" in module] == []
    assert "polytour.problem.shape" not in reached


def test_tests_mirror_the_folders():
    tests = ROOT / "tests"
    tested = {path.parent.relative_to(tests) for path in tests.glob("*/**/test_*.py")}
    folders = {path.parent.relative_to(PACKAGE) for path in PACKAGE.glob("*/**/__init__.py")}
    assert tested <= folders
    assert {folder.parts[0] for folder in tested} == {folder.parts[0] for folder in folders}
