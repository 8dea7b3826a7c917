"""Equality constraints beside the manifold's, by the augmented Lagrangian method (Jiang and Dai, (6.6))."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse.linalg

from stiefel.catalogue.registry import SolverEntry
from stiefel.linalg.arrays import Array, inner, norm
from stiefel.problems.problem import Problem, ask_oracle
from stiefel.problems.stationarity import lipschitz_of, stationarity
from stiefel.problems.structure import Constraints
from stiefel.result import Result, Status
from stiefel.solving.driver import Callback, Clock, Driver
from stiefel.solving.messages import MESSAGES, NO_MULTIPLIERS
from stiefel.solving.stopping import StopRules
from stiefel.solving.verifying_driver import driver_for

SATISFIED = 1e-8  # the norm of the constraints' residuals
_INNER_ITERATIONS = 2000
_UNDISTURBED = 1e-5  # a verified point may be moved this far to meet the constraints
_DOUBTS = 3  # subproblems that may fail to be verified


def judge(
    problem: Problem, X: Array, multipliers: Array | None = None, measuring: Callable[[], None] = lambda: None
) -> tuple[float, float, float]:
    """fun, kkt and feasibility at X, from the oracle.

    With constraints, kkt is the Lagrangian's at the given or else the best multipliers, and feasibility
    includes the constraints' residuals. With a regulariser, fun includes that, and kkt is the proximal measure.
    That can take long, and calls `measuring` meanwhile.
    """
    manifold, constraints = problem.manifold, problem.structure.constraints
    fun, G = ask_oracle(problem, X)
    if (h := problem.regularizer) is not None:
        kkt = stationarity(h, X, G, lipschitz_of(problem, h), measuring)
        return fun + h.value(X), kkt, manifold.feasibility(X)
    if constraints is None:
        return fun, manifold.kkt(X, G), manifold.feasibility(X)
    residuals = constraints.residuals(X)
    if multipliers is None:
        multipliers = _best_multipliers(problem, constraints, X, G)
    kkt = manifold.kkt(X, G - constraints.gradient(X, multipliers))
    return fun, kkt, math.hypot(manifold.feasibility(X), norm(residuals))


def solve_constrained(
    problem: Problem,
    constraints: Constraints,
    solver: SolverEntry,
    options: Mapping[str, Any],
    x0: Array,
    rules: StopRules,
    callback: Callback | None,
    history: bool,
) -> Result:
    """Runs `solver` on one augmented Lagrangian after another, within one budget.

    The paper raises the penalty tenfold every time. We do so only when the violation falls too slowly,
    and remove its last digits by Gauss–Newton steps, since a large penalty makes a subproblem too hard.

    A feasible minimum of an augmented Lagrangian is a minimum under the constraints. So `verify` asks that
    of the subproblems, once the first-order rule has been met.
    """
    penalty, multipliers = constraints.first_penalty, np.zeros_like(constraints.residuals(x0))
    verify, rules = (
        rules.verify,
        dataclasses.replace(rules, verify=False, rtol=StopRules.rtol if rules.rtol is None else rules.rtol),
    )
    first = Driver(
        _augmented(problem, constraints, multipliers, penalty), dataclasses.replace(rules, max_iterations=0)
    )
    stages = [first.run(solver, options, x0)]
    tolerance, status = stages[0].tolerance, None
    if solver.keeps_constraints:
        stages = [
            Driver(problem, dataclasses.replace(rules, rtol=0.0, atol=0.0), callback, history).run(
                solver, options, x0
            )
        ]
        joined = _joined(problem, constraints, stages, stages[0].status, tolerance, None)
        if verify and joined.success:
            return dataclasses.replace(joined, status=Status.UNVERIFIED, message=NO_MULTIPLIERS, minima=[])
        return joined
    verifying, doubts = False, 0
    goal, violation, stuck = 0.1 * stages[0].kkt, math.inf, 0
    while status is None:
        nit, seconds = sum(stage.nit for stage in stages), sum(stage.wall_seconds for stage in stages)
        iterations = min(rules.max_iterations - nit, _INNER_ITERATIONS)
        time_left = None if rules.max_seconds is None else max(rules.max_seconds - seconds, 0.0)
        budget = StopRules(
            rtol=0.0, atol=goal, max_iterations=iterations, max_seconds=time_left, verify=verifying
        )
        driver = driver_for(
            _augmented(problem, constraints, multipliers, penalty), budget, _shifted(callback, nit), history
        )
        stages.append(stage := driver.run(solver, options, stages[-1].x))
        residuals = constraints.residuals(stage.x)
        multipliers = multipliers - penalty * residuals
        previous, violation = violation, norm(residuals)
        stuck = stuck + 1 if violation > max(0.9 * previous, 1e-5) else 0
        finished = False
        if stage.kkt <= tolerance and violation <= 1e-3:
            clock = Clock()
            X = _restored(problem, constraints, stage.x)
            _, kkt, feasibility = judge(problem, X, multipliers)
            finished = kkt <= tolerance and feasibility <= SATISFIED
            if finished and verify:
                finished = verifying and stage.success and norm(X - stage.x) <= _UNDISTURBED
                doubts, verifying = doubts + (verifying and not stage.success), True
            stages[-1] = dataclasses.replace(
                stage,
                x=X if finished else stage.x,
                nfev=stage.nfev + 1,
                cpu_seconds=stage.cpu_seconds + clock.cpu_seconds(),
                wall_seconds=stage.wall_seconds + clock.wall_seconds(),
            )
        if finished:
            status = Status.CONVERGED
        elif stage.status in [Status.MAX_SECONDS, Status.INTERRUPTED, Status.NON_FINITE]:
            status = stage.status
        elif doubts == _DOUBTS or (verifying and stage.status is Status.UNVERIFIED):
            status = Status.UNVERIFIED
        elif stuck == 7 or len(stages) > 200:
            status = Status.INFEASIBLE if stuck == 7 else Status.STALLED
        elif nit + stage.nit >= rules.max_iterations:
            status = Status.MAX_ITERATIONS
        if violation > max(0.6 * previous, SATISFIED / 2) and stage.nit < _INNER_ITERATIONS:
            penalty *= 10
        # An error of kkt in a subproblem leaves about kkt/penalty in the residuals.
        goal = max(0.2 * min(goal, penalty * violation), min(0.3 * tolerance, 0.02 * penalty * violation))
    return _joined(problem, constraints, stages, status, tolerance, multipliers)


def _augmented(problem: Problem, constraints: Constraints, multipliers: Array, penalty: float) -> Problem:
    def value_and_gradient(X: Array) -> tuple[float, Array]:
        value, G = problem.value_and_gradient(X)
        c = constraints.residuals(X)
        return value + inner(c, penalty / 2 * c - multipliers), G + constraints.gradient(
            X, penalty * c - multipliers
        )

    return Problem(problem.manifold, value_and_gradient)


def _shifted(callback: Callback | None, nit: int) -> Callback | None:
    if callback is None:
        return None
    return lambda progress: callback(dataclasses.replace(progress, nit=progress.nit + nit))


def _joined(
    problem: Problem,
    constraints: Constraints,
    stages: list[Result],
    status: Status,
    tolerance: float,
    multipliers: Array | None,
) -> Result:
    X = stages[-1].x
    fun, kkt, feasibility = judge(problem, X, multipliers)
    if status is Status.CONVERGED and not (kkt <= tolerance and feasibility <= SATISFIED):
        status = Status.STALLED
    if status is Status.STALLED and feasibility > 1e-4:
        status = Status.INFEASIBLE
    return Result(
        status=status,
        x=X,
        fun=fun,
        kkt=kkt,
        feasibility=feasibility,
        tolerance=tolerance,
        nit=sum(stage.nit for stage in stages),
        nfev=sum(stage.nfev for stage in stages),
        cpu_seconds=sum(stage.cpu_seconds for stage in stages),
        wall_seconds=sum(stage.wall_seconds for stage in stages),
        history=_joined_history(stages),
        violation=float(np.abs(constraints.residuals(X)).sum()),
        multipliers=multipliers,
        ended_by=(stages[-1].ended_by or "solver") if status is Status.STALLED else None,
        message=stages[-1].message if status is stages[-1].status else MESSAGES[status],
        minima=[fun] * (status is Status.CONVERGED),
        resolution=stages[-1].resolution
        + (0.0 if multipliers is None else 10 * SATISFIED * norm(multipliers)),
    )


def _joined_history(stages: list[Result]) -> dict[str, Array] | None:
    """Its values are those of the subproblems."""
    before = {"nit": 0, "nfev": 0, "seconds": 0.0}
    parts: list[dict[str, Array]] = []
    for stage in stages:
        if stage.history is not None:  # a stage starts where the last one ended
            parts.append(
                {name: column[bool(parts) :] + before.get(name, 0) for name, column in stage.history.items()}
            )
        spent = {"nit": stage.nit, "nfev": stage.nfev, "seconds": stage.wall_seconds}
        before = {name: before[name] + spent[name] for name in before}
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else None


def _jacobian(problem: Problem, constraints: Constraints, X: Array) -> Any:
    """From tangent vectors to changes in the residuals."""
    tangent = problem.manifold.tangent
    return scipy.sparse.linalg.LinearOperator(
        (len(constraints.residuals(X)), X.size),
        matvec=lambda D: constraints.derivative(X, tangent(X, D.reshape(X.shape))),
        rmatvec=lambda weights: tangent(X, constraints.gradient(X, weights)).ravel(),
        dtype=float,
    )


def _best_multipliers(problem: Problem, constraints: Constraints, X: Array, G: Array) -> Array:
    g = problem.manifold.tangent(X, G).ravel()
    multipliers: Array = scipy.sparse.linalg.lsqr(
        _jacobian(problem, constraints, X).T, g, atol=1e-12, btol=1e-12, iter_lim=500
    )[0]
    return multipliers


def _restored(problem: Problem, constraints: Constraints, X: Array) -> Array:
    """A point near X that meets the constraints, if a few least-norm steps find one."""
    for _ in range(3):
        if norm(residuals := constraints.residuals(X)) > SATISFIED / 10:
            step = scipy.sparse.linalg.lsqr(
                _jacobian(problem, constraints, X), residuals, btol=1e-4, iter_lim=200
            )[0]
            X = problem.manifold.project(X - step.reshape(X.shape))
    return X
