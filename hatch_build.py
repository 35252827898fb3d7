"""The build: Hatchling's, with a hook that puts machine code into the wheel.

The code only saves time, since whatever is missing or does not fit is compiled on first use. So
nothing that goes wrong in making it may fail the build.

This file is also the backend, because a hook's own requirements would be installed for editable
builds too. Those hold no code, as their sources are expected to change.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import hatchling.build
from hatchling.build import *  # noqa: F403  (every step of a backend but the one below)
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.requirements import Requirement

ROOT = Path(__file__).parent
# What the modules with compiled functions import.
COMPILER_NEEDS = ("highspy", "numba", "numpy", "scipy")


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """An installer gives up if it cannot fetch one, so these are only what it must fetch anyway."""
    required = hatchling.build.get_requires_for_build_wheel(config_settings)
    if os.environ.get("HATCH_BUILD_NO_HOOKS") in ("1", "true"):
        return required
    installed = _installed_path()
    missing = [need for need in _needs().values() if not _is_met(need, installed)]
    return [*required, *map(str, missing)]


class MachineCode(BuildHookInterface):
    _folder: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        try:
            self._folder = tempfile.mkdtemp()
            _compile(self._folder, self.config["time-limit"])
        except Exception as error:
            self.app.display_warning(f"polytour will compile on first use: {error}")
        if self._folder is None:
            return
        # Each file is whole and sealed, so those from before a failure are good.
        for file in sorted(Path(self._folder).rglob("*.nbc")):
            build_data["force_include"][str(file)] = f"polytour/machine_code/{file.name}"
            build_data["pure_python"] = False
            build_data["infer_tag"] = True  # this Python and this platform

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)


def _compile(folder: str, seconds: float) -> None:
    # The builder's own settings, such as a processor or checks of bounds, are not for the wheel.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")
    }
    environment["NUMBA_CACHE_DIR"] = folder
    environment["PYTHONPATH"] = os.pathsep.join([str(ROOT / "src"), *_compilers_path()])
    # Without -S, the start-up code by which pip isolates a build would cut this path again.
    line = [sys.executable, "-S", "-B", "-m", "polytour.runtime.precompile", "baseline"]
    subprocess.run(
        line, cwd=folder, env=environment, stdout=subprocess.DEVNULL, timeout=seconds, check=True
    )


def _compilers_path() -> list[str]:
    """Code loads only under the Numba that made it, and an installer keeps one that suits."""
    installed = _installed_path()
    if _is_met(_needs()["numba"], installed):
        return [*installed, *sys.path]
    return [*sys.path, *installed]


def _needs() -> dict[str, Requirement]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = map(Requirement, project["dependencies"])
    return {each.name: each for each in requirements if each.name in COMPILER_NEEDS}


def _installed_path() -> list[str]:
    """This Python's usual path. pip builds with the Python that it installs for, and hides that."""
    code = "import json, sys; print(json.dumps(sys.path))"
    environment = dict(os.environ)
    environment.pop("PYTHONPATH", None)
    environment.pop("PYTHONNOUSERSITE", None)
    try:
        line = [sys.executable, "-P", "-c", code]
        return json.loads(subprocess.check_output(line, env=environment, timeout=60))
    except (OSError, ValueError, subprocess.SubprocessError):
        return []


def _is_met(need: Requirement, path: list[str]) -> bool:
    try:
        found = next(iter(distributions(name=need.name, path=path)))
        return need.specifier.contains(found.version, prereleases=True)
    except Exception:  # There is none, or its metadata are damaged.
        return False
