"""The Stiefel manifold of matrices with orthonormal columns."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stiefel.arrays import EPSILON, Array, inner, norm, skew, sym
from stiefel.manifolds.base import Direction, Manifold, Point, checked_sizes
from stiefel.manifolds.orthonormalize import gram_defect, polar, qr_factor
from stiefel.traits import Trait


class Stiefel(Manifold):
    """The n × p matrices with XᵀX = I.

    For p = n it has two components, det X = ±1, and a descent stays in the one where it starts:
    use several starts to cover both.
    """

    def __init__(self, n: int, p: int) -> None:
        self.n, self.p = self.shape = checked_sizes(n, p)
        self.dimension = self.n * self.p - self.p * (self.p + 1) // 2
        self.traits = frozenset({Trait.FRAMES, Trait.SPHERE} if p == 1 else {Trait.FRAMES})
        self.rounding = EPSILON * (16 + 4 * self.p)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n}, {self.p})"

    def project(self, Y: Array) -> Array:
        """The nearest point on the manifold: Y's polar factor."""
        return polar(np.asarray(Y, dtype=float))

    def tangent(self, X: Array, V: Array) -> Array:
        """V − X sym(XᵀV)."""
        return residual(V, X, sym(X.T @ V))

    def feasibility(self, X: Array) -> float:
        """‖XᵀX − I‖."""
        return norm(gram_defect(X))

    def random_point(self, rng: np.random.Generator) -> Array:
        return qr_factor(rng.standard_normal(self.shape))

    def point(self, x: Array, value: float, gradient: Array, exact: bool = True) -> "Frame":
        return Frame(self, x, value, gradient, exact)


def residual(V: Array, X: Array, M: Array) -> Array:
    """V − XM with one allocation."""
    R: Array = np.dot(X, M)
    np.subtract(V, R, out=R)
    return R


@dataclass(slots=True)
class SplitDirection(Direction):
    """D = W + XΩ, with W orthogonal to X and Ω skew."""

    complement: Array
    rotation: Array


class Frame(Point):
    """A point with orthonormal columns. Its gradient splits as G = W + XM."""

    @cached_property
    def multipliers(self) -> Array:
        """M = XᵀG, symmetric at a solution."""
        M: Array = self.x.T @ self.gradient
        return M

    @cached_property
    def asymmetry(self) -> Array:
        return skew(self.multipliers)

    @cached_property
    def complement(self) -> Array:
        """W = (I − XXᵀ)G."""
        return residual(self.gradient, self.x, self.multipliers)

    @cached_property
    def riemannian_gradient(self) -> Array:
        return residual(self.gradient, self.x, self.multipliers - self.asymmetry)

    @cached_property
    def _squares(self) -> tuple[float, float]:
        return inner(self.complement, self.complement), inner(self.asymmetry, self.asymmetry)

    @cached_property
    def kkt(self) -> float:
        if "complement" in self.__dict__:  # ‖g‖² = ‖W‖² + ‖skew M‖², without forming g
            return math.sqrt(sum(self._squares))
        return norm(self.riemannian_gradient)

    def descent(self, rho: float) -> SplitDirection:
        """D_ρ = W + 4ρ X skew(M). ρ = ¼ gives the Riemannian gradient, and ρ = ½ gives G − XGᵀX."""
        W, rotation = self.complement, 4 * rho * self.asymmetry
        outside, within = self._squares
        # M is symmetric to rounding whenever f(XQ) = f(X), which saves a product.
        if within <= 1e-16 * outside:
            D = W
        else:
            D = np.dot(self.x, rotation)
            D += W
        slope = -(outside + 4 * rho * within)
        return SplitDirection(D, slope, math.sqrt(outside + 16 * rho * rho * within), W, rotation)
