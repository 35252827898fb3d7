"""The options that state a schedule: windows, service, travel times or a speed, and a duration."""

import math
import re
from fractions import Fraction

from polytour.cli.request import Request, is_amount
from polytour.errors import InputError
from polytour.io import clock, quantities
from polytour.io.ids import row_of
from polytour.io.inputs import Inputs
from polytour.io.statement import Statement
from polytour.io.travel import read_travel
from polytour.problem.time_wording import UNITS
from polytour.runtime.array_types import Array

_MILE = Fraction("1609.344")
_METRES = {"m": Fraction(1), "km": Fraction(1000), "mi": _MILE, "miles": _MILE}
_SPEED = re.compile(r"([0-9.,]+)\s*(m|km|mi)\s*/\s*(s|min|h)")
_SPELLINGS = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h"}
_MAX_LIKELY_SPEED = 500  # in km/h. A bare number above it was likely meant for another unit.


def add_times(statement: Statement, request: Request, inputs: Inputs, unused: list[int]) -> None:
    """The `unused` rows are those of depots."""
    if request.windows is not None:
        statement.windows = windows_in(inputs, request.window_columns)
        _note_early_start(statement.windows, request, inputs)
    if request.service_column is not None:
        statement.service = service_in(inputs, request.service_column, unused)
    elif request.service is not None:
        statement.service = request.duration("service")
    if request.max_duration is not None:
        statement.max_duration = request.duration("max_duration")
    if request.travel is not None:
        travel, match, notes = read_travel(request.travel, inputs)
        statement.travel = travel
        inputs.matches.append(("travel", match))
        inputs.notes += notes
    elif request.speed is not None:
        statement.speed = _speed(request.speed, request, inputs)
    elif statement.has_times:
        statement.speed = _default_speed(inputs)


def windows_in(inputs: Inputs, names: list[str]) -> Array:
    table, rows = inputs.table
    options = inputs.options
    columns = [inputs.column("windows", name) for name in names]
    return quantities.windows(table, columns, options.decimal, options.time_unit)[rows]


def _note_early_start(windows: Array, request: Request, inputs: Inputs) -> None:
    start = (inputs.options.depot or {}).get("row")
    if request.start is not None:
        start = row_of(inputs.cities, request.start, "start")
    if request.time_unit is not None and (start is None or windows[start, 0] == -math.inf):
        inputs.notes.append("routes leave at 00:00, since no window says when their start opens")


def service_in(inputs: Inputs, name: str, unused: list[int]) -> Array:
    table, rows = inputs.table
    options = inputs.options
    column = inputs.column("service", name)
    service = quantities.durations(
        table, column, options.decimal, options.time_unit, unused=rows[unused].tolist()
    )
    return service[rows]


def kilometres_per_hour(speed: float, unit: str, time_unit: str | None) -> float | None:
    """None unless the weights are lengths, and both their unit and that of time are known."""
    if unit not in _METRES or time_unit is None:
        return None
    return float(speed * _METRES[unit] / 1000 * 3600 / UNITS[time_unit])


def _speed(text: str, request: Request, inputs: Inputs) -> float:
    """In weight for each unit of time, which is what a bare number means."""
    time_unit = inputs.options.time_unit
    if is_amount(text):
        speed = request.amount("speed", text)
        implied = kilometres_per_hour(speed, inputs.unit, time_unit) or 0
        if implied > _MAX_LIKELY_SPEED and (inputs.unit, time_unit) != ("km", "h"):
            raise InputError(
                f"speed: {text} {inputs.unit}/{time_unit} would be {implied:,.0f} km/h; "
                f"give it with its unit, as {text}km/h or {text}{inputs.unit}/{time_unit}"
            )
        return speed

    spelt = text.strip().lower()
    for short, full in _SPELLINGS.items():
        spelt = spelt.replace(short, full)
    match = _SPEED.fullmatch(spelt)
    if match is None:
        raise InputError(f"speed: expected a number, or one such as 40km/h, got {text!r}")
    if time_unit is None:
        raise InputError(f"speed: {text} needs --time-unit, which says what the other times are in")
    if inputs.unit not in _METRES:
        known = f"they are in {inputs.unit}" if inputs.unit else "their unit is unknown"
        raise InputError(
            f"speed: {text} needs weights in m, km or mi, but {known}; "
            f"give a bare number, the weight that is covered in 1 {time_unit}"
        )
    amount, length, span = match.groups()
    per_second = Fraction(str(request.amount("speed", amount))) * _METRES[length] / UNITS[span]
    return clock.leniently(per_second * UNITS[time_unit] / _METRES[inputs.unit], upwards=True)


def _default_speed(inputs: Inputs) -> float | None:
    """The weights are the travel times. If they are known to be in another unit, that counts."""
    time_unit = inputs.options.time_unit
    weight_unit = clock.unit_named(inputs.unit)
    if time_unit is not None and weight_unit not in (None, time_unit):
        return clock.leniently(Fraction(UNITS[time_unit], UNITS[str(weight_unit)]), upwards=True)
    if inputs.unit in _METRES:
        inputs.notes.append(
            f"each {inputs.unit} takes 1 {time_unit or 'unit of time'}; "
            "--speed or --travel gives the real travel times"
        )
    return None
