"""Lines that say which loads, times and precedences a result obeys."""

import math

import numpy as np

from polytour.cli.terminal import Fields
from polytour.cli.times import kilometres_per_hour
from polytour.io.dataset import Dataset
from polytour.io.file_weights import unit_of
from polytour.io.results import Options
from polytour.io.timetable import capacities_of, load_names
from polytour.problem.constraints.amounts import shown
from polytour.problem.constraints.precedence import Precedence
from polytour.problem.constraints.schedule import Schedule
from polytour.problem.numbers import total
from polytour.problem.result import Result
from polytour.problem.time_wording import TimeWording
from polytour.problem.wording import counted


def constraint_fields(dataset: Dataset, options: Options, result: Result) -> Fields:
    """For a result whose constraints are checked."""
    fields = []
    for name, capacity in zip(load_names(result, options), capacities_of(result), strict=True):
        limit = "no limit" if capacity.limit == math.inf else f"at most {shown(capacity.limit)}"
        in_all = shown(total(capacity.demands))
        fields.append(("capacity", f"{name}: {limit} on each route, of {in_all} in all"))
    for each in result._problem.listed:
        if isinstance(each, Schedule):
            fields.append(("times", "; ".join(_times(each, unit_of(dataset, options), options))))
        if isinstance(each, Precedence):
            fields.append(("before", f"{counted(len(each.pairs), 'pair')} in a set order"))
    return fields


def _times(schedule: Schedule, unit: str, options: Options) -> list[str]:
    wording = TimeWording(options.time_unit)
    named = options.named_columns or {}
    phrases = []
    if schedule.windows is not None:
        source = f" in columns {' and '.join(named['windows'])}" if "windows" in named else ""
        phrases.append(f"windows{source}")
    if "service" in named:
        phrases.append(f"service in column {', '.join(named['service'])}")
    elif np.ndim(schedule.service):
        phrases.append("each stop's own service time")
    elif schedule.service:
        phrases.append(f"service takes {wording.duration(schedule.service)}")
    phrases.append(_travel(schedule, unit, options))
    if schedule.max_duration is not None:
        phrases.append(f"a route takes at most {wording.duration(schedule.max_duration)}")
    return phrases


def _travel(schedule: Schedule, unit: str, options: Options) -> str:
    if schedule.travel is not None:
        return "travel times from their own matrix"
    speed = kilometres_per_hour(schedule.speed, unit, options.time_unit)
    if speed is not None:
        return f"travel at {speed:.6g} km/h"
    in_unit = f", in {options.time_unit}" if options.time_unit else ""
    if schedule.speed == 1:
        return f"travel takes the weight{in_unit}"
    return f"travel takes the weight over {schedule.speed:.10g}{in_unit}"
