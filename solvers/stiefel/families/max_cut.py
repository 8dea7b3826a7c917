import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import scipy.sparse

from stiefel.applications.max_cut.problem import MaxCutProblem
from stiefel.applications.max_cut.rounding import CutReadout
from stiefel.catalogue.parameters import Option
from stiefel.catalogue.registry import family
from stiefel.errors import InputError
from stiefel.linalg.arrays import Matrix
from stiefel.linalg.matrices import MatrixFacts, require_moderate, symmetrized
from stiefel.linalg.spectra import random_signs
from stiefel.manifolds import Oblique
from stiefel.problems.family import Generated, Outline, require_matrix_or_random

_RANK_FACTOR = 4  # times the fourth root of n: enough to close the gap on Gset's graphs, with room to spare
_BYTES_FOR_AN_ENTRY = 120  # the weights, the Laplacian, their scaled copy, and what building them takes
_ROUNDED_SUM = 1e-9  # of the largest weight


@family("max-cut")
@dataclass(frozen=True, kw_only=True)
class MaxCut:
    """f = −¼ tr(L VᵀV): Goemans and Williamson's relaxation of the maximum cut of a graph with the Laplacian L.

    V is rank × n with unit columns. Weights may be negative, and loops are ignored, since no cut holds one.
    A result's `lower_bound` is proven, so no cut weighs more than its negative. The solution is a cut that is
    rounded from V, with ±1 for each node.
    """

    matrix: Annotated[Matrix, Option("your graph, as the symmetric matrix of its weights", matrix=True)] = (
        None
    )
    n: Annotated[int | None, Option("the number of nodes of a random graph", ge=2, lt=2**31)] = None
    rank: Annotated[
        int | None, Option("the rows of V; by default about the smaller of √(2n) and 4·n^¼", ge=2, lt=2**31)
    ] = None
    degree: Annotated[
        float | None, Option("a random graph's mean degree, or n − 1 if that is less", gt=0, for_random=True)
    ] = 6.0
    edges: Annotated[
        Literal["unit", "signed"] | None, Option("a random graph's weights: 1, or ±1", for_random=True)
    ] = "unit"

    def outline(self) -> Outline:
        require_matrix_or_random(self.matrix, n=self.n, degree=self.degree, edges=self.edges)
        if self.n:
            n, entries = self.n, 2 * self._edge_count(self.n)
        else:
            facts = MatrixFacts.of(self.matrix)
            facts.require_real("matrix")
            if facts.asymmetry is None:
                raise InputError(
                    "matrix",
                    f"is {facts.rows} × {facts.columns}, not square; give the matrix of weights, "
                    "or read a list of edges with layout=edges",
                )
            _require_undirected(facts)
            n, entries = facts.rows, facts.nonzeros
        return Outline(Oblique(self._rank(n), n), _BYTES_FOR_AN_ENTRY * (entries + n), seeded=bool(self.n))

    def build(self, rng: np.random.Generator) -> Generated:
        W = self._random_graph(rng, self.n) if self.n else _without_loops(self.matrix)
        return Generated(MaxCutProblem(W, self._rank(W.shape[0])), readout=CutReadout(W))

    def _rank(self, n: int) -> int:
        """Some optimum has r(r + 1)/2 <= n, but the true rank grows far more slowly. The bound shows a shortfall."""
        return self.rank or min(math.isqrt(2 * n) + 1, math.ceil(_RANK_FACTOR * n**0.25))

    def _edge_count(self, n: int) -> int:
        assert self.degree is not None
        return max(1, round(n * min(self.degree, n - 1) / 2))

    def _random_graph(self, rng: np.random.Generator, n: int) -> Matrix:
        """Uniform among the graphs with that many edges."""
        pairs = rng.choice(n * (n - 1) // 2, self._edge_count(n), replace=False)
        # Pair k joins node k mod n to the one that lies 1 + k div n further round a circle, which names each once.
        first = pairs % n
        second = (first + 1 + pairs // n) % n
        weights = random_signs(rng, len(pairs)) if self.edges == "signed" else np.ones(len(pairs))
        half = scipy.sparse.coo_array((weights, (first, second)), shape=(n, n))
        return (half + half.T).tocsr()


def _require_undirected(facts: MatrixFacts) -> None:
    """The usual advice, (A + Aᵀ)/2, would halve each edge that is stored once, and the cut with it."""
    if not facts.symmetric:
        raise InputError(
            "matrix",
            "is not symmetric, so the graph is directed or only one triangle is stored; give A + Aᵀ, "
            "or read a triangle with triangle=mirror and a list of edges with layout=edges",
        )


def _without_loops(given: Matrix) -> Matrix:
    A = scipy.sparse.csr_array(given)
    W = A - scipy.sparse.diags_array(A.diagonal())
    _require_undirected(MatrixFacts.of(W))  # again, since a large loop can hide an asymmetry
    W = symmetrized(W)
    if not W.nnz:
        raise InputError(
            "matrix", "has no edge between two nodes, so there is nothing to cut; check the file"
        )
    if W.data.max() < 0 and abs(A.sum(axis=1)).max() <= _ROUNDED_SUM * abs(W.data).max():
        raise InputError(
            "matrix", "is a Laplacian, whose entries are minus the weights; give the graph's weights, or −L"
        )
    require_moderate("matrix", W, degree=1)
    return W
