"""What only a real process shows: imports, pipes, terminals and signals."""

import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

import polytour
from polytour.cli.progress import Display
from polytour.runtime.run import Progress

POLYTOUR = [sys.executable, "-m", "polytour"]


def test_help_loads_nothing_heavy():
    line = [sys.executable, "-X", "importtime", "-m", "polytour", "solve", "--help"]
    outcome = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "--max-cycles" in outcome.stdout
    assert "typer" in outcome.stderr
    assert not any(name in outcome.stderr for name in ("numba", "highspy", "numpy"))


def test_a_closed_pipe_ends_quietly(write):
    polytour.solve([[1, 2], [3, 4]], "l1")  # so that there is nothing left to compile
    reading, writing = os.pipe()
    os.close(reading)
    file = write("1,2\n3,4\n")
    line = [*POLYTOUR, "solve", file, "--metric", "l1", "--json", "-o", "out.json"]
    outcome = subprocess.run(line, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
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
