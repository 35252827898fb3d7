"""The checker's loops, compiled as the solver's are, and so cached and shipped in the wheel."""

import importlib
import pkgutil

from polytour import checking
from polytour.checking.work import HELPERS, LOOPS
from polytour.runtime.jit import kernel, small_helper

# The checker itself imports only what a proof needs.
for _module in pkgutil.walk_packages(checking.__path__, f"{checking.__name__}."):
    importlib.import_module(_module.name)
for _function in HELPERS:
    small_helper(_function)
COMPILED = {function: kernel(function) for function in LOOPS}
