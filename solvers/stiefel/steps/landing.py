"""From a proximal step to a point of the manifold with its zeros, nearly all of which a retraction would fill in."""

import numpy as np
import scipy.linalg

from stiefel.linalg.arrays import Array, norm
from stiefel.linalg.orthonormalize import gram_defect
from stiefel.manifolds.base import Manifold
from stiefel.problems.proximal_step import ProximalStep
from stiefel.problems.regularizers import FEASIBLE

_ROUNDS = 10  # each squares the defect, so two are the rule
_GOAL = FEASIBLE / 10
_SMALL = 1e-3  # a defect that p rows can take up without moving far


def landed(manifold: Manifold, step: ProximalStep) -> Array:
    Y = _by_few_rows(_by_multipliers(step))
    return Y if manifold.feasibility(Y) < max(FEASIBLE, manifold.rounding) else manifold.project(Y)


def _by_multipliers(step: ProximalStep) -> Array:
    """Newton's method on YᵀY = I for Y = prox(Z), where Z moves only along the normal space at Y.

    So Y keeps the subgradient that makes it nearly stationary, and a zero is filled in only if orthogonality needs it.
    """
    defect = gram_defect(step.target)
    for _ in range(_ROUNDS):
        if not norm(defect) > _GOAL:
            break
        S, B = np.zeros_like(defect), -defect / 2
        origin = ProximalStep(step.h, step.target, step.Z, step.t, S, B, step.check_time)
        trial = origin.to_second_order(_GOAL / 4)
        if not norm(left := gram_defect(trial.target)) < norm(defect) / 2:
            break
        step, defect = trial, left
    return step.target


def _by_few_rows(Y: Array) -> Array:
    """Newton's method on p independent rows of Y, which leaves the zeros of all others alone.

    It takes up what is left where a heavy h rounds `prox`, or where the multiplier of a user's own h is hard to find.
    """
    Y, p = Y.copy(), Y.shape[1]
    for _ in range(_ROUNDS):
        if not _GOAL < norm(defect := gram_defect(Y)) < _SMALL:
            break
        rows = scipy.linalg.qr(Y.T, mode="r", pivoting=True)[1][:p]
        change = np.linalg.solve(Y[rows].T, -defect / 2)
        Y[rows] += np.where(np.abs(change) > _GOAL / (10 * p), change, 0.0)
    return Y
