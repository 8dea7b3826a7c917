"""The driver for f + h. It measures the iterates itself, off the solver's clock and outside its count."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from stiefel.catalogue.registry import SolverEntry
from stiefel.errors import InputError
from stiefel.linalg.arrays import Array
from stiefel.manifolds.base import Point
from stiefel.problems.problem import Problem, ask_oracle
from stiefel.problems.proximal_step import ProximalStep
from stiefel.problems.regularizers import FEASIBLE
from stiefel.problems.stationarity import estimated_lipschitz, lipschitz_of, stationarity
from stiefel.result import Result, Status
from stiefel.solving.driver import Callback, Driver
from stiefel.solving.messages import REGULARIZED_MESSAGES, describe_lost_step
from stiefel.solving.stopping import StopRules
from stiefel.steps.proximal_search import total

_RUNNING_ACCURACY = 1e-2  # of the measure on the way. One near the tolerance is computed anew, in full.
_BALANCED = 1e-3  # of the slopes of f and h, which cancel at a stationary point
_ABSURD = 1e10  # as a factor between L and the true scale, it leaves the measure three digits at best
_LOST = 2e-4  # of the curvature: the rounding level that such an L gives in double precision


class RegularizedDriver(Driver):
    """A solver's points hold f. The driver's twins of them hold f + h, and the measure as their `kkt`."""

    _messages = REGULARIZED_MESSAGES

    def __init__(
        self,
        problem: Problem,
        rules: StopRules,
        callback: Callback | None,
        history: bool,
        measuring: Callable[[], None] | None = None,
    ) -> None:
        """`measuring` tells whoever watches the real time that some of it is passing off the clock."""
        super().__init__(problem, rules, callback, history)
        self._measuring = measuring or (lambda: None)
        self._is_watched = history or callback is not None or rules.watches_stalls
        self._multipliers: Array | None = None
        self._confirmed: tuple[Point, float] | None = None

    def _evaluate_start(self, x0: Array) -> Point:
        objective = self._objective
        h = objective.problem.regularizer
        assert h is not None
        self._start = objective.evaluate(x0)
        with self._clock.paused():
            objective.regularizer, objective.lipschitz = h, lipschitz_of(objective.problem, h)
        return self._in_full(self._start)

    def _set_tolerance(self, start: Point) -> None:
        """The measure divides the rounding errors of X by t, and has those of h's slopes too."""
        super()._set_tolerance(start)
        objective, L = self._objective, self._objective.lipschitz
        with self._clock.paused():
            slope = objective.slope_of_h(start) / start.radius
        objective.curvature = max(objective.curvature, L, slope)
        if slope > _ABSURD * L and objective.floor(start) > _BALANCED * start.kkt:
            raise InputError(
                "regularizer",
                f"its slope is {slope / L:.0e} times L, so rounding hides the measure; "
                "lower its weight, or raise lipschitz",
            )
        usual = (StopRules.rtol or 0.0) * start.kkt if self._rules.rtol is None else 0.0
        objective.tolerance = max(objective.tolerance, objective.floor(start), usual)

    def _meets_tolerance(self, point: Point) -> bool:
        """One stiff direction can make the start's measure huge. So where no tolerance is given, the end has a say."""
        objective = self._objective
        if self._rules.rtol is None:
            objective.tolerance = min(objective.tolerance, max(self._balanced(point), objective.floor(point)))
        return super()._meets_tolerance(point)

    def _judged(self, status: Status, point: Point) -> Status:
        """Where L or the start's curvature is far above that here, so is the rounding level, and any point passes."""
        status, objective = super()._judged(status, point), self._objective
        if status is Status.CONVERGED and objective.floor(point) > self._balanced(point):
            local = estimated_lipschitz(objective.problem, objective.regularizer, point.x)
            if 0 < _LOST * local * point.radius < objective.floor(point):
                status, self._remark = Status.UNVERIFIED, describe_lost_step(objective.curvature, local)
        return status

    def _balanced(self, point: Point) -> float:
        with self._clock.paused():
            return _BALANCED * (point.gradient_norm + self._objective.slope_of_h(point))

    def _solve(self, solver: SolverEntry, options: Mapping[str, Any]) -> Status:
        self._stop_if_converged(self._latest)
        self._stop_at_limits()
        self._follow(solver.definition(self._objective, self._start, **options))
        return Status.STALLED

    def _accept(self, point: Point) -> None:
        if point.provisional and not self._is_watched:
            # Nobody reads its value or its measure. It is inexact, so a run that ends here computes both.
            twin = self._manifold.point(point.x, point.value, point.gradient, exact=False)
            twin.kkt = self._latest.kkt
        else:
            with self._clock.paused():
                twin = self._on_the_way(point)
                self._measuring()
        twin.provisional = point.provisional
        super()._accept(twin)

    def _stop_if_converged(self, point: Point) -> None:
        if not point.provisional:
            super()._stop_if_converged(point)

    def _finish(self, status: Status, by_rule: bool) -> Result:
        """A run that is cut short on a detour returns where that began, if it is lower."""
        objective, origin = self._objective, self._objective.fallback
        if origin is not None and status not in (Status.CONVERGED, Status.INTERRUPTED):
            self._latest = self._settled(self._latest)
            if total(objective, origin) + objective.noise(origin) < self._latest.value:
                self._latest = self._in_full(origin)
        return super()._finish(status, by_rule)

    def _settled(self, point: Point) -> Point:
        if not self._is_feasible(point.x):
            return self._in_full(self._objective.evaluate(self._manifold.project(point.x)))
        return point if point.exact else self._in_full(self._objective.evaluate(point.x))

    def _is_feasible(self, X: Array) -> bool:
        return self._manifold.feasibility(X) <= max(FEASIBLE, 2 * self._manifold.rounding)

    def _kkt(self, point: Point) -> float:
        if self._confirmed is None or self._confirmed[0] is not point:
            h, L = self._objective.regularizer, self._objective.lipschitz
            with self._clock.paused():
                self._confirmed = point, stationarity(h, point.x, point.gradient, L, self._measuring)
        return self._confirmed[1]

    def _in_full(self, point: Point) -> Point:
        with self._clock.paused():
            value = point.value + self._objective.regularizer.value(point.x)
        twin = self._manifold.point(point.x, value, point.gradient)
        twin.kkt = self._kkt(twin)
        if not math.isfinite(twin.value + twin.kkt):
            twin.value = math.nan
        return twin

    def _on_the_way(self, point: Point) -> Point:
        """An iterate off the manifold is measured at the nearest point on it."""
        objective, manifold = self._objective, self._manifold
        h, L = objective.regularizer, objective.lipschitz
        X, value, G = point.x, point.value, point.gradient
        is_exact = point.exact and self._is_feasible(X)
        if not is_exact and math.isfinite(value):
            X = manifold.project(X)
            value, G = ask_oracle(objective.problem, X)
        # A run that ends at a provisional point evaluates it, whether or not it was watched.
        twin = manifold.point(point.x, value + h.value(X), G, is_exact and not point.provisional)
        step = ProximalStep.at(h, X, G, 1 / L, self._multipliers, self._measuring).solved(_RUNNING_ACCURACY)
        self._multipliers, twin.kkt = step.multipliers, step.length * L
        # The warm start depends on what was watched, which must not decide where a run ends.
        if abs(twin.kkt - objective.tolerance) <= 2 * _RUNNING_ACCURACY * twin.kkt:
            twin.kkt = stationarity(h, X, G, L, self._measuring)
        return twin
