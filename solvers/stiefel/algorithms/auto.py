from collections.abc import Iterator

from stiefel.algorithms.afbb import afbb
from stiefel.manifolds.stiefel import Frame
from stiefel.objective import Objective
from stiefel.registry import solver
from stiefel.traits import Trait


@solver("auto", Trait.FRAMES)
def auto(objective: Objective, start: Frame) -> Iterator[Frame]:
    """The fastest reliable iteration that we have: `afbb` with rho = ¼.

    The method behind this name may change between releases.
    """
    return afbb(objective, start, rho=0.25)
