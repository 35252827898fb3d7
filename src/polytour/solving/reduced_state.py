"""The state of a reduced problem, which lifts each cover and bound to that of the original."""

from dataclasses import replace
from fractions import Fraction

from polytour.problem.cover import Cover
from polytour.problem.result import OPTIMAL_GAP
from polytour.reductions.base import Certificate, Reduction
from polytour.reductions.instance import Instance
from polytour.reductions.stating import stated
from polytour.runtime.array_types import Array
from polytour.runtime.progress import Figures
from polytour.runtime.run import Run
from polytour.solving.state import State, greatest, least


class ReducedState(State):
    def __init__(self, whole: State, reduction: Reduction[Instance], name: str, run: Run) -> None:
        """`name` is that of the method which solves it."""
        instance = reduction.reduced(run)
        gap = whole.effort.gap
        if instance.oracle.scale and not whole.instance.oracle.scale:
            gap = gap or OPTIMAL_GAP / 10  # the last digits of its integers are only rounding
        effort = replace(whole.effort, gap=gap, initial=None, previous=None)
        super().__init__(instance, effort, run)
        self.within = (*whole.within, name)
        self._whole = whole
        self._reduction = reduction

    @property
    def is_finished(self) -> bool:
        return super().is_finished or self._whole.is_finished

    def offer_cover(self, cover: Cover, ports: Array | None = None) -> None:
        super().offer_cover(cover, ports)
        if self.cover is not cover:
            return
        lifted = self._reduction.lift_cover(cover)
        if lifted is not None:
            self._whole.offer_cover(lifted)

    def accept_bound(self, bound: Fraction, certificate: Certificate | None) -> None:
        super().accept_bound(bound, certificate)
        reduction = self._reduction
        if self.is_infeasible or reduction.leaves_no_cover(bound):
            self._whole.is_infeasible = True
        wrapped = None
        if certificate is not None and self.certificate is certificate:
            if reduction.nests_proof:
                certificate = stated(certificate, self.instance, None)
            wrapped = reduction.wrap_proof(certificate, bound)
            self._whole.is_refuted |= self.is_refuted or reduction.leaves_no_cover(bound)
        self._whole.accept_bound(reduction.lift_bound(bound), wrapped)

    def shown(self, weight: Fraction | None, bound: Fraction | None) -> Figures:
        """As figures of the original."""
        whole = self._whole
        lifted_weight = weight if self._reduction.keeps_weights else None
        lifted_bound = None if bound is None else self._reduction.lift_bound(bound)
        return whole.shown(greatest(lifted_weight, whole.weight), least(lifted_bound, whole.bound))
