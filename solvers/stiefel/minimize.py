"""The library's front door."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stiefel.arrays import Array
from stiefel.constrained import constraints_of, solve_constrained
from stiefel.driver import Callback, Driver
from stiefel.errors import InputError, inside
from stiefel.manifolds.base import Manifold
from stiefel.problem import Problem
from stiefel.registry import SOLVERS, SolverEntry
from stiefel.result import Result
from stiefel.seeds import start_stream
from stiefel.steps.stopping import StopRules


def minimize(
    problem: Problem,
    x0: ArrayLike | None = None,
    solver: str = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    rtol: float = 1e-6,
    atol: float = 0.0,
    max_iterations: int = 10_000,
    max_seconds: float | None = None,
    xtol: float | None = None,
    ftol: float | None = None,
    window: int | None = None,
    seed: int = 0,
    callback: Callback | None = None,
    history: bool = False,
) -> Result:
    """Minimise `problem` from `x0`, or from a random point drawn from `seed`.

    The run has converged when ``kkt <= max(atol, rtol * kkt(x0))``, or when kkt is at rounding level.
    `xtol`, `ftol` and `window` switch on the papers' stall rules. `callback` receives `nit`, `x`, `fun`
    and `kkt` as attributes after each iteration, and ends the run by returning True or raising
    StopIteration. Callbacks and history are off the clock.
    """
    if not isinstance(problem, Problem):
        raise InputError("problem", f"expected a stiefel.Problem, not {type(problem).__name__}")
    if options is not None and not isinstance(options, Mapping):
        raise InputError("options", "expected a dictionary, such as {'rho': 0.25}")
    if callback is not None and not callable(callback):
        raise InputError("callback", "expected a function of one argument")
    entry = SOLVERS[solver]
    with inside("options"):
        settings = entry.parameters.validate(options) if options else {}
    entry.require(problem.traits, settings, "this problem")
    rules = StopRules(
        rtol=rtol,
        atol=atol,
        max_iterations=max_iterations,
        max_seconds=max_seconds,
        xtol=xtol,
        ftol=ftol,
        window=window,
    )
    start = checked_start(problem.manifold, x0, seed)
    return solve(problem, entry, settings, start, rules, callback, history)


def solve(
    problem: Problem,
    solver: SolverEntry,
    options: Mapping[str, Any],
    x0: Array,
    rules: StopRules,
    callback: Callback | None = None,
    history: bool = False,
) -> Result:
    """`minimize`, for arguments that have been checked."""
    if (constraints := constraints_of(problem)) is not None:
        return solve_constrained(problem, constraints, solver, options, x0, rules, callback, history)
    return Driver(problem, rules, callback, history).run(solver, options, x0)


def checked_start(manifold: Manifold, x0: ArrayLike | None, seed: int) -> Array:
    """A copy of x0 that is on the manifold to rounding."""
    if x0 is None:
        return manifold.random_point(start_stream(seed))
    X = manifold.pack(x0, "x0", "a start")
    if not np.isfinite(X).all():
        raise InputError("x0", "has NaN or infinite entries; give a finite start, or none for a random one")
    distance = manifold.feasibility(X)
    if distance > 1e-8:
        raise InputError(
            "x0",
            f"is not on the manifold {manifold!r}: its feasibility is {distance:.2g}; "
            "pass problem.manifold.project(x0)",
        )
    return X if distance <= manifold.rounding else manifold.project(X)
