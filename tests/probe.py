"""A copy of the package whose only compiled function is a tiny probe, for new processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import polytour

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
stages = set()
with Run(progress=lambda progress: stages.add(progress.stage)):
    answer = shifted(10)
print(*stages, answer)
"""
COMPILED = "compile 11\n"
LOADED = "11\n"


def copy_into(folder):
    """It also gets a subpackage for the probe's constant."""
    copy = folder / "polytour"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__", "machine_code"))
    for file in list(copy.rglob("*.py")):
        if b"\nfrom polytour.runtime.jit import" in file.read_bytes():
            file.unlink()
    (copy / "extra").mkdir()
    (copy / "extra" / "__init__.py").write_text("from polytour.extra.inner import INNER\nOWN = 1\n")
    (copy / "extra" / "inner.py").write_text("INNER = 1\n")
    (copy / "extra" / "other.py").write_text("OTHER = 1\n")
    probe = PROBE.format(imports="from polytour.extra.other import OTHER", constant="OTHER")
    (copy / "probe.py").write_text(probe)
    return copy


def python(folder, *arguments, **variables):
    """The finished process. Its user's cache lies in the folder too."""
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment["XDG_CACHE_HOME"] = str(folder / "cache")
    line = [sys.executable, "-B", *arguments]
    return subprocess.run(
        line, cwd=folder, env=environment | variables, capture_output=True, text=True
    )


def run(package, before="", after="", **variables):
    """What the probe prints."""
    process = python(package.parent, "-c", before + CODE + after, **variables)
    assert process.returncode == 0, process.stderr
    return process.stdout
