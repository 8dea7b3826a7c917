"""Moves that leave the zeros of a sparse X alone."""

import math

import numpy as np
from scipy.linalg import lapack

from stiefel.linalg.arrays import Array, add_to_diagonal, cross, norm, sym
from stiefel.linalg.factorizations import eigh
from stiefel.linalg.orthonormalize import gram_defect
from stiefel.manifolds.base import Manifold
from stiefel.problems.proximal_step import solve_on_support
from stiefel.problems.regularizers import FEASIBLE, Derivative

_NEWTON_STEPS = 40  # two are the rule; where two small entries must both vanish, a step only halves them
_DAMPING = 0.1  # times the defect, which keeps Newton's rate. Less moves small entries too far.
_HOPELESS = 1e8
_MOST_FACTORIZED = (
    50  # columns. Conjugate gradients crawl where columns barely overlap, but this costs p⁶/24.
)
_CG_ACCURACY = 1e-4
_DROPPED = 1e-4, 1e-2  # of the error; the second may cost the point its accuracy
_FILLINGS = 4  # one is the rule, but an entry that is filled in can disturb a third column
_NEGLIGIBLE = 1e-8  # Huang and Si's limit for an eigenvalue of the constraints' Gram matrix


def orthonormal_on_support(manifold: Manifold, Y: Array, error: float) -> Array | None:
    """A point of the manifold near Y with Y's zeros, if Newton's method finds one.

    Entries that are small beside Y's `error` become zeros too. Two columns that meet only in such entries can
    make the equations singular.
    """
    for share in _DROPPED:
        free = np.abs(Y) > share * error
        X = _orthonormalized(np.where(free, Y, 0.0), free, manifold.rounding)
        if _is_feasible(X, manifold.rounding):
            return X
    return None


def with_most_zeros(manifold: Manifold, Y: Array) -> Array:
    """A point of the manifold near Y, where Y's zeros allow none. The polar factor would fill in nearly all of them.

    A column that stays oblique to another gets one entry more, in the row where that other one is largest.
    """
    X, free, peaks = Y, Y != 0, np.abs(Y).argmax(axis=0)
    for _ in range(_FILLINGS):
        X = _orthonormalized(X, free, manifold.rounding)
        if _is_feasible(X, manifold.rounding):
            return X
        other, column = np.nonzero(np.abs(np.triu(gram_defect(X), 1)) > FEASIBLE / len(peaks))
        free[peaks[other], column] = True
    return manifold.project(Y)


def _is_feasible(X: Array, rounding: float) -> bool:
    return norm(gram_defect(X)) < max(FEASIBLE, rounding)


def _orthonormalized(X: Array, free: Array, rounding: float) -> Array:
    """As nearly as Levenberg and Marquardt's steps on the free entries get."""
    Z, damping = gram_defect(X), _DAMPING
    for _ in range(_NEWTON_STEPS):
        if (defect := norm(Z)) <= rounding or damping > _HOPELESS:
            break
        trial = X + free * X.dot(_coefficients(X, free, -0.5 * Z, damping * defect))
        if norm(next_Z := gram_defect(trial)) < defect:
            X, Z = trial, next_Z
        else:
            damping *= 10
    return X


def _coefficients(X: Array, free: Array, R: Array, damping: float) -> Array:
    """The symmetric S with sym Xᵀ(free ∘ XS) + damping · S = R."""
    if X.shape[1] > _MOST_FACTORIZED:
        return solve_on_support(X, Derivative(free.__mul__, free.astype(float)), R, damping, _CG_ACCURACY)
    basis = _SymmetricBasis(X.shape[1])
    _, solution, failed = lapack.dposv(add_to_diagonal(basis.gram(X, free), damping), basis.coordinates(R))
    return basis.matrix(solution * np.nan if failed else solution)


class SupportProjection:
    """Onto the tangent vectors at X that vanish outside `free`. It factorises once, for many uses."""

    def __init__(self, X: Array, free: Array) -> None:
        self._X, self._free, self._basis = X, free, _SymmetricBasis(X.shape[1])
        values, vectors = eigh(self._basis.gram(X, free))
        kept = values > _NEGLIGIBLE
        self._inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T

    def __call__(self, D: Array) -> Array:
        D = D * self._free
        normal = self._basis.coordinates(sym(cross(self._X, D)))
        D -= self._free * self._X.dot(self._basis.matrix(self._inverse.dot(normal)))
        return D


class _SymmetricBasis:
    """An orthonormal basis of the symmetric p × p matrices. Entry (i, j) is `_weight` times coordinate `_index`."""

    def __init__(self, p: int) -> None:
        self._size, self._upper = p * (p + 1) // 2, np.triu_indices(p)
        self._index = np.zeros((p, p), int)
        self._index[self._upper] = self._index.T[self._upper] = np.arange(self._size)
        self._weight = np.where(np.eye(p, dtype=bool), 1.0, math.sqrt(0.5))

    def coordinates(self, S: Array) -> Array:
        vector: Array = (S / self._weight)[self._upper]
        return vector

    def matrix(self, coordinates: Array) -> Array:
        S: Array = coordinates[self._index] * self._weight
        return S

    def gram(self, X: Array, free: Array) -> Array:
        """The matrix of S ↦ sym Xᵀ(free ∘ XS), summed over the columns of S."""
        gram = np.zeros((self._size, self._size))
        for index, weight, rows in zip(self._index, self._weight, free.T, strict=True):
            part = X[rows] * weight
            gram[index[:, None], index] += part.T @ part
        return gram
