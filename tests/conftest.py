import itertools
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from polytour.cli.app import app


@pytest.fixture
def shared():
    """Public data sets that are kept beside the repository, not in it."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "tsplib").is_dir():
        pytest.skip("the TSPLIB files are not beside the repository")
    return folder


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file into a fresh working directory, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="cities.csv"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def command():
    """Runs the command in this process and checks its exit status."""

    def command(line, status=0, stdin=None):
        arguments = line.split() if isinstance(line, str) else line
        outcome = CliRunner().invoke(app, arguments, input=stdin, catch_exceptions=False)
        assert outcome.exit_code in (status if isinstance(status, tuple) else [status]), (
            outcome.output
        )
        return outcome

    return command


@pytest.fixture
def ticking(monkeypatch):
    """Every look at the clock takes a hundredth of a second."""
    ticks = itertools.count()
    clock = SimpleNamespace(monotonic=lambda: next(ticks) / 100)
    monkeypatch.setattr("polytour.runtime.run.time", clock)


def pytest_make_parametrize_id(val):
    """Packed files hold the time, but parallel workers must agree on the tests' names."""
    return "bytes" if isinstance(val, bytes) else None
