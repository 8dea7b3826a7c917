"""A problem as a solver sees it during one run: checked, counted, and with its scale known."""

import math
from collections.abc import Callable

import numpy as np

from stiefel.arrays import EPSILON, Array, norm
from stiefel.manifolds.base import Point
from stiefel.problem import Problem, checked_answer
from stiefel.quadratic import QuadraticProblem


class Objective:
    def __init__(self, problem: Problem, report: Callable[[Point], None]) -> None:
        self.problem = problem
        self.manifold = problem.manifold
        self.report = report  # for an optimiser that owns its loop; raises Halt to end the run
        self.form = problem.form if isinstance(problem, QuadraticProblem) else None
        self.evaluations = 0
        self.curvature = 0.0

    def evaluate(self, X: Array, exact: bool = True) -> Point:
        """The point at X. Its value is NaN unless both the value and the gradient are finite."""
        self.evaluations += 1
        if self.form is None:
            answer = checked_answer(self.problem.value_and_gradient(X), self.manifold.shape)
            point = self.manifold.point(X, *answer, exact)
        else:
            point = self.form.point(self.manifold, X, self.form.operator @ X, exact)
        if not math.isfinite(point.value + point.gradient_norm):
            point.value = math.nan
        return point

    def measure_curvature(self, start: Point) -> None:
        """Spend one evaluation to learn how fast G changes near the start.

        ‖G‖ alone cannot tell rounding error from a small gradient: at a minimum of a least-squares
        problem, G is nothing but rounding error.
        """
        noise = np.random.default_rng(0).random(self.manifold.shape) - 0.5
        nearby = self.manifold.project(start.x + 1e-4 / norm(noise) * noise)
        distance = norm(nearby - start.x)
        if distance > 1e-8:
            change = norm(self.evaluate(nearby).gradient - start.gradient)
            self.curvature = change / distance if math.isfinite(change) else 0.0

    def floor(self, point: Point) -> float:
        """The kkt below which rounding errors in X and G hide any progress."""
        return 100 * EPSILON * max(point.gradient_norm, self.curvature * math.sqrt(point.x.shape[1]))

    def noise(self, point: Point) -> float:
        """The change in f that rounding alone can cause near `point`."""
        return 8 * EPSILON * abs(point.value) + self.floor(point)
