from collections.abc import Iterator

from stiefel.manifolds.curves import CayleyCurve
from stiefel.manifolds.stiefel import Frame
from stiefel.objective import Objective
from stiefel.registry import solver
from stiefel.steps.barzilai_borwein import AlternatingBarzilaiBorwein
from stiefel.steps.line_search import Backtracking, descend
from stiefel.steps.options import Decrease, FirstStep, Memory, Shrink
from stiefel.steps.reference_values import ZhangHager
from stiefel.traits import Trait


@solver("optm", Trait.FRAMES)
def optm(
    objective: Objective,
    start: Frame,
    *,
    eta: Memory = 0.85,
    decrease: Decrease = 1e-4,
    shrink: Shrink = 0.2,
    first_step: FirstStep = 1e-3,
) -> Iterator[Frame]:
    """Barzilai–Borwein steps along the Cayley curve, with a Zhang–Hager search (Wen and Yin).

    The curve is evaluated in Jiang and Dai's p × p form, which gives the same points for less work.
    """
    step = AlternatingBarzilaiBorwein(first_step)
    search = Backtracking(ZhangHager(start.value, eta), decrease, shrink)
    return descend(objective, start, lambda point: CayleyCurve(point, point.descent(0.5)), step, search)
