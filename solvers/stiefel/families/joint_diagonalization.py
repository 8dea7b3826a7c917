from dataclasses import dataclass
from typing import Annotated

import numpy as np

from stiefel.applications.joint_diagonalization import (
    DiagonalizerReadout,
    JointDiagonalizationProblem,
    dominant_offsets,
)
from stiefel.catalogue.parameters import Option
from stiefel.catalogue.registry import family
from stiefel.errors import InputError
from stiefel.linalg.arrays import Array, Matrix, sym
from stiefel.linalg.matrices import MatrixFacts, require_moderate
from stiefel.linalg.spectra import random_orthogonal
from stiefel.manifolds import Stiefel
from stiefel.problems.family import Generated, Outline, require_matrix_or_random

_ROUNDED_ASYMMETRY = 1e-5  # what single precision, or a table of six digits, leaves
_AXES = "the first axis must count the matrices, or the last in a MATLAB or Octave file"


@family("joint-diagonalization")
@dataclass(frozen=True, kw_only=True)
class JointDiagonalization:
    """f = −Σ_l ‖diag XᵀA_l X‖² with A_l = QᵀD_l Q + noise (Ding, Li and Zhang, Example 10).

    It has local minima. The defaults and the Gaussian D_l are our choice. On your own stack of symmetric
    matrices, p is by default their order, and f then differs only by a constant from the sum of the squares
    off the diagonals, which Jacobi's rotations minimise.
    """

    n: Annotated[int | None, Option("the order of random matrices", ge=1, lt=2**31, for_random=True)] = 3
    p: Annotated[
        int | None,
        Option("the number of columns of X; all for your own stack", ge=1, lt=2**31, for_random=True),
    ] = 2
    count: Annotated[int | None, Option("the number of random matrices", ge=1, lt=2**31, for_random=True)] = 3
    noise: Annotated[
        float | None, Option("the scale of their symmetric Gaussian noise", ge=0, for_random=True)
    ] = 0.01
    matrix: Annotated[
        Matrix, Option("your symmetric A_l, as a stack of shape (count, n, n)", matrix=True, stack=True)
    ] = None

    def outline(self) -> Outline:
        require_matrix_or_random(self.matrix, n=self.n, count=self.count, noise=self.noise)
        if self.n and self.count:
            return Outline(Stiefel(self.n, self.p or self.n), 8 * (2 * self.count + 4) * self.n**2)
        facts = MatrixFacts.of(self.matrix)
        facts.require_real("matrix")
        if facts.asymmetry is None:
            raise InputError(
                "matrix",
                f"holds matrices of {facts.rows} × {facts.columns}, which are not square; {_AXES}",
            )
        if facts.asymmetry > _ROUNDED_ASYMMETRY:
            raise InputError(
                "matrix",
                f"holds a matrix that differs from its transpose by {facts.asymmetry:.2g} of its largest entry; "
                f"give (A + Aᵀ)/2 for each, or check the axes: {_AXES}",
            )
        return Outline(Stiefel(facts.rows, self.p or facts.rows), 4 * facts.bytes, seeded=False)

    def build(self, rng: np.random.Generator) -> Generated:
        if self.n and self.count:
            A, offsets = self._random_stack(rng, self.n, self.count), np.zeros(self.count)
        else:
            require_moderate("matrix", self.matrix, degree=2)
            A = (self.matrix + self.matrix.transpose(0, 2, 1)) / 2
            offsets = dominant_offsets(A)
        problem = JointDiagonalizationProblem(A, self.p or A.shape[1], offsets)
        return Generated(problem, readout=DiagonalizerReadout(A, offsets))

    def _random_stack(self, rng: np.random.Generator, n: int, count: int) -> Array:
        Q, noise = random_orthogonal(rng, n), self.noise or 0.0
        return np.array(
            [
                sym((Q.T * rng.standard_normal(n)) @ Q + noise * rng.standard_normal((n, n)))
                for _ in range(count)
            ]
        )
