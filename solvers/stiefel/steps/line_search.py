"""Backtracking along a curve, and the gradient iteration built on it."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar, cast

from stiefel.manifolds.base import Point
from stiefel.manifolds.curves import Curve
from stiefel.objective import Objective
from stiefel.result import Halt, Status
from stiefel.steps.barzilai_borwein import AlternatingBarzilaiBorwein
from stiefel.steps.reference_values import ReferenceValue

AnyPoint = TypeVar("AnyPoint", bound=Point)

# A smooth f changes by less than its rounding over a step of length 1e-8, and such a step is accepted.
# A search that gets far below that has a wrong gradient or a noisy value.
SHORTEST_BACKTRACK = 1e-11


class Backtracking:
    """Shrinks τ until f(Y(τ)) <= reference + decrease · τ · slope."""

    def __init__(self, reference: ReferenceValue, decrease: float, shrink: float) -> None:
        self._reference = reference
        self._decrease = decrease
        self._shrink = shrink
        self.accepted_size = math.nan

    def along(self, curve: Curve, objective: Objective, tau: float) -> Point:
        ceiling = max(self._reference.value, curve.origin.value) + objective.noise(curve.origin)
        direction = curve.direction
        while True:
            trial = objective.evaluate(curve(tau))
            if trial.value <= ceiling + self._decrease * tau * direction.slope:  # false for NaN
                self._reference.update(trial.value)
                self.accepted_size = tau
                return trial
            tau *= self._shrink
            if not SHORTEST_BACKTRACK <= tau * direction.length < math.inf:
                raise search_failure(trial)


def search_failure(last_trial: Point) -> Halt:
    return Halt(Status.NON_FINITE if math.isnan(last_trial.value) else Status.LINE_SEARCH_FAILED)


def descend(
    objective: Objective,
    start: AnyPoint,
    curve_from: Callable[[AnyPoint], Curve],
    step: AlternatingBarzilaiBorwein,
    search: Backtracking,
) -> Iterator[AnyPoint]:
    """The loop of every curvilinear gradient method: a Barzilai–Borwein trial, then a search."""
    curve = curve_from(start)
    while True:
        tau = step.size(curve.origin.x, curve.field, curve.direction.length)
        point = cast(AnyPoint, search.along(curve, objective, tau))
        curve = curve_from(point)  # before the yield, so that the driver's kkt reuses its products
        yield point
