"""`polytour compile`: machine code and bytecode for everything, so that no solve has to wait."""

import compileall
import json
import os
import re
import subprocess
import sys
from collections.abc import Generator
from contextlib import closing
from importlib.util import find_spec

from rich.console import Console

from polytour.cli.terminal import show_fields, tell
from polytour.errors import InputError
from polytour.problem.wording import counted
from polytour.runtime.precompile import Done

# What a solve imports. Some installers leave their bytecode to the first run.
_PACKAGES = (
    *("polytour", "numba", "llvmlite", "numpy", "scipy", "highspy"),
    *("polars", "typer", "rich", "charset_normalizer"),
)
_DONE = re.compile(r"\[\d+, \d+, .*\]\n")  # Any other line is a warning or an error.


def run_compile() -> None:
    """The baseline's code serves an image or a shared install on other processors too."""
    tell("compiling whatever is missing, which can take a few minutes")
    files: dict[str, list[str]] = {}  # for each processor
    with Console(stderr=True).status("compile") as status:
        for kind in "baseline", "native":
            with closing(_compiling(kind)) as steps:
                for done in steps:
                    _keep(done, files)
                    status.update(f"compile for {done.processor}  {done.number} of {done.total}")
        status.update("compile bytecode")
        _write_bytecode()
    show_fields([("ready", _described(*each)) for each in files.items()])


def _compiling(kind: str) -> Generator[Done, None, None]:
    line = [sys.executable, "-P", "-m", "polytour.runtime.precompile", kind]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    last_words = "it gave no reason"
    with subprocess.Popen(
        line,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        assert process.stdout is not None
        try:
            for text in process.stdout:
                if _DONE.fullmatch(text):
                    yield Done(*json.loads(text))
                elif text.strip():
                    last_words = text.strip()
            process.wait()
        finally:
            process.kill()  # after Ctrl-C or an error
    if process.returncode != 0:
        raise InputError(f"the compiler ended with status {process.returncode}: {last_words}")


def _keep(done: Done, files: dict[str, list[str]]) -> None:
    if done.file is None:
        raise InputError(
            "the compiled code cannot be stored: "
            "set NUMBA_CACHE_DIR to a folder that can be written to and has room"
        )
    if done.number == 1:
        files[done.processor] = []
    files[done.processor].append(done.file)


def _described(processor: str, files: list[str]) -> str:
    folders = {os.path.dirname(file) for file in files}
    try:
        place = os.path.commonpath(list(folders))
    except ValueError:  # They are on several drives.
        place = " and ".join(sorted(folders))
    return f"{counted(len(files), 'function')} for {processor}, under {place}"


def _write_bytecode() -> None:
    """A file that is up to date, or cannot be written, is passed over."""
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec is None or spec.submodule_search_locations is None:
            continue
        for folder in spec.submodule_search_locations:
            if os.access(folder, os.W_OK):
                tests = re.compile(re.escape(folder) + r".*[\\/]tests[\\/]")
                compileall.compile_dir(folder, rx=tests, quiet=2)
