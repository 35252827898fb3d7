"""Reasons why no cover exists that need no model. Each raises Rejected unless it holds."""

from collections.abc import Callable
from typing import Any

from .form import field, fraction, integers, require
from .no_cover import by_fixed_arcs, by_forced_arcs, by_number_of_tours, by_parts
from .setting import Setting


def _lengths(certificate: Any, setting: Setting) -> None:
    """The limits on the lengths call for more cycles than they allow."""
    require(setting.problem.limits.are_contradictory, "blames limits that can be met")


def _loads(certificate: Any, setting: Setting) -> None:
    require(setting.constraints.have_no_room(certificate), "blames loads that may well fit")


def _times(certificate: Any, setting: Setting) -> None:
    schedule = setting.constraints.schedule
    scale = fraction(field(certificate, "scales", dict), "time")
    is_too_tight = schedule is not None and schedule.is_too_tight(scale)
    require(is_too_tight, "blames times that may well be kept")


def _circle(certificate: Any, setting: Setting) -> None:
    precedence = setting.constraints.precedence
    rows = integers(field(certificate, "circle", list), "rows", 0, setting.problem.rows).tolist()
    require(precedence is not None and precedence.is_circle(rows), "has no circle of precedences")


REASONS: dict[str, Callable[[Any, Setting], None]] = {
    "lengths": _lengths,
    "loads": _loads,
    "times": _times,
    "circle": _circle,
    "tours": by_number_of_tours,
    "fixed": by_fixed_arcs,
    "forced": by_forced_arcs,
    "parts": by_parts,
}
