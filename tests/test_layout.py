"""The design that docs/architecture.md describes."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import polytour

PACKAGE = Path(polytour.__file__).parent


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{each.name}" for each in node.names)


def test_no_import_cycle_even_for_type_checking():
    paths = PACKAGE.rglob("[a-z]*.py")
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in paths
    }
    imports = {name: modules.keys() & imported_by(path) for name, path in modules.items()}
    assert len([*TopologicalSorter(imports).static_order()]) == len(modules)
