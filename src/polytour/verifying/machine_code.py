"""The checker's loops, compiled as the solver's are, and so cached and shipped in the wheel."""

from polytour.checking.work import HELPERS, LOOPS
from polytour.runtime.jit import kernel, small_helper

for _function in HELPERS:
    small_helper(_function)
COMPILED = {function: kernel(function) for function in LOOPS}
