from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from stiefel.applications.ica.problem import IcaProblem
from stiefel.applications.ica.unmixing import UnmixingReadout
from stiefel.applications.ica.whitening import whiten
from stiefel.catalogue.parameters import Option
from stiefel.catalogue.registry import family
from stiefel.errors import InputError
from stiefel.linalg.arrays import Array, Matrix
from stiefel.linalg.matrices import MatrixFacts, dense
from stiefel.manifolds import Stiefel
from stiefel.problems.family import Generated, Outline, require_matrix_or_random

_COPIES = 7  # of the data, while they are whitened
_LEAST_SPIKINESS = 0.2  # such a source is hard to tell from a Gaussian one in a few thousand samples


@family("ica")
@dataclass(frozen=True, kw_only=True)
class IndependentComponents:
    """f = the mean of Σ_i log cosh(x_iᵀz) over the whitened samples z: independent component analysis.

    X is p × p. This is Picard-O's objective without its extension, so it separates sources with heavier tails
    than a Gaussian's. It has local minima. The solution is the unmixing matrix, with a row for each component
    and a column for each of your variables.
    """

    matrix: Annotated[Matrix, Option("your data, with one sample in each row", matrix=True)] = None
    n: Annotated[int | None, Option("the number of sources in a random mixture", ge=1, lt=2**31)] = None
    p: Annotated[
        int | None, Option("keeps only this many principal components; by default all", ge=1, lt=2**31)
    ] = None
    samples: Annotated[int | None, Option("of a random mixture", ge=2, lt=2**31, for_random=True)] = 3000
    sources: Annotated[
        Literal["laplace", "graded"] | None,
        Option("of a random mixture; graded ones run from spiky to almost Gaussian", for_random=True),
    ] = "laplace"

    def outline(self) -> Outline:
        require_matrix_or_random(self.matrix, n=self.n, samples=self.samples, sources=self.sources)
        if self.n and self.samples:
            m, n = self.samples, self.n
        else:
            facts = MatrixFacts.of(self.matrix)
            facts.require_real("matrix")
            m, n = facts.rows, facts.columns
        p = self.p or n
        if p > n:
            raise InputError("p", f"p = {p} exceeds the {n} variables; choose p <= {n}")
        if m <= p and self.n:
            raise InputError("samples", f"{m} are too few for {p} components; give more than {p}")
        if m <= p:
            raise InputError(
                "matrix",
                f"has {m} samples (rows) of {n} variables (columns), too few for {p} components; "
                f"transpose it if the samples are its columns, or give p below {m}",
            )
        return Outline(Stiefel(p, p), 8 * _COPIES * m * n, seeded=bool(self.n))

    def build(self, rng: np.random.Generator) -> Generated:
        data = self._mixture(rng, self.samples, self.n) if self.n and self.samples else dense(self.matrix)
        whitened = whiten(data, self.p or data.shape[1])
        return Generated(IcaProblem(whitened.samples), readout=UnmixingReadout(data, whitened))

    def _mixture(self, rng: np.random.Generator, m: int, n: int) -> Array:
        if self.sources == "laplace":
            S = rng.laplace(size=(m, n))
        else:  # Gaussians with log-normal scales
            spikiness = np.geomspace(1, _LEAST_SPIKINESS, n)
            S = rng.standard_normal((m, n)) * np.exp(spikiness * rng.standard_normal((m, n)))
        return S @ rng.standard_normal((n, n))
