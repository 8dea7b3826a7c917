"""Curves Y(τ) on a manifold with Y(0) = X and Y′(0) = −D.

A curve computes in its constructor all that does not depend on τ, so backtracking repeats little.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from stiefel.arrays import Array, add_to_diagonal
from stiefel.manifolds.base import Direction, Point
from stiefel.manifolds.orthonormalize import polar, qr_factor, repaired
from stiefel.manifolds.stiefel import Frame, SplitDirection


class Curve(ABC):
    def __init__(self, origin: Point, direction: Direction) -> None:
        self.origin = origin
        self.direction = direction
        self.field = direction.matrix  # whose differences give Barzilai–Borwein steps

    @abstractmethod
    def __call__(self, tau: float) -> Array: ...


def stepped(X: Array, tau: float, D: Array) -> Array:
    """X − τD with one allocation."""
    V = D * -tau
    V += X
    return V


class ProjectionCurve(Curve):
    """π(X − τD), where π is the nearest point on the manifold."""

    def __call__(self, tau: float) -> Array:
        return self.origin.manifold.project(stepped(self.origin.x, tau, self.direction.matrix))


class QRCurve(Curve):
    """qr(X − τD)."""

    def __call__(self, tau: float) -> Array:
        return qr_factor(stepped(self.origin.x, tau, self.direction.matrix))


class SplitCurve(Curve):
    """A curve X R(τ) + W N(τ) for D = W + XΩ, where R and N come from p × p systems."""

    def __init__(self, origin: Frame, direction: SplitDirection) -> None:
        super().__init__(origin, direction)
        self.W = direction.complement
        self.rotation = direction.rotation

    @cached_property
    def gram(self) -> Array:
        """WᵀW. W is formed first, because GᵀG − MᵀM cancels near a solution."""
        gram: Array = self.W.T @ self.W
        return gram


class CayleyCurve(SplitCurve):
    """(2X − τW)J⁻¹ − X with J = I + τ²WᵀW/4 + τΩ/2 (Jiang and Dai, (3.12)).

    It is Wen and Yin's Cayley curve at the cost of one product. Rounding lets it drift off the
    manifold, at a rate that grows with τ‖XᵀG‖, so each trial is measured and repaired if need be.
    """

    def __call__(self, tau: float) -> Array:
        X = self.origin.x
        J = add_to_diagonal(tau * tau / 4 * self.gram + tau / 2 * self.rotation, 1.0)
        Y: Array = np.dot(stepped(X, tau / 2, self.W), 2 * np.linalg.inv(J))
        Y -= X
        return repaired(Y, self.origin.manifold.rounding)


class ThetaCurve(SplitCurve):
    """π(Y) for Y = X − τA((1 − θ)X + θY) and A = DXᵀ − XDᵀ − XΩXᵀ (Oviedo, (20)).

    With T = τΩ + θτ²WᵀW, Y = (X − (1 − θ)XT − τW)(I + θT)⁻¹: a p × p system in place of the paper's
    2p × 2p one.
    """

    def __init__(self, origin: Frame, direction: SplitDirection, theta: float) -> None:
        super().__init__(origin, direction)
        self.theta = theta

    def __call__(self, tau: float) -> Array:
        X, theta = self.origin.x, self.theta
        if theta == 0:
            return polar(stepped(X, tau, self.direction.matrix))
        T = tau * self.rotation + theta * tau * tau * self.gram
        V = stepped(X, tau, self.W)
        if theta != 1:
            V -= np.dot(X, (1 - theta) * T)
        Y = polar(V, np.linalg.inv(add_to_diagonal(theta * T, 1.0)))
        # A long step makes V and the system ill conditioned even when their product is not.
        return Y if tau * self.direction.length <= 1 else repaired(Y, self.origin.manifold.rounding)
