"""From what a solver found to the user's result."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.model.arrays import Array, joined, parted
from polytour.model.goal import Goal
from polytour.model.instances.base import Instance
from polytour.model.instances.tunnels import TunnelInstance
from polytour.model.result import Result, is_closed, relative_gap


@dataclass(frozen=True)
class Answer:
    """A cover in the user's terms, but still maximised and exact."""

    model: str  # which found it
    cycles: list[Array]
    weight: Fraction | None  # None if it takes a barred arc
    bound: Fraction | None  # None if every cover does
    prices: list[Fraction]
    ports: Array | None  # (n, 2)
    certificate: dict[str, Any] | None

    @property
    def gap(self) -> float:
        if self.weight is None or self.bound is None:
            return float(self.bound is not None)
        return relative_gap(self.weight, self.bound)


def result_of(instance: Instance, goal: Goal, answer: Answer) -> Result:
    weight, bound, asked = answer.weight, answer.bound, instance.asked
    has_hubs = isinstance(instance, TunnelInstance) and instance.sign < 0
    if weight is None or bound is None:
        what = "path" if instance.ends else "cover" if instance.tours == 1 else "set of tours"
        if bound is not None:
            raise InputError(
                f"time_limit: stopped before any {what} was found that avoids the infinite costs"
            )
        barred = "a stop through a hub of infinite cost" if has_hubs else "a barred arc"
        raise InputError(f"cities: no {what} exists: every one would take {barred}")
    cycles = instance.shown_cycles(answer.cycles)
    order = joined(cycles)
    prices = [float(price) for price in answer.prices]
    return Result(
        weight=instance.shown(weight),
        bound=instance.shown(bound, is_bound=True),
        gap=answer.gap,
        status="optimal" if is_closed(weight, bound, bool(instance.scale)) else "feasible",
        order=order,
        cycles=parted(order, [*map(len, cycles)]),
        prices=np.array(prices),
        hubs=instance.hubs(answer.cycles),
        max_cycles=asked.most
        if goal.cycles is not None
        else goal.max_cycles and int(goal.max_cycles),
        min_length=asked.min_length,
        path=goal.path is not None,
        start=instance.ends.start if instance.ends else None,
        end=instance.ends.end if instance.ends else None,
        shortest=instance.sign < 0,
        certificate=answer.certificate,
        _exactly=None
        if goal.cycles is None
        else list(asked.exactly)
        if asked.exactly
        else asked.most,
        _tours=goal.tours and int(goal.tours),
        _model=answer.model,
        _ports=None if answer.ports is None else answer.ports[:, 0],
        _price_residuals=np.array(
            [float(e - Fraction(p)) for e, p in zip(answer.prices, prices, strict=True)]
        ),
    )
