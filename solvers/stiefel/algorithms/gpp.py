from collections.abc import Iterator
from typing import cast

from stiefel.arrays import Array
from stiefel.manifolds.curves import Curve, stepped
from stiefel.manifolds.orthonormalize import polar
from stiefel.manifolds.stiefel import Frame
from stiefel.objective import Objective
from stiefel.registry import solver
from stiefel.steps.barzilai_borwein import AlternatingBarzilaiBorwein
from stiefel.steps.corrections import Corrections, Gamma, ProximalCorrection, Safeguard, convexity_shift
from stiefel.steps.line_search import Backtracking
from stiefel.steps.reference_values import ZhangHager
from stiefel.traits import Trait


class GradientProjection(Curve):
    """π(X − τ(G − σX))."""

    def __init__(self, origin: Frame, shifted: bool) -> None:
        super().__init__(origin, origin.descent(0.5))
        self._shift = convexity_shift(origin) if shifted else 0.0

    def __call__(self, tau: float) -> Array:
        return polar(stepped(self.origin.x, tau / (1 + tau * self._shift), self.origin.gradient))


@solver("gpp", Trait.FRAMES)
def gpp(
    objective: Objective,
    start: Frame,
    *,
    gamma: Gamma = None,
    corrections: Corrections = None,
    safeguard: Safeguard = True,
) -> Iterator[Frame]:
    """Gradient projection with proximal corrections (Wang, Gao and Liu, Algorithm 2).

    As printed, the method diverges where multipliers are positive. The safeguard is ours: it shifts them
    down, backtracks on the step, and raises gamma when a correction fails.
    """
    correct = ProximalCorrection(objective, gamma, corrections, safeguard)
    step = AlternatingBarzilaiBorwein(min(max(0.01 * start.descent(0.5).length, 0.1), 1), long_first=False)
    search = Backtracking(ZhangHager(start.value, 0.85), 1e-4, 0.2)
    curve = GradientProjection(start, safeguard)
    while True:
        tau = step.size(curve.origin.x, curve.field, curve.direction.length)
        reduced = search.along(curve, objective, tau) if safeguard else objective.evaluate(curve(tau))
        point = correct(cast(Frame, reduced), curve.origin.kkt)
        curve = GradientProjection(point, safeguard)
        yield point
