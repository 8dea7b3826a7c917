"""Objectives Σ x_iᵀA_i x_i, in which each column has a matrix of its own."""

import numpy as np

from stiefel.arrays import Array, inner
from stiefel.manifolds import Stiefel
from stiefel.problem import Problem


def columnwise_quadratic(diagonals: Array, rest: Array | None = None) -> Problem:
    """A_i = diag(diagonals[:, i]) + rest[i]."""
    doubled = 2 * diagonals

    def hessian(_: Array, D: Array) -> Array:
        product: Array = doubled * D
        if rest is not None:
            product += 2 * np.matmul(rest, np.ascontiguousarray(D.T)[:, :, None])[:, :, 0].T
        return product

    def value_and_gradient(X: Array) -> tuple[float, Array]:
        G = hessian(X, X)
        return 0.5 * inner(X, G), G

    return Problem(Stiefel(*diagonals.shape), value_and_gradient, hessian=hessian)
