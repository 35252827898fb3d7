"""Reasons why no cover exists that need no model. Each raises Rejected unless it holds."""

from collections.abc import Callable
from typing import Any

from .form import require
from .setting import Setting


def _lengths(certificate: Any, setting: Setting) -> None:
    """The limits on the lengths call for more cycles than they allow."""
    require(setting.problem.limits.are_contradictory, "blames limits that can be met")


REASONS: dict[str, Callable[[Any, Setting], None]] = {"lengths": _lengths}
