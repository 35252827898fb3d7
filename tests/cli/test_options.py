"""Options that are repeated or forgotten, and the help."""

import pytest

CITIES = "name,x,y\nA,0,0\nB,0,3\nC,4,3\nD,4,0\n"


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("solve a.csv --depot A --depot B", "--depot"),
        ("solve a.csv --time-limit=1 --shortest --time-limit 2", "--time-limit"),
        ("solve a.csv -o one.csv --output other.csv", "--output"),
        ("verify a.csv a.json --metric l1 --metric l2", "--metric"),
    ],
)
def test_an_option_with_two_values_is_refused(command, line, flag):
    assert f"{flag} is given twice" in command(line, 2).stderr


def test_saying_the_same_again_does_no_harm(write, command):
    line = f"solve {write(CITIES)} --metric l1 --shortest --metric l1 --shortest"
    assert "weight   14\n" in command(line).stdout


def test_the_longest_routes_from_a_depot_get_a_note(write, command):
    line = f"solve {write(CITIES)} --metric l1 --depot A"
    printed = command(line).stdout
    assert "weight   22\n" in printed
    assert "note     these routes are the longest; --shortest" in printed
    assert "note" not in command(f"{line} --shortest").stdout
    hubs = write("x,y\n1,1\n", "hubs.csv")
    assert "note" not in command(f"{line} --hubs {hubs}").stdout


@pytest.mark.parametrize(("name", "files"), [("solve", "FILE..."), ("verify", "FILE [RESULT]")])
def test_the_help_shows_no_python_types(command, name, files):
    printed = command(f"{name} --help").stdout
    assert printed.splitlines()[0].endswith(f"{name} [OPTIONS] {files}")
    assert "<" not in printed
