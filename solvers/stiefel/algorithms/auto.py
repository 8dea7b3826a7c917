from collections.abc import Iterator

from stiefel.algorithms.afbb import afbb
from stiefel.manifolds.base import Point
from stiefel.objective import Objective
from stiefel.registry import solver


@solver("auto")
def auto(objective: Objective, start: Point) -> Iterator[Point]:
    """The fastest reliable iteration that we have: `afbb` with rho = ¼.

    The method behind this name may change between releases.
    """
    return afbb(objective, start, rho=0.25)
