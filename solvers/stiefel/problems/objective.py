"""A problem as a solver sees it during one run: checked, counted, and with its scale known."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stiefel.linalg.arrays import EPSILON, SINGLE_EPSILON, Array, inner, is_single, lazy, norm, stepped
from stiefel.manifolds.base import Point
from stiefel.problems.problem import Problem, apply_operator, ask_oracle, prepare_preconditioner
from stiefel.problems.regularizers import Regularizer
from stiefel.problems.structure import Applier, LocalModel, ModelAt

# Relative errors of an oracle. In single precision a wide margin would give away too many of its digits.
_DOUBLE_ERROR, _SINGLE_ERROR = 100 * EPSILON, 4 * SINGLE_EPSILON
_BUDGED = 1e-8  # of the radius: a shorter move shows nothing but rounding


class Rounding(NamedTuple):
    """What rounding alone can do to the value, and to the Riemannian gradient."""

    value: float
    gradient: float


class Limits(NamedTuple):
    """For a solver that does long work between two iterates, where the driver cannot stop it."""

    iterations: int = 0
    verifies: bool = False  # then the tolerance may tighten during the run
    check_time: Callable[[], None] = lambda: None  # raises Halt once it is up
    charge: Callable[[float, float], None] = lambda wall, cpu: None  # adds seconds to the run's clock


_NO_LIMITS = Limits()


class Objective:
    """A Hessian product counts as an evaluation, since it costs about as much.

    Its points have the value and the gradient of f alone. A solver adds the regulariser where it needs it.
    """

    regularizer: Regularizer  # where the problem has one, the driver sets these two
    lipschitz: float

    def __init__(
        self, problem: Problem, report: Callable[[Point], None], limits: Limits = _NO_LIMITS
    ) -> None:
        self.problem = problem
        self.manifold = problem.manifold
        self.report = report  # for an optimiser that owns its loop; raises Halt to end the run
        self.limits = limits
        self.form = problem.structure.form
        self.evaluations = 0
        self.curvature = 0.0
        self.tolerance = math.nan  # the kkt at which the driver will stop the run
        self.measured: Rounding | None = None  # near the current point; it replaces the estimates
        self.fallback: Point | None = None  # where a detour began, on which f + h can rise
        self._gradient_error, self._single_values = _DOUBLE_ERROR, False
        self.factorization: Applier | None = None  # of a shifted A, which an eigensolver leaves for the check
        self._preconditioned: tuple[Point, Applier] | None = None

    def evaluate(self, X: Array, exact: bool = True) -> Point:
        """The point at X. Its value is NaN unless both the value and the gradient are finite."""
        self.evaluations += 1
        if self.form is None:
            point = self.manifold.point(X, *ask_oracle(self.problem, X), exact)
        else:
            point = self.form.point(self.manifold, X, self.form.apply(X), exact)
        if not math.isfinite(point.value + point.gradient_norm):
            point.value = math.nan
        return point

    def unevaluated(self, X: Array) -> Point:
        """An iterate at which the solver needs no gradient. Under a regulariser, the driver gets its own."""
        return self.manifold.point(X, 0.0, np.zeros_like(X), exact=False)

    def slope_of_h(self, point: Point) -> float:
        """The length of the regulariser's shortest subgradient."""
        return norm(self.regularizer.subgradient(point.x, 1 / self.lipschitz))

    def euclidean_hessian(self, point: Point, V: Array) -> Array:
        """∇²f[V], by a finite difference where the problem has no Hessian."""
        if self.problem.hessian is not None:
            self.evaluations += 1
            return apply_operator(self.problem, "hessian", point.x, V)
        return self.difference(point, V)

    def difference(self, point: Point, V: Array, shortening: float = 1.0) -> Array:
        """∇²f[V] from one more gradient. The step balances truncation against rounding."""
        length = 1e-7 if self._gradient_error == _DOUBLE_ERROR else 1e-3
        t = shortening * length * self.manifold.probing_step(point.x, V)
        product: Array = (self.evaluate(stepped(point.x, -t, V)).gradient - point.gradient) / t
        return product

    def hessian(self, point: Point, V: Array) -> Array:
        """The Riemannian Hessian applied to a tangent vector."""
        return point.tangent(self.euclidean_hessian(point, V) - point.weingarten(V))

    def precondition(self, point: Point, V: Array) -> Array:
        """The preconditioner applied to a tangent vector; V itself where there is none."""
        return V if self.problem.preconditioner is None else point.tangent(self.preconditioner_at(point)(V))

    def preconditioner_at(self, point: Point) -> Applier:
        if self._preconditioned is None or self._preconditioned[0] is not point:
            self._preconditioned = point, self._preconditioner(point)
        return self._preconditioned[1]

    @lazy
    def _preconditioner(self) -> Callable[[Point], Applier]:
        return prepare_preconditioner(self.problem)

    def rough_models(self) -> ModelAt | None:
        prepare = self.problem.structure.rough_models
        if prepare is None or (model_at := prepare()) is None:
            return None

        def counted(point: Point) -> LocalModel:
            model = model_at(point)

            def hessian(V: Array) -> Array:
                self.evaluations += 1
                return model.hessian(V)

            return LocalModel(hessian, model.metric)

        return counted

    def measure_curvature(self, point: Point) -> None:
        """Spend one evaluation to learn how fast G changes near `point`, and the oracle's precision.

        ‖G‖ alone cannot tell rounding error from a small gradient: at a minimum of a least-squares
        problem, G is nothing but rounding error.
        """
        for seed in range(2):  # the second is for a start that has the same random numbers as the first
            X = self._beside(point, seed)
            if (distance := norm(X - point.x)) > _BUDGED * point.radius:
                break
        else:
            return
        nearby = self.evaluate(X)
        change = norm(nearby.gradient - point.gradient)
        self.curvature = change / distance if math.isfinite(change) else 0.0
        # At a random point, only a computation in single precision gives numbers that it can hold.
        if change > 0 and is_single(nearby.gradient):
            self._gradient_error, self._single_values = _SINGLE_ERROR, True
        elif nearby.value != 0 and is_single(nearby.value):
            self._single_values = True

    def _beside(self, point: Point, seed: int) -> Array:
        noise = _noise(point.x.shape, seed).astype(point.x.dtype, copy=False)
        return self.manifold.retract(stepped(point.x, -1e-4 * point.radius / norm(noise), noise))

    def floor(self, point: Point) -> float:
        """The kkt below which rounding errors in X and G hide any progress."""
        if self.measured is not None:
            return self.measured.gradient
        return self._gradient_error * max(point.gradient_norm, self.curvature * point.radius)

    def noise(self, point: Point) -> float:
        """The change in f that rounding alone can cause near `point`."""
        if self.measured is not None:
            return (
                8 * EPSILON * abs(point.value) + self.measured.value + self.measured.gradient * point.radius
            )
        if self._single_values:
            slope = max(point.gradient_norm, self.curvature * point.radius)
            return _SINGLE_ERROR * (abs(point.value) + slope * point.radius)
        return 8 * EPSILON * abs(point.value) + self.floor(point) * point.radius

    def change(self, origin: Point, point: Point) -> float:
        """f(point) − f(origin). Where rounding hides it, the trapezoid rule on the slopes still sees it."""
        change = point.value - origin.value
        if abs(change) <= self.noise(origin):
            return 0.5 * inner(origin.riemannian_gradient + point.riemannian_gradient, point.x - origin.x)
        return change


def _noise(shape: tuple[int, ...], seed: int) -> Array:
    pattern, size = _noise_pattern(seed), math.prod(shape)
    return pattern[:size].reshape(shape) if size <= len(pattern) else np.resize(pattern, shape)


@lru_cache(maxsize=2)
def _noise_pattern(seed: int) -> Array:
    return np.random.default_rng(seed).standard_normal(4099)  # a prime, so that it does not repeat row by row
