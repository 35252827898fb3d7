"""The options for loads, times, precedences and ends, on stops along one road."""

import csv
import json
from pathlib import Path

import pytest

import polytour

# The windows put A first. Minutes equal the distances.
STOPS = """\
name,x,y,kg,m3,from,to,minutes
yard,0,0,,,08:00,12:00,
A,30,0,4,0.1,08:40,08:45,10
B,10,0,5,0.2,09:00,,5
C,20,0,3,0.3,09:25,09:25,0
"""
ROUTES = "solve stops.csv --metric l1 --shortest --depot yard"
TIMES = "--windows from,to --service minutes --time-unit min"
LOADS = "--demand kg --capacity 9 --max-cycles 2"
MATRIX = ",C,B,A,yard\nC,0,10,10,20\nB,10,0,20,10\nA,10,20,0,30\nyard,20,10,30,0\n"


@pytest.fixture(autouse=True)
def stops(write):
    write(STOPS, "stops.csv")


def table(file, *columns):
    with open(file, newline="") as lines:
        return [tuple(row[column] for column in columns) for row in csv.DictReader(lines)]


def test_the_summary_and_the_sheet_have_loads_and_clock_times(command):
    printed = command(f"{ROUTES} {TIMES} --demand m3 --capacity 0.6 -o out.csv").stdout
    assert "columns  x, y; ids from name; ignored kg\n" in printed
    assert "yard at 08:00 > A at 08:40 > C at 09:25 > B at 09:35 > yard at 09:50" in printed
    assert "(m3 0.6 of 0.6; takes 1 h 50 min, waits 35 min)" in printed
    assert table("out.csv", "id", "running load", "arrival", "wait", "departure", "route end") == [
        ("yard", "0.0", "08:00", "00:00", "08:00", "09:50"),
        ("A", "0.1", "08:30", "00:10", "08:50", "09:50"),
        ("C", "0.4", "09:00", "00:25", "09:25", "09:50"),
        ("B", "0.6", "09:35", "00:00", "09:40", "09:50"),
    ]
    header = Path("out.csv").read_text().partition("\n")[0]
    assert header.startswith("id,cycle,x,y,cost,cycle cost,kg,m3,from,to,minutes,route,stop,runn")


def test_each_of_two_capacities_binds(command):
    both = f"{ROUTES} --max-cycles any --demand kg --capacity 9 --demand m3 --capacity"
    assert "weight   80\n" in command(f"{both} 0.4").stdout  # A with C, and B alone
    assert "weight   100\n" in command(f"{both} 0.3").stdout  # A with B, and C alone


def test_columns_that_options_name_are_never_coordinates(command, write):
    write("a,b,c,d\n0,0,0,0\n3,1,4,7\n0,1,4,2\n", "bare.csv")
    line = "solve bare.csv --metric l1 --shortest --depot 0 --demand b --capacity 2 --service d"
    printed = command(line).stdout
    assert "columns  a, c\n" in printed
    assert "weight   14\n" in printed
    assert "leave it out of --columns" in command(f"{line} --columns a,b", status=2).stderr


def test_a_route_that_is_exactly_on_time_in_hours(command, write):
    write("id,x,y,open,close\nyard,0,0,08:00,\nA,5,0,,08:10\n", "hours.csv")
    line = "solve hours.csv --metric l1 --shortest --depot yard --windows open,close --time-unit h"
    assert "A at 08:10" in command(f"{line} --speed 30 --max-duration 0:20").stdout


@pytest.mark.parametrize(
    ("ends", "way", "weight"), [("--end B", "C > A > B|A > C > B", 50), ("--open", "B > C > A", 30)]
)
def test_routes_that_do_not_return(command, write, ends, way, weight):
    write(STOPS.replace("x,y", "lon,lat"), "stops.csv")
    for suffix in "csv", "geojson", "tour", "sol":
        printed = command(f"{ROUTES} {ends} -o out.{suffix}").stdout
        assert any(f"route    yard > {each}\n" in printed for each in way.split("|"))
        assert "which is optimal" in command(f"{ROUTES} {ends} --initial out.{suffix}").stdout
    *trips, last = table("out.csv", "cost", "running cost")
    assert (len(trips) + 1, last) == (4, ("", str(weight)))
    line, *points = json.loads(Path("out.geojson").read_text())["features"]
    corners = [point["geometry"]["coordinates"] for point in points]
    assert line["geometry"]["coordinates"] == corners
    assert len({tuple(corner) for corner in corners}) == 4


@pytest.mark.parametrize("end", [3, None])
def test_the_picture_has_no_way_back(end):
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    points = [[0, 0], [1, 0], [2, 0], [3, 0]]
    vans = [polytour.Capacity([0, 1, 2, 0], 5)]
    result = polytour.solve(points, "l1", shortest=True, depot=(0, end), constraints=vans)
    ax = polytour.plot(result, points, Figure().add_subplot())
    (lines,) = [each for each in ax.collections if isinstance(each, LineCollection)]
    assert sorted(line[:, 0].tolist() for line in lines.get_segments()) == [[0, 1], [1, 2], [2, 3]]
    assert "route 1: load 3 of 5" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_travel_times_and_stops_are_matched_by_ids(command, write):
    write(MATRIX, "km.csv")
    write(
        "to,yard,A,B,C\nyard,0,0:41,0:05,0:05\nA,1:00,0,0:09,0:40\nB,9,9,0,9\nC,7,9,9,0\n", "t.csv"
    )
    line = f"solve km.csv --matrix --stops stops.csv --shortest --depot yard {TIMES} --travel t.csv"
    assert "A at 08:41 > B at 09:00 > C at 09:25 > yard at 09:32" in command(line).stdout


def test_a_reply_in_seconds_is_turned_into_the_time_unit(command, write):
    places = [0, 30, 10, 20]
    seconds = [[60 * abs(one - other) for other in places] for one in places]
    write(json.dumps({"durations": seconds, "distances": seconds}), "reply.json")
    line = f"solve reply.json --matrix --stops stops.csv --shortest --depot yard {TIMES} --columns"
    for options in "durations", "distances --travel reply.json", "distances --speed 3.6km/h":
        assert "B at 09:35 > yard at 09:50" in command(f"{line} {options}").stdout


def test_with_hubs_the_depots_row_need_not_be_first(command, write):
    header, yard, *others = STOPS.splitlines()
    write("\n".join([header, others[0], yard, *others[1:]]), "stops.csv")
    write("name,x,y\ntip,20,0\n", "tips.csv")
    line = f"{ROUTES} --hubs tips.csv {TIMES} --demand kg --capacity 12"
    printed = " ".join(command(f"{line} -o out.json").stdout.split())
    assert "yard at 08:00 > A at 08:40 > [tip] > " in printed
    assert "C at 09:25" in printed
    command(f"{line} out.json".replace("solve", "verify"))


def test_precedences_on_a_path(command, write):
    write("then,why,first\nB,late,A\nyard,,B\n", "rules.csv")
    line = "solve stops.csv --metric l1 --shortest --path --before rules.csv"
    assert "order    A, C, B, yard\n" in command(line).stdout
    write("job,depends on\nB,A\n", "rules.csv")
    assert "may put the later one first" in command(line, status=2).stderr
    write("A,B\nB,C\nC,A\n", "rules.csv")
    assert "'B' before 'C'" in command(line, status=2).stderr


def test_the_demand_of_a_paths_start_is_ignored_with_a_note(command, write):
    write(STOPS.replace("yard,0,0,,", "yard,0,0,0,0"), "stops.csv")
    line = "solve stops.csv --metric l1 --shortest --path --start A --demand m3 --capacity 0.5"
    printed = command(line).stdout
    assert "path     A > C > B > yard (m3 0.5 of 0.5)" in printed
    assert "ignored m3 0.1 of 'A'" in printed


def test_a_batch_reads_each_files_own_columns(command, write):
    write(STOPS.replace("B,10,0,5", "B,10,0,2"), "light.csv")
    line = f"{ROUTES} light.csv {LOADS} --json"
    assert [json.loads(each)["weight"] for each in command(line).stdout.splitlines()] == [80, 60]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--demand kg", "go in pairs"),
        ("--demand kg --capacity 1,200", "--capacity: expected a number"),
        ("--demand kilos --capacity 9", "--demand: there is no column 'kilos'"),
        ("--demand kg --capacity 4", "'B' has a demand of 5, but a route may carry only 4"),
        (
            "--demand kg --capacity 9",
            "at least 2 routes, but only 1 route may be used; raise --max",
        ),
        ("--windows from", "expected two columns"),
        ("--windows from,to", "from of 'yard': '08:00' is a time; give --time-unit"),
        (
            f"{TIMES} --speed 0.5",
            "'A' cannot be served before 09:00, but its window closes at 08:45",
        ),
        (f"{TIMES} --max-duration 1h", "--max-duration of 1 h"),
        (f"{TIMES} --speed 30km/h", "their unit is unknown"),
        ("--speed 2 --travel stops.csv", "takes no --speed"),
        ("--open --end A", "takes no --end"),
        ("--as-stated", "cannot go with --depot"),
    ],
)
def test_a_mistake_is_told_in_the_commands_terms(command, options, message):
    assert message in command(f"{ROUTES} {options}", status=2).stderr


def test_a_bare_speed_that_was_meant_in_kilometres_an_hour_is_refused(command, write):
    write("id,lon,lat\nyard,0,0\nA,0,0.1\n", "earth.csv")  # 11.12 km apart
    line = "solve earth.csv --metric haversine --shortest --depot yard --time-unit min --speed"
    assert "would be 1,800 km/h; give it with its unit" in command(f"{line} 30", status=2).stderr
    for speed in "30km/h", "0.5":
        assert "A at 00:22:14" in command(f"{line} {speed}").stdout


def test_verify_compares_the_question(command, write):
    whole = f"--metric l1 --shortest --depot yard {TIMES} {LOADS}"
    command(f"solve stops.csv {whole} --certify -o out.json")
    verify = "verify stops.csv out.json"
    for options in "", whole, "--demand kg --capacity 9", "--windows from,to":
        assert "capacity kg: at most 9" in command(f"{verify} {options}").stdout
    for options, reason in [
        ("--demand kg --capacity 10", "the capacities 9, but the options give 10"),
        ("--demand m3 --capacity 9", "other demands"),
        ("--service 3", "other service times"),
        ("--speed 2", "lacks the speed"),
        ("--open", "end where they begin, and not at their last stops"),
        ("--time-unit h", "--time-unit min"),
        (whole.replace(TIMES, ""), "has its own windows"),
    ]:
        assert reason in command(f"{verify} {options}", status=1).stderr
    write(STOPS.replace("08:45", "08:50"), "stops.csv")
    assert "other windows than stops.csv has" in command(verify, status=1).stderr


def test_verify_holds_a_stated_result_to_its_file(command, write):
    text = (Path(__file__).parents[2] / "examples" / "bakery.vrp").read_text()
    write(text, "a.vrp")
    command("solve a.vrp --as-stated --gap 0.9 -o out.json")
    command("verify a.vrp out.json")
    command("verify a.vrp out.json --as-stated")
    write(text.replace("CAPACITY : 30", "CAPACITY : 31"), "a.vrp")
    assert "a.vrp states 31" in command("verify a.vrp out.json", status=1).stderr
    write(text.replace("VEHICLES : 3", "VEHICLES : 4"), "a.vrp")
    assert "another problem" in command("verify a.vrp out.json --as-stated", status=1).stderr


@pytest.mark.parametrize(
    ("routes", "status", "words"),
    [
        ("Route #1: 1 3\nRoute #2: 2\nCost 80", 0, "weight   80\n"),
        ("Route #1: 1 3\nRoute #2: 2\nCost 79", 1, "states the cost 79"),
        ("Route #1: 3 1\nRoute #2: 2", 1, "reaches 'A' at 09:35, but its window closes at 08:45"),
        ("Route #1: 1 3 2", 1, "a load of 12"),
        ("Route #1: 1 3", 1, "never visits 'B'"),
    ],
)
def test_verify_takes_any_solvers_routes(command, write, routes, status, words):
    line = f"{ROUTES} {write(routes, 'other.sol')} {TIMES} {LOADS}".replace("solve", "verify")
    assert words in command(line, status=status).output
