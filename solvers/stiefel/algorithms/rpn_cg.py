"""The Riemannian proximal Newton-CG method of Huang and Si, with the constants of their experiments."""

import math
from collections.abc import Iterator
from enum import Enum, auto

import numpy as np

from stiefel.catalogue.registry import solver
from stiefel.catalogue.traits import Trait
from stiefel.linalg.arrays import Array, inner, norm, residual, stepped
from stiefel.manifolds.base import Point
from stiefel.problems.objective import Objective
from stiefel.problems.proximal_step import ProximalStep
from stiefel.steps.proximal_search import halving_search, moved, total
from stiefel.steps.support import SupportProjection

_LEAST_CURVATURE = 0.01  # ϑ and γ
_STIFFNESS = 100.0  # τ, the curvature that the model adds on the entries that are not free
_KAPPA = 0.1
_DECREASE, _HALVINGS = 1e-3, 3
_GROWTH, _SHRINK = 1.1, 0.9  # of t
_LONGEST = 1e6  # times 1/L: the paper bounds t, and names no number
_CG_STEPS = 1.2  # for each free entry


class _End(Enum):
    """Why the conjugate gradients ended."""

    MODEL_RISES_ALONG_V = auto()
    EARLY = auto()
    SUPERLINEAR = auto()


@solver("rpn-cg", Trait.REGULARIZER, Trait.L1)
def rpn_cg(objective: Objective, start: Point) -> Iterator[Point]:
    """The Riemannian proximal Newton-CG method (Huang and Si).

    To ManPG's step V it adds a Newton correction on the entries that stay away from zero, by truncated conjugate
    gradients. Its constants have units, and suit an f whose curvature is about 1 to 1000. Each iteration
    factorises a matrix of order p(p + 1)/2.
    """
    h, check_time = objective.regularizer, objective.limits.check_time
    t = shortest = 1 / objective.lipschitz
    point, F, K = start, total(objective, start), None
    on_trial: tuple[Point, float, Array, float] | None = None
    while True:
        step = ProximalStep.at(h, point.x, point.gradient, t, K, check_time).descending()
        D, end = _truncated_cg(objective, point, step)
        K = step.multipliers
        if (4 + 1 / t) * norm(D) < step.length or end is _End.MODEL_RISES_ALONG_V:
            t = max(shortest, _SHRINK * t)
        elif end is not _End.SUPERLINEAR:
            t = min(_LONGEST * shortest, _GROWTH * t)
        # A Newton step may raise F, so it is taken in full, and judged together with the next.
        if on_trial is None and end is not _End.SUPERLINEAR:
            point, F = _searched(objective, point, F, D)
        else:
            origin, F_origin, D_origin, length = on_trial or (point, F, D, step.length)
            point = moved(objective, point, D)
            F = total(objective, point)
            ceiling = F_origin - _DECREASE * length**2 + objective.noise(origin) if on_trial else math.inf
            if ceiling >= F:  # false for NaN
                on_trial = None if on_trial else (origin, F_origin, D_origin, length)
            else:
                on_trial, (point, F) = None, _searched(objective, origin, F_origin, D_origin)
        yield point


def _searched(objective: Objective, origin: Point, F: float, D: Array) -> tuple[Point, float]:
    return halving_search(objective, origin, D, F, _DECREASE * inner(D, D), _HALVINGS)[:2]


def _truncated_cg(objective: Objective, point: Point, step: ProximalStep) -> tuple[Array, _End]:
    """V + W, where the tangent W on the free entries minimises <BV − V/t, W> + ½<W, BW>."""
    X, G, V, K, h = point.x, point.gradient, step.V, step.multipliers, step.h
    free = (step.target != 0) & (np.abs(X) >= step.length)
    stiffening = _STIFFNESS * inner(V[~free], V[~free])
    ceiling = h.value(X) + objective.noise(point)

    def hessian(D: Array) -> Array:
        """B, the Lagrangian's."""
        return residual(objective.euclidean_hessian(point, D), D, K)

    def model_rises(D: Array, BD: Array) -> bool:
        return not inner(G, D) + (inner(D, BD) + stiffening) / 2 + h.value(X + D) <= ceiling

    def is_flat(D: Array, BD: Array) -> bool:
        return inner(D, BD) + stiffening < _LEAST_CURVATURE * inner(D, D)

    D, BD = V, hessian(V)
    if model_rises(D, BD):
        return V, _End.MODEL_RISES_ALONG_V
    if is_flat(D, BD):
        return V, _End.EARLY
    project = SupportProjection(X, free)
    R = project(BD - V / step.t)
    P, squares, first = -R, inner(R, R), norm(R)
    for _ in range(round(_CG_STEPS * np.count_nonzero(free))):
        objective.limits.check_time()
        BP = hessian(P)
        if not (curvature := inner(P, BP)) > _LEAST_CURVATURE * inner(P, P):
            return D, _End.EARLY
        alpha = squares / curvature
        ahead = stepped(D, -alpha, P), stepped(BD, -alpha, BP)
        if is_flat(*ahead) or model_rises(*ahead):
            return D, _End.EARLY
        (D, BD), R = ahead, stepped(R, -alpha, project(BP))
        previous, squares = squares, inner(R, R)
        if math.sqrt(squares) <= first * min(math.sqrt(first), _KAPPA):
            return D, _End.SUPERLINEAR if math.sqrt(first) <= _KAPPA else _End.EARLY
        P = squares / previous * P - R
    return V, _End.EARLY
