"""The checker's loops, compiled as the solver's are, and so cached and shipped in the wheel."""

from polytour.checking.work import HELPERS, LOOPS
from polytour.runtime.jit import compiled, helper

for _function in HELPERS:
    helper(_function)
COMPILED = {function: compiled(function) for function in LOOPS}
