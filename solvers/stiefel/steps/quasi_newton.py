"""The limited-memory BFGS approximation of the inverse Hessian."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from stiefel.arrays import Array, as_reals


class SecantMemory:
    """The last pairs (s, y) of changes in X and in the Riemannian gradient, as vectors of the ambient space.

    They are not transported: near a solution the tangent spaces agree, and the result is projected.
    The two-loop recursion is done as two triangular solves, so the pairs are read by matrix-vector products.
    """

    def __init__(self, size: int, example: Array) -> None:
        self._shape, self._dtype = example.shape, example.dtype
        self._S = np.empty((size, as_reals(example).size))
        self._Y = np.empty_like(self._S)
        self._SY = np.zeros((size, size))  # <s_i, y_j> where pair i is not younger than pair j
        self._order: list[int] = []  # slots, oldest first

    def __len__(self) -> int:
        return len(self._order)

    def clear(self) -> None:
        self._order = []

    def add(self, step: Array, change: Array) -> bool:
        """Keep the pair if it has positive curvature."""
        s, y = as_reals(step), as_reals(change)
        if not s @ y > 1e-10 * math.sqrt((s @ s) * (y @ y)):
            return False
        slot = self._order.pop(0) if len(self) == len(self._S) else len(self)
        self._order.append(slot)
        self._S[slot], self._Y[slot] = s, y
        self._SY[: len(self), slot] = self._S[: len(self)] @ y
        return True

    def apply(self, g: Array, initial: Callable[[Array], Array], scale: float) -> Array:
        """Hg, where `scale` times `initial` is the matrix that the updates start from."""
        if not self._order:
            return scale * initial(g)
        order = np.array(self._order)
        S, Y, R = self._S[: len(order)], self._Y[: len(order)], self._SY[np.ix_(order, order)]
        alpha = lapack.dtrtrs(R, (S @ as_reals(g))[order])[0]
        weights = np.empty(len(order))
        weights[order] = alpha
        r = scale * initial(g - self._shaped(weights @ Y))
        weights[order] = lapack.dtrtrs(R, R.diagonal() * alpha - (Y @ as_reals(r))[order], trans=1)[0]
        return r + self._shaped(weights @ S)

    def _shaped(self, vector: Array) -> Array:
        return vector.view(self._dtype).reshape(self._shape)
