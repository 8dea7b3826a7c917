"""The library's front door."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from stiefel.catalogue.registry import SOLVERS, SolverEntry
from stiefel.errors import InputError, inside
from stiefel.linalg.arrays import Array
from stiefel.manifolds.base import checked_size
from stiefel.manifolds.starts import checked_start
from stiefel.problems.broadcasting import warn_of_broadcasting
from stiefel.problems.problem import Problem
from stiefel.problems.structure import Dual
from stiefel.result import Result
from stiefel.solving.augmented_lagrangian import solve_constrained
from stiefel.solving.driver import Callback
from stiefel.solving.multistart import best_of, starts_after
from stiefel.solving.regularized_driver import RegularizedDriver
from stiefel.solving.stopping import StopRules, require_verifiable
from stiefel.solving.verifying_driver import driver_for


def minimize(
    problem: Problem,
    x0: ArrayLike | None = None,
    solver: str = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    max_iterations: int = 10_000,
    max_seconds: float | None = None,
    xtol: float | None = None,
    ftol: float | None = None,
    window: int | None = None,
    seed: int = 0,
    callback: Callback | None = None,
    history: bool = False,
    starts: int = 1,
    verify: bool | None = None,
) -> Result:
    """Minimise `problem` from `x0`, or from a random point drawn from `seed`.

    With `verify`, success means a local minimum, judged at the end point alone. That is the default for
    `auto` when no tolerance is given. Otherwise success means ``kkt <= max(atol, rtol * kkt(x0))``, where
    rtol is 1e-6 and atol 0 unless given, or a kkt at rounding level. `xtol`, `ftol` and `window` switch on
    the papers' stall rules. With a regulariser, `fun` includes it, `kkt` is the length of a proximal gradient step
    over its size, and nothing can be verified. Given no tolerance, `auto` then also brings kkt below a thousandth of
    the slopes of f and of the regulariser at its answer.

    With several `starts`, the first is `x0` if there is one, and the result is the lowest run.

    `callback` receives `nit`, `x`, `fun` and `kkt` as attributes after each iteration, and ends the call by
    returning True or raising StopIteration. Callbacks and history are off the clock.
    """
    if not isinstance(problem, Problem):
        raise InputError("problem", f"expected a stiefel.Problem, not {type(problem).__name__}")
    if options is not None and not isinstance(options, Mapping):
        raise InputError("options", "expected a dictionary, such as {'rho': 0.25}")
    if callback is not None and not callable(callback):
        raise InputError("callback", "expected a function of one argument")
    if verify not in [None, True, False]:
        raise InputError("verify", f"must be True, False or None, but it is {verify!r}")
    starts = checked_size("starts", starts)
    entry = SOLVERS[solver]
    settings = {}
    if options:
        with inside("options"):
            settings = entry.parameters.validate(options)
    entry.require(problem.traits, settings, "this problem")
    is_left_open = entry.takes_help and rtol is atol is xtol is ftol is None
    if verify is None:
        verify = is_left_open and problem.regularizer is None
    driver_decides = atol is None if verify else is_left_open and problem.regularizer is not None
    if rtol is None and not driver_decides:
        rtol = 0.0 if verify else StopRules.rtol
    rules = StopRules(
        rtol=rtol,
        atol=0.0 if atol is None else atol,
        verify=bool(verify),
        max_iterations=max_iterations,
        max_seconds=max_seconds,
        xtol=xtol,
        ftol=ftol,
        window=window,
    )
    start = checked_start(problem.manifold, x0, seed)
    explores = x0 is None and (verify or driver_decides or starts > 1)
    first = problem.manifold.components(start) if explores else [start]
    probes = warn_of_broadcasting(problem, start) if verify else 0
    if starts == len(first) == 1:
        result = solve(problem, entry, settings, start, rules, callback, history)
    else:
        result = best_of(
            lambda X, limits: solve(problem, entry, settings, X, limits, callback, history),
            starts_after(problem.manifold, first, starts, seed),
            rules,
        )
    if (dual := problem.structure.dual) is not None:
        result = dataclasses.replace(
            result, _prove_bound=partial(_bound_under, result.fun, dual, result.x.copy())
        )
    return dataclasses.replace(result, nfev=result.nfev + probes) if probes else result


def solve(
    problem: Problem,
    solver: SolverEntry,
    options: Mapping[str, Any],
    x0: Array,
    rules: StopRules,
    callback: Callback | None = None,
    history: bool = False,
    measuring: Callable[[], None] | None = None,
) -> Result:
    """`minimize`, for arguments that have been checked."""
    if problem.regularizer is not None:
        if rules.verify:
            require_verifiable(problem.traits, "this problem")
        return RegularizedDriver(problem, rules, callback, history, measuring).run(solver, options, x0)
    if (constraints := problem.structure.constraints) is not None:
        return solve_constrained(problem, constraints, solver, options, x0, rules, callback, history)
    return driver_for(problem, rules, callback, history).run(solver, options, x0)


def _bound_under(value: float, dual: Dual, X: Array) -> float:
    """Where the bound is tight, rounding can put the value below it."""
    return min(dual.lower_bound(X), value)
