"""A problem: a manifold, a value and a gradient, and whatever structure it chooses to offer."""

from collections.abc import Callable

import numpy as np

from stiefel.arrays import Array
from stiefel.errors import InputError
from stiefel.manifolds.base import Manifold
from stiefel.traits import Trait

Oracle = Callable[[Array], tuple[float, Array]]
Product = Callable[[Array, Array], Array]


class Problem:
    """Minimise f over `manifold`.

    `value_and_gradient` maps X to f(X) and the Euclidean gradient. `hessian` maps (X, D) to the
    Euclidean Hessian applied to D, and `preconditioner` maps (X, D) to roughly its inverse applied to D.
    """

    def __init__(
        self,
        manifold: Manifold,
        value_and_gradient: Oracle,
        *,
        hessian: Product | None = None,
        preconditioner: Product | None = None,
    ) -> None:
        if not isinstance(manifold, Manifold):
            raise InputError("manifold", f"expected one such as stiefel.Stiefel(n, p), not {manifold!r}")
        if not callable(value_and_gradient):
            raise InputError("value_and_gradient", "expected a function from X to (value, gradient)")
        for name, product in [("hessian", hessian), ("preconditioner", preconditioner)]:
            if product is not None and not callable(product):
                raise InputError(name, "expected a function from (X, D) to an array of D's shape")
        self.manifold = manifold
        self.value_and_gradient = value_and_gradient
        self.hessian = hessian
        self.preconditioner = preconditioner

    @property
    def traits(self) -> frozenset[Trait]:
        return self.manifold.traits

    def __repr__(self) -> str:
        return f"Problem({self.manifold!r})"


class InvariantProblem(Problem):
    """A problem with f(XQ) = f(X) for every orthogonal Q."""

    @property
    def traits(self) -> frozenset[Trait]:
        return super().traits | {Trait.INVARIANT_PLUS_LINEAR}


def checked_answer(answer: object, shape: tuple[int, int]) -> tuple[float, Array]:
    """An oracle's answer as a float and a new array, since the oracle may reuse its buffer."""
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise InputError(
            "value_and_gradient", f"returned {type(answer).__name__}; return the pair (value, gradient)"
        )
    value, gradient = answer
    if not isinstance(value, float):
        value = np.asarray(value)
        if value.size != 1 or value.dtype.kind not in "fiu":
            raise InputError(
                "value_and_gradient",
                f"returned a value of shape {value.shape} and type {value.dtype}; "
                "return one real number first, then the gradient",
            )
        value = value.item()
    return float(value), checked_array(gradient, shape, "value_and_gradient", "a gradient")


def checked_array(given: object, shape: tuple[int, int], field: str, what: str) -> Array:
    """A new float array of the manifold's shape."""
    array = np.asarray(given)
    if array.dtype.kind not in "fiub":
        raise InputError(field, f"got {what} of type {array.dtype}; give a dense array of real numbers")
    if array.shape != shape:
        raise InputError(field, f"got {what} of shape {array.shape}; it must have X's shape, {shape}")
    return np.array(array, dtype=float, order="C")
