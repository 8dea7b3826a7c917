"""Energies whose gradient is a multiple of H(ρ)X, where the density ρ depends only on span(X)."""

from typing import Protocol

from stiefel.arrays import Array
from stiefel.manifolds.base import Manifold
from stiefel.problem import Applier, Operator, Problem
from stiefel.traits import Trait

MEAN_FIELD_TRAITS = frozenset({Trait.MEAN_FIELD, Trait.INVARIANT_PLUS_LINEAR})


class MeanField(Protocol):
    def __call__(self, X: Array) -> tuple[float, Array]: ...

    def density(self, X: Array) -> Array: ...

    def hamiltonian(self, density: Array) -> tuple[Applier, Applier]:
        """The product with H(ρ), and a preconditioner for its lowest eigenvectors."""


class MeanFieldProblem(Problem):
    def __init__(
        self,
        manifold: Manifold,
        energy: MeanField,
        hessian: Operator | None = None,
        preconditioner: Operator | None = None,
    ) -> None:
        super().__init__(manifold, energy, hessian=hessian, preconditioner=preconditioner)
        self.energy = energy

    @property
    def traits(self) -> frozenset[Trait]:
        return super().traits | MEAN_FIELD_TRAITS
