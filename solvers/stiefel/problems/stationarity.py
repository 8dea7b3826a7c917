"""The one measure on which every run with a regulariser stops: ‖V‖/t for the proximal step V at t = 1/L."""

import math
from collections.abc import Callable

import numpy as np

from stiefel.linalg.arrays import Array, norm, stepped
from stiefel.problems.problem import Problem, ask_oracle
from stiefel.problems.proximal_step import ProximalStep
from stiefel.problems.regularizers import Regularizer

_ACCURACY = 1e-5  # relative; nobody reads more digits of a measure
_POWER_STEPS = 10  # L only sets a scale, so a tenth too little does no harm
_PROBE = 1e-3  # long enough for an oracle in single precision
_PROBING_SEED = 0x5EED  # not one that a user is likely to have drawn a start or a solution from


def stationarity(
    h: Regularizer, X: Array, G: Array, lipschitz: float, check_time: Callable[[], None] = lambda: None
) -> float:
    """It depends on nothing but h, X, G and L. With h = 0 it is the norm of the Riemannian gradient."""
    return ProximalStep.at(h, X, G, 1 / lipschitz, None, check_time).solved(_ACCURACY).length * lipschitz


def lipschitz_of(problem: Problem, h: Regularizer) -> float:
    """The problem's own L, or an estimate at a fixed point, so that it depends on no solver and on no start."""
    return problem.lipschitz or estimated_lipschitz(problem, h) or 1.0


def estimated_lipschitz(problem: Problem, h: Regularizer, near: Array | None = None) -> float:
    """The manifold bends, so a slope acts as a curvature too. That gives a linear f its L."""
    manifold, rng = problem.manifold, np.random.default_rng(_PROBING_SEED)
    X = manifold.random_point(rng) if near is None else near
    G = ask_oracle(problem, X)[1]
    of_f = _largest(norm(G) / manifold.radius, _curvature(problem, X, G, rng.standard_normal(X.shape)))
    return _largest(of_f, norm(h.subgradient(X, 1 / (of_f or 1.0))) / manifold.radius)


def _curvature(problem: Problem, X: Array, G: Array, D: Array) -> float:
    """By the power method on differences of gradients, without leaving the manifold."""
    manifold, curvature = problem.manifold, 0.0
    for _ in range(_POWER_STEPS if manifold.dimension else 0):
        if not 0 < (length := norm(D := manifold.tangent(X, D))) < math.inf:
            break
        D = ask_oracle(problem, manifold.project(stepped(X, -_PROBE / length, D)))[1] - G
        curvature = _largest(curvature, norm(D) / _PROBE)
    return curvature


def _largest(*sizes: float) -> float:
    return max(filter(math.isfinite, sizes), default=0.0)
