"""What every manifold provides, and a point on one."""

import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stiefel.arrays import Array, inner, norm
from stiefel.errors import InputError
from stiefel.traits import Trait


class Manifold(ABC):
    """A set of matrices with the metric of the space around it."""

    shape: tuple[int, int]
    dimension: int
    traits: frozenset[Trait] = frozenset()
    rounding: float  # the feasibility that rounding alone can cause

    @abstractmethod
    def project(self, Y: Array) -> Array:
        """The nearest point on the manifold."""

    @abstractmethod
    def tangent(self, X: Array, V: Array) -> Array:
        """V projected onto the tangent space at X."""

    @abstractmethod
    def feasibility(self, X: Array) -> float:
        """How far X is from meeting the constraint."""

    def random_point(self, rng: np.random.Generator) -> Array:
        """A uniformly distributed point."""
        return self.project(rng.standard_normal(self.shape))

    def kkt(self, X: Array, G: Array) -> float:
        """The norm of the Riemannian gradient: the one measure on which every run stops."""
        return norm(self.tangent(X, G))

    def point(self, x: Array, value: float, gradient: Array, exact: bool = True) -> "Point":
        return Point(self, x, value, gradient, exact)


@dataclass(slots=True)
class Direction:
    """A tangent vector D, such that f falls along −D."""

    matrix: Array
    slope: float  # −<g, D>
    length: float


class Point:
    """An iterate with its value and gradient. What derives from them is computed once, on demand.

    It is `exact` when they come straight from the oracle at x; else they only estimate the oracle's
    answer at the nearest feasible point, and the driver checks before it believes them.
    """

    product: Array  # AX, where the objective is a quadratic form

    def __init__(self, manifold: Manifold, x: Array, value: float, gradient: Array, exact: bool) -> None:
        self.manifold = manifold
        self.x = x
        self.value = value
        self.gradient = gradient
        self.exact = exact

    @cached_property
    def gradient_norm(self) -> float:
        return norm(self.gradient)

    @cached_property
    def riemannian_gradient(self) -> Array:
        return self.manifold.tangent(self.x, self.gradient)

    @cached_property
    def kkt(self) -> float:
        return norm(self.riemannian_gradient)

    def steepest(self) -> Direction:
        return Direction(self.riemannian_gradient, -self.kkt * self.kkt, self.kkt)

    def direction(self, D: Array) -> Direction:
        return Direction(D, -inner(self.riemannian_gradient, D), norm(D))


def checked_sizes(n: int, p: int) -> tuple[int, int]:
    """(n, p), once it is certain that p orthonormal columns of length n exist."""
    for name, size in [("n", n), ("p", p)]:
        if isinstance(size, bool) or not isinstance(size, numbers.Integral) or size < 1:
            raise InputError(name, f"must be a whole number of at least 1, but it is {size!r}")
    if p > n:
        raise InputError("p", f"p = {p} exceeds n = {n}, the length of a column; choose p <= n")
    return int(n), int(p)
