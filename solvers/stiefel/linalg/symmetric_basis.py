"""Linear equations whose unknown is a symmetric matrix, such as the multiplier of XᵀX = I."""

import math

import numpy as np

from stiefel.linalg.arrays import Array


class SymmetricBasis:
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

    def gram(self, X: Array, W: Array) -> Array:
        """The matrix of S ↦ sym Xᵀ(W ∘ XS), summed over the columns of S. W is a mask, or is not negative."""
        parts = (X[w] if W.dtype == bool else X * np.sqrt(w)[:, None] for w in W.T)
        blocks = np.array([part.T @ part for part in parts])
        blocks *= self._weight[:, :, None] * self._weight[:, None, :]
        places = self._index[:, :, None] * self._size + self._index[:, None, :]
        return np.bincount(places.ravel(), blocks.ravel()).reshape(self._size, self._size)
