from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import scipy.sparse

from stiefel.arrays import Matrix, inner, sym
from stiefel.errors import InputError
from stiefel.family import Columns, Generated, Outline
from stiefel.manifolds import Grassmann, Projectors, Stiefel
from stiefel.manifolds.base import Manifold
from stiefel.matrices import MatrixFacts, as_matrix, dense, symmetrized
from stiefel.parameters import Option
from stiefel.problem import Problem
from stiefel.quadratic import QuadraticProblem
from stiefel.registry import family
from stiefel.spectra import largest_eigenvalues
from stiefel.traits import Trait


@family("eigenspace")
@dataclass(frozen=True, kw_only=True)
class Eigenspace:
    """f = −tr XᵀAX for the p largest eigenvalues of A, or f = tr XᵀAX for the p smallest.

    A is your symmetric matrix, dense or sparse, or the symmetric part of a Gaussian matrix (Oviedo,
    Example 1 and section 5.1). The optimum comes from LAPACK, or from Lanczos for a large sparse matrix,
    and is left empty where Lanczos does not settle.
    """

    matrix: Annotated[Matrix, Option("the symmetric matrix A", matrix=True)] = None
    n: Annotated[int | None, Option("the order of a random A, in place of `matrix`", ge=1, lt=2**31)] = None
    p: Columns = 1
    which: Annotated[Literal["largest", "smallest"], Option("which end of the spectrum")] = "largest"
    density: Annotated[float | None, Option("makes a random A sparse: its share of nonzeros", gt=0, le=1)] = (
        None
    )
    manifold: Annotated[
        Literal["stiefel", "grassmann", "projectors"], Option("on projectors, f = ∓tr AP and A is made dense")
    ] = "stiefel"

    def outline(self) -> Outline:
        structure = frozenset({Trait.INVARIANT_PLUS_LINEAR} if self.manifold != "projectors" else ())
        if self.matrix is None:
            if self.n is None:
                raise InputError("matrix", "missing; give a matrix, or n for a random one")
            size = 24 * self.n**2 if self.density is None else int(60 * self.density * self.n**2)
            return Outline(self._manifold(self.n), size, structure)
        for name in ["n", "density"]:
            if getattr(self, name) is not None:
                raise InputError(name, "describes a random matrix; leave it out when you give `matrix`")
        facts = MatrixFacts.of(self.matrix)
        facts.require_real("matrix")
        facts.require_symmetric("matrix")
        return Outline(self._manifold(facts.rows), 3 * facts.bytes, structure, seeded=False)

    def build(self, rng: np.random.Generator) -> Generated:
        A = self._random_matrix(rng, self.n) if self.n else symmetrized(self.matrix)
        sign = -1.0 if self.which == "largest" else 1.0

        def optimum() -> float | None:
            values = largest_eigenvalues(A if self.which == "largest" else -A, self.p)
            return None if values is None else -float(values.sum())

        manifold = self._manifold(A.shape[0])
        if self.manifold != "projectors":
            return Generated(QuadraticProblem(manifold, A, 2 * sign), optimum)
        G = sign * dense(A)
        return Generated(Problem(manifold, lambda P: (inner(G, P), G), hessian=lambda _, D: 0 * D), optimum)

    def _manifold(self, n: int) -> Manifold:
        kinds: dict[str, Callable[[int, int], Manifold]] = {
            "stiefel": Stiefel,
            "grassmann": Grassmann,
            "projectors": Projectors,
        }
        return kinds[self.manifold](n, self.p)

    def _random_matrix(self, rng: np.random.Generator, n: int) -> Matrix:
        if self.density is None:
            return sym(rng.standard_normal((n, n)))
        count = max(1, round(self.density * n * n / 2))
        rows, columns = rng.integers(n, size=(2, count), dtype=np.int32)
        B = scipy.sparse.coo_array((rng.standard_normal(count), (rows, columns)), shape=(n, n)).tocsr()
        return as_matrix((B + B.T) / 2)
