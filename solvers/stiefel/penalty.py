"""The smooth exact penalty function of Xiao and Liu."""

import math
from dataclasses import dataclass

import numpy as np

from stiefel.arrays import Array, add_to_diagonal, inner, norm, sym
from stiefel.manifolds.base import Point
from stiefel.manifolds.orthonormalize import gram_defect
from stiefel.objective import Objective


@dataclass(frozen=True)
class PenaltyPoint:
    """h(X) = f(Y) + (β/4)‖Z‖², with Z = XᵀX − I and Y = X(I − Z/2), and its gradient (Proposition 2.8)."""

    x: Array
    value: float
    gradient: Array
    beta: float
    defect: Array  # Z
    multipliers: Array  # XᵀG, with G = ∇f(Y)
    inner_point: Point  # f and G at Y

    @classmethod
    def at(cls, objective: Objective, X: Array, beta: float) -> "PenaltyPoint":
        Z = gram_defect(X)
        A = add_to_diagonal(-0.5 * Z, 1.0)
        point = objective.evaluate(np.dot(X, A), exact=False)
        M = X.T @ point.gradient
        gradient = np.dot(point.gradient, A)
        gradient += np.dot(X, beta * Z - sym(M))
        return cls(X, point.value + beta / 4 * inner(Z, Z), gradient, beta, Z, M, point)

    def iterate(self) -> Point:
        """X for the driver. Its kkt is the tangent part of ∇h, which p × p matrices give."""
        Z, M = self.defect, self.multipliers
        coefficient = self.beta * Z - sym(M)
        normal = sym(M - 0.5 * M @ Z + coefficient + Z @ coefficient)  # sym(Xᵀ∇h)
        inner_point = self.inner_point
        point = inner_point.manifold.point(self.x, inner_point.value, inner_point.gradient, exact=False)
        whole = norm(self.gradient)
        point.kkt = math.sqrt(max(whole * whole - inner(normal, normal), 0.01 * whole * whole))
        return point
