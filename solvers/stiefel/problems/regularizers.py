"""Convex nonsmooth terms h, known by their values and their proximal maps."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stiefel.errors import InputError
from stiefel.linalg.arrays import Array, norm

ZERO = 1e-5  # the papers count entries up to this as zeros, since a retraction blurs exact ones
# Where columns barely overlap, their zeros can rule out the last digits of orthogonality. A projection would gain
# those by filling in every zero, so a sparse point counts as feasible up to this.
FEASIBLE = 1e-12

_INSTANT = 1e-8  # of a step: short enough to cross next to no kink, and long enough to keep eight digits
_NUDGE = 1e-11  # of an entry; crowded columns leave many entries far nearer to a kink than an instant
_SAME_SLOPE = 1e-3  # a nudge keeps four digits


class Derivative(NamedTuple):
    """Of a proximal map at one point: a symmetric operator with eigenvalues between 0 and 1."""

    apply: Callable[[Array], Array]
    diagonal: Array  # in X's shape; an estimate will do


class Regularizer(ABC):
    @abstractmethod
    def value(self, X: Array) -> float:
        """h(X)."""

    @abstractmethod
    def prox(self, Z: Array, t: float) -> Array:
        """The Y that minimises h(Y) + ‖Y − Z‖²/(2t)."""

    @abstractmethod
    def derivative(self, Z: Array, t: float, Y: Array) -> Derivative:
        """Of `prox` at Z, where it gives Y."""

    def subgradient(self, X: Array, t: float) -> Array:
        """The shortest one, as the speed at which `prox` begins to move X. t is a typical step."""
        speed: Array = (X - self.prox(X, _INSTANT * t)) / (_INSTANT * t)
        return speed


@dataclass(frozen=True)
class _Norm(Regularizer):
    mu: float

    def __post_init__(self) -> None:
        mu: object = self.mu
        if isinstance(mu, bool) or not isinstance(mu, numbers.Real) or not 0 <= float(mu) < math.inf:
            raise InputError("mu", f"must be one finite number of at least 0, but it is {mu!r:.60}")
        object.__setattr__(self, "mu", float(mu))


class L1(_Norm):
    """h(X) = mu · Σ|X_ij|, which makes entries zero."""

    def value(self, X: Array) -> float:
        return self.mu * float(np.abs(X).sum())

    def prox(self, Z: Array, t: float) -> Array:
        """sign(Z) max(|Z| − t·mu, 0)."""
        Y: Array = Z - Z.clip(-t * self.mu, t * self.mu)
        return Y

    def derivative(self, Z: Array, t: float, Y: Array) -> Derivative:
        free = (Y != 0).astype(float) if self.mu else np.ones_like(Y)
        return Derivative(free.__mul__, free)

    def subgradient(self, X: Array, t: float) -> Array:
        signs: Array = self.mu * np.sign(X)
        return signs


class L21(_Norm):
    """h(X) = mu · Σ‖row i of X‖, which makes whole rows zero."""

    def value(self, X: Array) -> float:
        return self.mu * float(_row_norms(X).sum())

    def prox(self, Z: Array, t: float) -> Array:
        """Each row, shortened by t·mu or to zero."""
        Y: Array = Z * self._kept(_row_norms(Z), t)
        return Y

    def derivative(self, Z: Array, t: float, Y: Array) -> Derivative:
        """A row that survives follows a change along itself in full, and one across itself in part."""
        lengths = _row_norms(Z)
        kept = self._kept(lengths, t)
        U = Z * (np.sqrt(1 - kept) * (kept > 0) / np.where(lengths > 0, lengths, 1.0))
        return Derivative(lambda D: kept * D + U * np.einsum("ij,ij->i", U, D)[:, None], kept + U * U)

    def _kept(self, lengths: Array, t: float) -> Array:
        share: Array = 1 - t * self.mu / np.maximum(lengths, t * self.mu or 1.0)
        return share


def _row_norms(X: Array) -> Array:
    norms: Array = np.sqrt(np.einsum("ij,ij->i", X, X))[:, None]
    return norms


class Multiple(Regularizer):
    """c · h."""

    def __init__(self, h: Regularizer, c: float) -> None:
        self._h, self._c = h, c

    def value(self, X: Array) -> float:
        return self._c * self._h.value(X)

    def prox(self, Z: Array, t: float) -> Array:
        return self._h.prox(Z, self._c * t)

    def derivative(self, Z: Array, t: float, Y: Array) -> Derivative:
        return self._h.derivative(Z, self._c * t, Y)

    def subgradient(self, X: Array, t: float) -> Array:
        return self._c * self._h.subgradient(X, t)


class OwnRegularizer(Regularizer):
    """A user's two functions, checked. Each gets a copy, which it may overwrite."""

    def __init__(self, value: Callable[[Array], Any], prox: Callable[[Array, float], Any]) -> None:
        self._value, self._prox = value, prox

    def value(self, X: Array) -> float:
        value = np.asarray(self._value(X.copy()))
        if value.size != 1 or value.dtype.kind not in "fiu":
            raise InputError(
                "regularizer",
                f"its value has shape {value.shape} and type {value.dtype}; return one real number",
            )
        if np.isinf(value).any() and np.isfinite(X).all():
            raise InputError(
                "regularizer", "its value is infinite; it must be finite, so it cannot be a constraint"
            )
        return float(value.item())

    def prox(self, Z: Array, t: float) -> Array:
        Y = np.asarray(self._prox(Z.copy(), t))
        if Y.shape != Z.shape or Y.dtype.kind not in "fiu":
            raise InputError(
                "regularizer",
                f"its proximal map gave shape {Y.shape} and type {Y.dtype}; return a real array of shape {Z.shape}",
            )
        return np.array(Y, dtype=float, order="C")

    def derivative(self, Z: Array, t: float, Y: Array) -> Derivative:
        """By differences. Where h is a sum over the entries, moving them all at once gives the whole of it."""
        slopes, uneven = self._slopes(Z, t, Y, 1.0), 2 + np.cos(np.arange(Z.size)).reshape(Z.shape)
        # Only then is no entry's slope changed by how far the others move.
        if np.abs(slopes - self._slopes(Z, t, Y, uneven)).max() < _SAME_SLOPE:
            slopes = slopes.clip(0.0, 1.0)
            return Derivative(slopes.__mul__, slopes)

        def apply(D: Array) -> Array:
            step = _INSTANT * (norm(Z) or 1.0) / (norm(D) or 1.0)
            change: Array = (self.prox(Z + step * D, t) - Y) / step
            return change

        return Derivative(apply, apply(np.ones_like(Z)).clip(0.0, 1.0))

    def _slopes(self, Z: Array, t: float, Y: Array, lengths: Array | float) -> Array:
        """Of each entry, when all move away from zero by these multiples of a nudge."""
        moved = Z + _NUDGE * lengths * np.where(Z != 0, Z, norm(Z) or 1.0)
        slopes: Array = (self.prox(moved, t) - Y) / (moved - Z)
        return slopes

    def __repr__(self) -> str:
        return "(value, prox)"


def as_regularizer(given: Any) -> Regularizer:
    if isinstance(given, Regularizer):
        return given
    if isinstance(given, tuple | list):
        functions = list(given)
    else:
        functions = [getattr(given, name, None) for name in ["value", "prox"]]
    if isinstance(given, type) or len(functions) != 2 or not all(map(callable, functions)):
        raise InputError(
            "regularizer",
            "expected stiefel.L1(mu), stiefel.L21(mu), a pair of functions (value(X), prox(Z, t)), "
            f"or an object with those two methods, not {given!r:.60}",
        )
    return OwnRegularizer(*functions)


def share_of_zeros(X: Array) -> float:
    return float(np.mean(np.abs(X) <= ZERO))
