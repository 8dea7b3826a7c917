from collections.abc import Iterator
from typing import Annotated

from stiefel.manifolds.curves import CayleyCurve
from stiefel.manifolds.stiefel import Frame
from stiefel.objective import Objective
from stiefel.parameters import Option
from stiefel.registry import solver
from stiefel.steps.barzilai_borwein import AlternatingBarzilaiBorwein
from stiefel.steps.line_search import Backtracking, descend
from stiefel.steps.options import Decrease, Rho, Shrink
from stiefel.steps.reference_values import Adaptive
from stiefel.traits import Trait


@solver("afbb", Trait.FRAMES)
def afbb(
    objective: Objective,
    start: Frame,
    *,
    rho: Rho = 0.5,
    decrease: Decrease = 1e-3,
    shrink: Shrink = 0.5,
    patience: Annotated[int, Option("iterations without a new best value before a search", ge=1)] = 3,
) -> Iterator[Frame]:
    """The adaptive feasible Barzilai–Borwein-like method (Jiang and Dai, Algorithm 4.1)."""
    step = AlternatingBarzilaiBorwein(long_first=False)
    search = Backtracking(Adaptive(start.value, patience), decrease, shrink)
    return descend(objective, start, lambda point: CayleyCurve(point, point.descent(rho)), step, search)
