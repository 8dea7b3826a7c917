"""SciPy's unconstrained optimisers on the exact penalty function (Xiao and Liu, section 4.2)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.optimize

from stiefel.arrays import Array, inner, norm, sym
from stiefel.manifolds.stiefel import Frame
from stiefel.objective import Objective
from stiefel.penalty import PenaltyPoint
from stiefel.registry import solver
from stiefel.result import Halt, Status
from stiefel.steps.options import Penalty
from stiefel.traits import Trait

_NEVER = 2**31 - 1


@solver("expen-cg", Trait.FRAMES)
def expen_cg(objective: Objective, start: Frame, *, beta: Penalty = None) -> None:
    """SciPy's conjugate gradient method on the exact penalty function (Xiao and Liu, section 4.2).

    If the iterates leave the manifold's neighbourhood, beta is raised and the method restarts.
    """
    minimize_penalty(objective, start, beta, _scipy("CG", gtol=0.0, maxiter=_NEVER))


def _scipy(method: str, **options: Any) -> Callable[["Attempt"], None]:
    def optimise(attempt: Attempt) -> None:
        scipy.optimize.minimize(
            attempt.value_and_gradient,
            attempt.accepted.x.ravel(),
            jac=True,
            method=method,
            callback=attempt.accept,
            options=options,
        )

    return optimise


def minimize_penalty(
    objective: Objective, start: Frame, beta: float | None, optimise: Callable[["Attempt"], None]
) -> None:
    """Run `optimise` again and again, until the driver halts it or no restart makes progress."""
    point = PenaltyPoint.at(objective, start.x, start.gradient_norm / 10 if beta is None else beta)
    from_slopes, idle = False, 0
    while idle < 8:
        attempt = Attempt(objective, point, from_slopes)
        try:
            optimise(attempt)
            point = attempt.accepted
            from_slopes = True
            escaped = attempt.iterations == 0 and idle > 0
        except Escape:
            escaped = True
        if escaped:
            point = attempt.accepted
            # The manifold attracts where 2β exceeds three times the largest multiplier.
            beta = max(4 * point.beta, 2 * float(np.linalg.eigvalsh(sym(point.multipliers))[-1]))
            point = PenaltyPoint.at(objective, objective.manifold.project(point.x), beta)
        idle = 0 if attempt.iterations else idle + 1
    raise Halt(Status.NON_FINITE if attempt.met_non_finite else Status.LINE_SEARCH_FAILED)


class Escape(Exception):
    """The iterates are heading for a point of h that is not on the manifold."""


class Attempt:
    """h as a flat, well-scaled function, for one call of an unconstrained optimiser.

    Near a solution the changes in h fall below its rounding, and Wolfe searches give up. With
    `from_slopes`, such changes come from the gradients by the trapezoid rule, which has no such floor.
    """

    def __init__(self, objective: Objective, start: PenaltyPoint, from_slopes: bool) -> None:
        self._objective = objective
        self._from_slopes = from_slopes
        # SciPy's first trial steps assume a curvature of at least 1.
        self.scale = 1e3 / max(objective.curvature, norm(start.gradient))
        self.accepted = self._latest = start
        self._accepted_level = self._latest_level = 0.0
        self.iterations = 0
        self.met_non_finite = False

    def at(self, x: Array) -> PenaltyPoint:
        X, accepted = x.reshape(self.accepted.x.shape), self.accepted
        if not np.array_equal(X, self._latest.x):
            latest = self._latest = PenaltyPoint.at(self._objective, X.copy(), accepted.beta)
            rise = latest.value - accepted.value
            if self._from_slopes and abs(rise) <= 100 * self._objective.noise(accepted.inner_point):
                rise = 0.5 * inner(latest.gradient + accepted.gradient, X - accepted.x)
            self._latest_level = self._accepted_level + rise
        return self._latest

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        point = self.at(x)
        if not math.isfinite(point.value):  # SciPy's searches would accept NaN
            self.met_non_finite = True
            return math.inf, np.zeros(x.size)
        return self.scale * self._latest_level, self.scale * point.gradient.ravel()

    def accept(self, x: Array) -> None:
        point = self.at(x)
        distance = norm(point.defect)
        # Once a singular value of X passes 2, ‖Y‖ grows as ‖X‖³ and h can fall without bound.
        if math.isnan(point.value) or (distance > 3 and np.linalg.eigvalsh(point.defect)[-1] > 3):
            raise Escape
        self.accepted, self._accepted_level = point, self._latest_level
        self.iterations += 1
        self._objective.report(point.iterate())
        # Nearly stationary, yet not near the manifold: β is too small to pull X in.
        if distance > 1e-6 and norm(point.gradient) < 0.05 * point.beta * distance:
            raise Escape
