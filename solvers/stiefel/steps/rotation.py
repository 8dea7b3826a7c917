"""Where f ignores a rotation of the columns, h alone chooses it, and can do so without one evaluation of f."""

import numpy as np

from stiefel.linalg.arrays import Array, cross, inner, norm
from stiefel.manifolds.base import Point
from stiefel.manifolds.stiefel import Stiefel
from stiefel.problems.objective import Objective
from stiefel.problems.problem import Problem
from stiefel.result import Halt
from stiefel.steps.smoothing import smooth_descent

_IGNORED = 1e-2  # f's slope along the rotations, as a share of h's slope
_NARROWER = 10.0  # from one width to the next, so that each descent starts near its minimum
_STEPS, _REDUCTION = 200, 1e-3  # for each width


def ignores_rotations(objective: Objective, point: Point) -> bool:
    """Then XᵀG is symmetric."""
    S = cross(point.x, point.gradient)
    return len(S) > 1 and norm(S - S.T) < _IGNORED * objective.slope_of_h(point)


def best_rotation(objective: Objective, point: Point, widest: float) -> Array:
    """An orthogonal Q at which h(XQ) is locally least. h's kinks are rounded off over ever smaller widths."""
    slope = objective.slope_of_h(point) / point.radius
    Q, width, narrowest = np.eye(point.x.shape[1]), widest, slope / objective.lipschitz
    while True:
        Q = _least_when_rounded(objective, point.x, Q, width / slope)
        if width <= narrowest:
            return Q
        width = max(width / _NARROWER, narrowest)


def _least_when_rounded(objective: Objective, X: Array, Q: Array, t: float) -> Array:
    """Of h's Moreau envelope with the step t."""
    h = objective.regularizer

    def value_and_gradient(Q: Array) -> tuple[float, Array]:
        W = X.dot(Q)
        Y = h.prox(W, t)
        W -= Y
        return h.value(Y) + inner(W, W) / (2 * t), cross(X, W) / t

    steps = smooth_descent(Problem(Stiefel(*Q.shape), value_and_gradient), Q, 1 / t, _REDUCTION, _STEPS)
    while True:
        objective.limits.check_time()
        try:
            Q = next(steps)
        except (StopIteration, Halt):  # a failed search ends only this descent
            return Q
