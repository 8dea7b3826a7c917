"""Orthonormal bases from p × p factorisations.

Working on the Gram matrix squares the condition number. So a poorly conditioned matrix gets a second
pass, and a badly conditioned one goes to the SVD or to Householder's QR.
"""

import math

import numpy as np

from stiefel.arrays import Array, add_to_diagonal, norm

_ONE_PASS = 8.0  # conditions of the Gram matrix
_TWO_PASSES = 1e8


def gram_defect(X: Array) -> Array:
    """XᵀX − I."""
    return add_to_diagonal(X.T @ X, -1.0)


def polar(V: Array, right: Array | None = None) -> Array:
    """The polar factor of V, or of V @ right without forming that product."""
    gram = V.T @ V
    if right is not None:
        gram = right.T @ gram @ right
    root, condition = _inverse_root(gram)
    if root is None or (right is not None and condition > _ONE_PASS):
        return _polar_by_svd(V) if right is None else polar(V @ right)
    X: Array = np.dot(V, root if right is None else right @ root)
    return X if condition <= _ONE_PASS else polar(X)


def qr_factor(V: Array) -> Array:
    """The Q of V = QR, where R has a positive diagonal."""
    try:
        lower = np.linalg.cholesky(V.T @ V)
        inverse = np.linalg.inv(lower)
    except np.linalg.LinAlgError:
        return _qr_by_householder(V)
    # ‖L‖‖L⁻¹‖/p is 1 for an orthonormal V, and at least cond(V)/p.
    condition = (norm(lower) * norm(inverse) / len(lower)) ** 2
    if not condition <= _TWO_PASSES / len(lower):
        return _qr_by_householder(V)
    Q: Array = np.dot(V, inverse.T)
    return Q if condition <= 2 else qr_factor(Q)


def repaired(X: Array, limit: float) -> Array:
    """X, projected back if it has drifted further than `limit` from orthonormality."""
    defect = gram_defect(X)
    drift = norm(defect)
    if drift <= limit:
        return X
    if drift <= 1e-8:
        nearer: Array = np.dot(X, add_to_diagonal(-0.5 * defect, 1.0))
        return nearer
    return polar(X)


def _inverse_root(gram: Array) -> tuple[Array | None, float]:
    """gram^(−½) and gram's condition number; None where too few digits would be left."""
    if len(gram) == 1:
        square = gram[0, 0]
        return (1 / np.sqrt(gram) if 1e-280 < square < math.inf else None), 1.0
    E = add_to_diagonal(gram.copy(), -1.0)
    distance = norm(E)
    if distance <= 1e-4:  # the binomial series, whose next term is below rounding
        return add_to_diagonal(E @ add_to_diagonal(E @ add_to_diagonal(-5 / 16 * E, 3 / 8), -0.5), 1.0), 1.0
    if not math.isfinite(distance):
        return None, math.inf
    values, vectors = np.linalg.eigh(gram)
    if not values[0] * _TWO_PASSES > values[-1] > 1e-250:
        return None, math.inf
    return (vectors / np.sqrt(values)) @ vectors.T, values[-1] / values[0]


def _polar_by_svd(V: Array) -> Array:
    if not np.isfinite(V).all():
        return np.full_like(V, np.nan)
    U, _, Vt = np.linalg.svd(V, full_matrices=False)
    X: Array = U @ Vt
    return X


def _qr_by_householder(V: Array) -> Array:
    Q, R = np.linalg.qr(V)
    signed: Array = np.ascontiguousarray(Q * np.where(np.diagonal(R) < 0, -1.0, 1.0))
    return signed
