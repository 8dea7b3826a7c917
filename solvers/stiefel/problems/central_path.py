"""Mehrotra's interior point method for the proximal step of an ℓ₁ term.

Where many columns barely overlap, the multiplier of most pairs is all but free up to some kink. Newton's method meets
those kinks one at a time, in hundreds of steps. A barrier feels them all at once, and needs a few dozen.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from stiefel.linalg.arrays import EPSILON, Array, add_to_diagonal, cross, inner, sym
from stiefel.linalg.symmetric_basis import SymmetricBasis

_STEPS = 80  # crowded modes reach the rounding level within 50
_TO_BOUNDARY = 0.99
_SIGNS = np.array([1.0, -1.0])[:, None, None]


class _Variables(NamedTuple):
    """Y is the difference of its two `parts`. `room` holds τ − U and τ + U, for a subgradient U of τ‖Y‖₁."""

    parts: Array
    room: Array

    @property
    def gap(self) -> float:
        return inner(self.parts, self.room) / self.parts.size

    def moved(self, change: "_Variables", size: float) -> "_Variables":
        return _Variables(self.parts + size * change.parts, self.room + size * change.room)

    def longest(self, change: "_Variables", share: float) -> float:
        """The step, of at most 1, that goes this share of the way to the first zero."""
        speed = -min(float((change.parts / self.parts).min()), float((change.room / self.room).min()))
        return share / max(speed, share)


def central_path(X: Array, Z: Array, tau: float, B: Array, error: float) -> Iterator[Array]:
    """Changes of S, whose sum tends to one for which Y = soft(Z + XS, τ) has sym Xᵀ(Y − X) = B.

    `error` is the distance of soft(Z, τ) from that Y, roughly.
    """
    here, basis = _centred(Z, tau, tau * error / np.sqrt(Z.size)), SymmetricBasis(X.shape[1])
    for _ in range(_STEPS):
        system = _NewtonSystem(basis, X, Z, B, here)
        if system.failed:
            return
        products = here.parts * here.room
        _, guess = system.solve(-products)
        gap = here.gap * (here.moved(guess, here.longest(guess, 1.0)).gap / here.gap) ** 3
        S, change = system.solve(gap - products - guess.parts * guess.room)
        size = here.longest(change, _TO_BOUNDARY)
        here, Z = here.moved(change, size), Z + X.dot(size * S)
        yield size * S


def _centred(Z: Array, tau: float, gap: float) -> _Variables:
    """Near soft(Z, τ), with each product of a part and its room close to `gap`."""
    excess = _SIGNS * Z - tau
    larger = np.abs(excess) / 2 + np.sqrt(excess**2 / 4 + gap)
    parts = np.where(excess > 0, larger, gap / larger)
    room = gap / parts
    return _Variables(parts, room * (2 * tau / room.sum(axis=0)))


class _NewtonSystem:
    """Of Y + U = Z + XS, the constraint, and the products of parts and room, with all but S eliminated."""

    def __init__(self, basis: SymmetricBasis, X: Array, Z: Array, B: Array, here: _Variables) -> None:
        self._basis, self._X, self._here = basis, X, here
        Y, U = here.parts[0] - here.parts[1], (here.room[1] - here.room[0]) / 2
        self._miss, self._defect = Z - Y - U, sym(cross(X, Y - X)) - B
        self._slope = (here.parts / here.room).sum(axis=0)  # of Y in U
        self._free = self._slope / (1 + self._slope)
        self._factor, self.failed = lapack.dpotrf(add_to_diagonal(basis.gram(X, self._free), EPSILON**2))

    def solve(self, change_of_products: Array) -> tuple[Array, _Variables]:
        basis, X, (parts, room) = self._basis, self._X, self._here
        pushes = change_of_products / room
        push = pushes[0] - pushes[1]
        right = -self._defect - sym(cross(X, push / (1 + self._slope) + self._free * self._miss))
        S = basis.matrix(lapack.dpotrs(self._factor, basis.coordinates(right))[0])
        U = _SIGNS * ((self._miss + X.dot(S) - push) / (1 + self._slope))
        return S, _Variables(pushes + parts / room * U, -U)
