"""What a problem family provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Protocol

import numpy as np

from stiefel.manifolds.base import Manifold
from stiefel.parameters import Option
from stiefel.problem import Problem
from stiefel.traits import Trait

Rows = Annotated[int, Option("the number of rows of X", ge=1, lt=2**31)]
Columns = Annotated[int, Option("the number of columns of X", ge=1, lt=2**31)]
OptionalRows = Annotated[int | None, Option("the number of rows of X, for a random instance", ge=1, lt=2**31)]
OptionalColumns = Annotated[
    int | None, Option("the number of columns of X, for a random instance", ge=1, lt=2**31)
]


@dataclass(frozen=True)
class Outline:
    """What is known about an instance without building it."""

    manifold: Manifold
    data_bytes: int  # at the peak of generation
    structure: frozenset[Trait] = frozenset()
    seeded: bool = True  # whether the seed changes the data, and not just the start

    @property
    def traits(self) -> frozenset[Trait]:
        return self.manifold.traits | self.structure

    @property
    def work(self) -> int:
        """Roughly in proportion to the cost of an iteration."""
        rows, columns = self.manifold.shape
        return (self.data_bytes // 16 + 10 * rows * columns) * columns

    @property
    def peak_bytes(self) -> int:
        rows, columns = self.manifold.shape
        return self.data_bytes + 16 * 8 * rows * columns  # a solver holds about 16 arrays like X


@dataclass(frozen=True)
class Generated:
    problem: Problem
    optimum: Callable[[], float | None] = lambda: None


class Family(Protocol):
    def outline(self) -> Outline:
        """Check the parameters against each other. A matrix may be given by its `MatrixFacts`."""

    def build(self, rng: np.random.Generator) -> Generated: ...
