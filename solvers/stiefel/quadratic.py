"""Quadratic objectives, whose structure lets a solver avoid products with A."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stiefel.arrays import Array, Matrix, adjoint, inner, sym
from stiefel.errors import InputError, inside
from stiefel.manifolds import GeneralizedStiefel, Stiefel
from stiefel.manifolds.base import Manifold, Point
from stiefel.matrices import MatrixFacts, as_matrix, symmetrized
from stiefel.problem import Problem
from stiefel.traits import Trait


@dataclass(frozen=True)
class QuadraticForm:
    """f(X) = ½ tr(XᵀAXC) + tr(NᵀX), with A and C symmetric."""

    operator: Matrix  # A
    weights: Array  # C: a number, a diagonal or a matrix, by its number of axes
    linear: Array | None = None  # N

    def apply(self, X: Array) -> Array:
        """AX. For a large dense A, BLAS computes (XᴴA)ᴴ about a fifth faster."""
        A = self.operator
        if isinstance(A, np.ndarray) and len(A) >= 400 and X.shape[1] > 1:
            return np.ascontiguousarray(adjoint(adjoint(X) @ A))
        product: Array = A @ X
        return product

    def weighted(self, B: Array) -> Array:
        """BC."""
        product: Array = B @ self.weights if self.weights.ndim == 2 else B * self.weights
        return product

    def gradient(self, AX: Array) -> Array:
        G = self.weighted(AX)
        return G if self.linear is None else G + self.linear

    def column_gradient(self, AX: Array, i: int) -> tuple[float, Array]:
        """C_ii, and column i of the gradient."""
        C = self.weights
        weight = float(C[(i,) * C.ndim].real)
        column = AX @ C[:, i] if C.ndim == 2 else weight * AX[:, i]
        return weight, column if self.linear is None else column + self.linear[:, i]

    def from_product(self, X: Array, AX: Array) -> tuple[float, Array]:
        G = self.weighted(AX)
        value = 0.5 * inner(X, G)
        if self.linear is not None:
            value += inner(X, self.linear)
            G += self.linear
        return value, G

    def point(self, manifold: Manifold, X: Array, AX: Array, exact: bool) -> Point:
        point = manifold.point(X, *self.from_product(X, AX), exact)
        point.product = AX
        return point

    def within_span(self, point: Point) -> "QuadraticForm":
        """Q ↦ f(XQ), whose matrices are all p × p."""
        X = point.x
        return QuadraticForm(
            sym(adjoint(X) @ point.product),
            self.weights,
            None if self.linear is None else adjoint(X) @ self.linear,
        )


class QuadraticProblem(Problem):
    def __init__(
        self, manifold: Manifold, operator: Matrix, weights: Array | float, linear: Array | None = None
    ) -> None:
        self.form = QuadraticForm(operator, np.asarray(weights), linear)
        super().__init__(
            manifold, self._evaluate, hessian=lambda _, D: self.form.weighted(self.form.apply(D))
        )

    @property
    def traits(self) -> frozenset[Trait]:
        invariant = self.form.weights.ndim == 0 and isinstance(self.manifold, Stiefel)
        return super().traits | ({Trait.INVARIANT_PLUS_LINEAR} if invariant else set())

    def _evaluate(self, X: Array) -> tuple[float, Array]:
        return self.form.from_product(X, self.form.apply(X))


def quadratic_problem(
    manifold: Manifold, A: Matrix, *, weights: ArrayLike = 1.0, linear: ArrayLike | None = None
) -> Problem:
    """The problem f(X) = ½ tr(XᴴAXC) + Re tr(NᴴX), with its structure open to the solvers.

    A is Hermitian, dense or sparse. `weights` is C: a number, the diagonal of a matrix, or a Hermitian
    matrix. `linear` is N. Solvers then turn X within its span without a product with A, and `auto`
    multiplies by a dense A in single precision while that is accurate enough.
    """
    if not isinstance(manifold, Stiefel | GeneralizedStiefel):
        raise InputError("manifold", "must be a Stiefel, Grassmann or generalised Stiefel manifold")
    (n, p), C = manifold.shape, np.asarray(weights)
    with inside("weights"):
        square = as_matrix(C if C.ndim > 1 else np.diag(C * np.ones(C.shape or p)))
    with inside("A"):
        A = as_matrix(A)
    for name, matrix, order in [("A", A, n), ("weights", square, p)]:
        facts = MatrixFacts.of(matrix)
        facts.require_symmetric(name)
        if facts.rows != order or (facts.complex and manifold.dtype is float):
            raise InputError(name, f"must be {order} × {order}, and real unless the manifold is complex")
    N = None if linear is None else manifold.pack(linear, "linear", "a matrix")
    return QuadraticProblem(
        manifold, symmetrized(A), symmetrized(square) if C.ndim == 2 else C.real.astype(float), N
    )
