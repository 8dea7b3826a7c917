"""Array types and the few operations that every formula uses."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # an ndarray or a SciPy sparse array, which has no type information

EPSILON = float(np.finfo(float).eps)


def inner(A: Array, B: Array) -> float:
    """The Frobenius inner product."""
    return float(np.vdot(A, B))


def norm(A: Array) -> float:
    """The Frobenius norm."""
    squares = inner(A, A)
    if squares < 1e-280:  # underflow would make a tiny gradient look like a solution
        scaled = A * 1e150
        return math.sqrt(inner(scaled, scaled)) / 1e150
    return math.sqrt(squares)


def sym(M: Array) -> Array:
    half: Array = 0.5 * (M + M.T)
    return half


def skew(M: Array) -> Array:
    half: Array = 0.5 * (M - M.T)
    return half


def add_to_diagonal(M: Array, shift: float | Array) -> Array:
    """M + diag(shift), overwriting M."""
    M.flat[:: len(M) + 1] += shift
    return M


def column_inner(A: Array, B: Array) -> Array:
    """diag(AᵀB)."""
    products: Array = np.einsum("ij,ij->j", A, B)
    return products
