"""f(X) = −Σ_l ‖diag XᵀA_l X‖² for a stack of symmetric matrices."""

import numpy as np

from stiefel.linalg.arrays import Array, inner, norm
from stiefel.manifolds import Stiefel
from stiefel.problems.problem import Problem
from stiefel.problems.readout import Readout

_DOMINANT = 100.0  # times the rest. From there on, the multiples of I cost the gradient four digits and more.
_FAINT = (
    1e-5  # of the strongest column. f has the squares, so turning two such columns changes its tenth digit.
)


class JointDiagonalizationProblem(Problem):
    """With A_l = B_l + c_l I and d_l = diag XᵀB_l X, f = −Σ_l (‖d_l‖² + 2c_l Σd_l + p c_l²) on the manifold.

    `offsets` are the c_l. Kept apart, large ones cannot drown the B_l in the gradient's rounding.
    """

    def __init__(self, A: Array, p: int, offsets: Array) -> None:
        count, n, _ = A.shape
        self._stacked = (A - offsets[:, None, None] * np.eye(n) if offsets.any() else A).reshape(count * n, n)
        self._constant = p * inner(offsets, offsets)
        self._offsets = offsets[:, None] * (p < n)  # for a square X, Σd_l = tr B_l = 0
        super().__init__(Stiefel(n, p), self._evaluate, hessian=self._hessian)

    def _products(self, X: Array) -> Array:
        each: Array = (self._stacked @ X).reshape(-1, *X.shape)
        return each

    def _evaluate(self, X: Array) -> tuple[float, Array]:
        BX = self._products(X)
        d = np.einsum("lij,ij->lj", BX, X)
        weights = d + self._offsets
        value = -inner(d, weights + self._offsets) - self._constant
        return value, np.einsum("lij,lj->ij", BX, -4 * weights)

    def _hessian(self, X: Array, D: Array) -> Array:
        BX = self._products(X)
        first = np.einsum("lij,lj->ij", self._products(D), np.einsum("lij,ij->lj", BX, X) + self._offsets)
        product: Array = -4 * first - 8 * np.einsum("lij,lj->ij", BX, np.einsum("lij,ij->lj", BX, D))
        return product


def dominant_offsets(A: Array) -> Array:
    """Each matrix's mean eigenvalue where those dominate, as for orbitals far from the origin; else zeros."""
    identity = np.eye(A.shape[1])
    means: Array = np.trace(A, axis1=1, axis2=2) / len(identity)
    dominate = norm(A) > _DOMINANT * norm(A - means[:, None, None] * identity)
    return means if dominate else np.zeros_like(means)


class DiagonalizerReadout(Readout):
    def __init__(self, A: Array, offsets: Array) -> None:
        self._A, self._offsets = A, offsets

    def figures(self, X: Array, value: float) -> dict[str, float]:
        """The share of the squares in all XᵀA_l X that lies off the diagonals. From f it would cancel."""
        D = X.T @ self._A @ X
        off = D * (1 - np.eye(X.shape[1]))
        return {"off_diagonal": inner(off, off) / (inner(D, D) or 1.0)}

    def doubts(self, X: Array) -> list[str]:
        diagonals = np.einsum("lij,ij->lj", self._A @ X, X) - self._offsets[:, None]
        strengths = np.linalg.norm(diagonals, axis=0)
        if (count := int((strengths < _FAINT * strengths.max()).sum())) < 2:
            return []
        return [
            f"along {count} of the {len(strengths)} columns the matrices are below {_FAINT:g} of their size, "
            "so f hardly sees those columns and they may still be mixed; bring the variables to one scale, "
            "or give a smaller p"
        ]
