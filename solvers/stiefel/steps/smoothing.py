"""f plus the Moreau envelope of h: the augmented Lagrangian of X = Y, once Y is minimised out."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from stiefel.linalg.arrays import Array, inner, stepped
from stiefel.manifolds.base import Point
from stiefel.manifolds.stiefel import Frame
from stiefel.problems.objective import Objective
from stiefel.problems.problem import Problem
from stiefel.steps.learning_bfgs import learning_bfgs

_MEMORY = 8  # as for any smooth problem


class Smoothed:
    """f(X) + h(Y) + ρ‖W − Y‖²/2, with W = X + U/ρ and Y = prox(W). Its curvature is at most L + ρ."""

    def __init__(self, objective: Objective, start: Point, U: Array, rho: float) -> None:
        self._objective, self._last, self._shift, self._rho = objective, start, U / rho, rho

    def multiplier(self, X: Array) -> Array:
        """The envelope's gradient, which is the next U. For L1 it is U + ρX, clipped at ±μ."""
        W = X + self._shift
        U: Array = self._rho * (W - self._objective.regularizer.prox(W, 1 / self._rho))
        return U

    def descent(self, reduction: float, iterations: int) -> Iterator[Point]:
        """Points of f, on the way down this function."""
        problem = Problem(self._objective.manifold, self._value_and_gradient)
        curvature = self._objective.curvature + self._rho
        return map(self._of_f, smooth_descent(problem, self._last.x, curvature, reduction, iterations))

    def _of_f(self, X: Array) -> Point:
        if not np.array_equal(X, self._last.x):
            self._last = self._objective.evaluate(X)
        return self._last

    def _value_and_gradient(self, X: Array) -> tuple[float, Array]:
        point, h, rho = self._of_f(X), self._objective.regularizer, self._rho
        W = X + self._shift
        Y = h.prox(W, 1 / rho)
        W -= Y
        return point.value + h.value(Y) + rho / 2 * inner(W, W), stepped(point.gradient, -rho, W)


def smooth_descent(
    problem: Problem, X: Array, curvature: float, reduction: float, iterations: int
) -> Iterator[Array]:
    """Iterates of limited-memory BFGS, until the gradient is `reduction` times the first. At least one."""
    smooth = Objective(problem, lambda _: None)
    smooth.curvature = curvature
    start = smooth.evaluate(X)
    assert isinstance(start, Frame)
    if not start.kkt > (floor := smooth.floor(start)):
        yield X
        return
    smooth.tolerance = max(reduction * start.kkt, floor)
    for point in islice(learning_bfgs(smooth, start, _MEMORY), iterations):
        yield point.x
        if point.kkt <= smooth.tolerance:
            return
