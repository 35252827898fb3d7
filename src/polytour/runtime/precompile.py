"""Compiles every function now: `python -m polytour.runtime.precompile baseline|native`.

The build of a wheel and `polytour compile` run this as a process of its own, because Numba fixes
its target when it is imported. For each function it prints a line of JSON, a `Done`.
"""

import json
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from polytour.runtime.processors import baseline_of, this_processor

if TYPE_CHECKING:
    from polytour.runtime.jit import Compiled

_PACKAGE = Path(__file__).parents[1]


class Done(NamedTuple):
    number: int
    total: int
    processor: str
    file: str | None  # None if the code could not be stored


def every_function() -> list["Compiled"]:
    """It imports only the modules that can hold one, so a build needs few of the dependencies."""
    from polytour.runtime import jit

    for path in sorted(_PACKAGE.rglob("*.py")):
        if b"\nfrom polytour.runtime.jit import " in b"\n" + path.read_bytes():
            parts = path.relative_to(_PACKAGE.parent).with_suffix("").parts
            import_module(".".join(parts).removesuffix(".__init__"))
    return list(jit.FUNCTIONS.values())


def _choose_target(wants_baseline: bool) -> str:
    """Tells Numba, and returns the processor's name. With a name set, no other code is loaded."""
    native = this_processor()
    baseline = baseline_of(native)
    is_users_choice = "NUMBA_CPU_NAME" in os.environ or "NUMBA_CPU_FEATURES" in os.environ
    if wants_baseline and baseline is not None and not is_users_choice:
        os.environ["NUMBA_CPU_NAME"] = baseline.processor
        os.environ["NUMBA_CPU_FEATURES"] = baseline.features
        os.environ["NUMBA_DISABLE_INTEL_SVML"] = "1"  # a library that other machines may lack
    return os.environ.setdefault("NUMBA_CPU_NAME", native.processor)


def main(kind: str) -> None:
    os.environ.pop("NUMBA_DISABLE_JIT", None)
    processor = _choose_target(wants_baseline=kind == "baseline")
    functions = every_function()
    for number, function in enumerate(functions, start=1):
        function.load()
        file = None if function.file is None else str(function.file)
        print(json.dumps(Done(number, len(functions), processor, file)), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
