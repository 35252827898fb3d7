"""What only a real process shows: imports, pipes, terminals and signals."""

import itertools
import json
import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import polytour
from polytour.cli.progress import Display
from polytour.io import writing
from polytour.runtime.progress import Progress

POLYTOUR = [sys.executable, "-m", "polytour"]


def test_help_loads_nothing_heavy():
    line = [sys.executable, "-X", "importtime", "-m", "polytour", "solve", "--help"]
    outcome = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "--max-cycles" in outcome.stdout
    assert "typer" in outcome.stderr
    assert not any(name in outcome.stderr for name in ("numba", "highspy", "numpy"))


def test_a_closed_pipe_ends_quietly(write):
    polytour.solve([[1, 2], [3, 4]], "l1")  # so that there is nothing left to compile
    read_end, write_end = os.pipe()
    os.close(read_end)
    file = write("1,2\n3,4\n")
    line = [*POLYTOUR, "solve", file, "--metric", "l1", "--json", "-o", "out.json"]
    outcome = subprocess.run(line, stdout=write_end, stderr=subprocess.PIPE)
    os.close(write_end)
    assert outcome.returncode == 0
    assert outcome.stderr == b""
    assert json.loads(Path("out.json").read_text())["weight"] == 8


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_cover(write, command):
    places = np.random.default_rng(0).random((800, 2))
    np.save("stops.npy", places[:700])
    np.save("hubs.npy", places[700:])
    screen, terminal = pty.openpty()
    options = ["--hubs", "hubs.npy", "--metric", "l2", "--time-limit", "60", "-o", "out.json"]
    with subprocess.Popen(
        [*POLYTOUR, "solve", "stops.npy", *options],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120", "TTY_INTERACTIVE": "1"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
    os.close(screen)
    assert process.returncode == 130
    assert all(word in shown for word in (b"search", b"best", b"bound"))
    assert json.loads(Path("out.json").read_text())["status"] == "feasible"
    command("verify stops.npy out.json")


def test_compiling_is_announced_once(capsys):
    display = Display()
    for stage in "compile", "relax", "compile":
        display(Progress(stage, 0))
    assert capsys.readouterr().err.count("compiling") == 1


def signalled_at(trigger, arguments, number):
    """Runs the command, which sends itself a signal at the first audit event that matches."""
    code = f"""
import os, sys
sent = []
def hook(event, args):
    if not sent and ({trigger}):
        sent.append(True)
        os.kill(os.getpid(), {int(number)})
sys.addaudithook(hook)
from polytour.__main__ import main
main()
"""
    line = [sys.executable, "-c", code, *arguments.split()]
    return subprocess.run(line, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("module", "number"),
    [("typer", signal.SIGINT), ("numpy", signal.SIGTERM), ("numba", signal.SIGINT)],
)
def test_a_signal_while_loading_ends_with_a_word_that_nothing_was_written(module, number, write):
    write("1,2\n3,4\n5,9\n")
    write("as it was", "out.json")
    trigger = f"event == 'import' and args[0] == {module!r}"
    outcome = signalled_at(trigger, "solve cities.csv --metric l1 -o out.json", number)
    assert outcome.returncode == 128 + number
    assert outcome.stderr == "polytour: interrupted; nothing was written\n"
    assert Path("out.json").read_text() == "as it was"


def test_sigterm_writes_the_best_cover_and_says_that_there_is_no_picture(write, command):
    np.save("points.npy", np.random.default_rng(0).random((3000, 2)))
    options = ["--metric", "l2", "--shortest", "-v", "-o", "out.json", "--plot", "out.png"]
    line = [*POLYTOUR, "solve", "points.npy", *options]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        next(logged for logged in process.stderr if b"held" in logged.lower())
        process.terminate()
        summary, told = process.communicate()
    assert process.returncode == 143
    assert b"interrupted; this is the best found so far" in told
    assert b"out.png: was not drawn" in summary
    command("verify points.npy out.json")


def test_a_write_that_ctrl_c_breaks_off_is_done_again(write, command, monkeypatch):
    write_csv = writing.write_csv

    def break_off(file, *others, **keywords):
        monkeypatch.setattr(writing, "write_csv", write_csv)
        file.write(b"half a li")
        raise KeyboardInterrupt

    file = write("1,2\n3,4\n5,9\n")
    command(f"solve {file} --metric l1 -o whole.csv")
    monkeypatch.setattr(writing, "write_csv", break_off)
    command(f"solve {file} --metric l1 -o out.csv")
    assert Path("out.csv").read_text() == Path("whole.csv").read_text()


def test_a_long_solve_gives_advice_in_a_log_file_too(write, command, monkeypatch):
    ticks = itertools.count()
    slow_clock = SimpleNamespace(monotonic=lambda: time.monotonic() + next(ticks) / 10)
    monkeypatch.setattr("polytour.runtime.run.time", slow_clock)
    np.save("points.npy", np.random.default_rng(0).random((200, 2)))
    told = command("solve points.npy --metric l2 --shortest").stderr
    assert told.count("--time-limit") == 1
    assert "Ctrl-C" in told
