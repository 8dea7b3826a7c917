"""Moves that leave the zeros of a sparse X alone."""

from stiefel.linalg.arrays import Array, cross, sym
from stiefel.linalg.factorizations import eigh
from stiefel.linalg.symmetric_basis import SymmetricBasis

_NEGLIGIBLE = 1e-8  # Huang and Si's limit for an eigenvalue of the constraints' Gram matrix


class SupportProjection:
    """Onto the tangent vectors at X that vanish outside `free`. It factorises once, for many uses."""

    def __init__(self, X: Array, free: Array) -> None:
        self._X, self._free, self._basis = X, free, SymmetricBasis(X.shape[1])
        values, vectors = eigh(self._basis.gram(X, free))
        kept = values > _NEGLIGIBLE
        self._inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T

    def __call__(self, D: Array) -> Array:
        D = D * self._free
        normal = self._basis.coordinates(sym(cross(self._X, D)))
        D -= self._free * self._X.dot(self._basis.matrix(self._inverse.dot(normal)))
        return D
