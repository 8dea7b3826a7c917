"""The proximal correction of Wang, Gao and Liu, (2.7): a rotation that makes XᵀG symmetric."""

import math
from collections.abc import Callable
from typing import Annotated, cast

import numpy as np

from stiefel.arrays import Array, add_to_diagonal, inner, norm
from stiefel.manifolds.orthonormalize import polar, repaired
from stiefel.manifolds.stiefel import Frame, Stiefel
from stiefel.objective import Objective
from stiefel.parameters import Option

Gamma = Annotated[
    float | None,
    Option("the proximal parameter; by default 10⁻³ of the curvature measured at the start", gt=0),
]
Corrections = Annotated[
    int | None, Option("corrections per iteration; by default up to 2⌈√k/2⌉ − 1", ge=0, le=1000)
]
Safeguard = Annotated[bool, Option("false runs the method as printed, which can diverge")]


def convexity_shift(point: Frame) -> float:
    """The least σ >= 0 for which f − σ‖X‖²/2 has no positive multiplier.

    That function equals f on the manifold up to a constant. The paper's steps assume its sign pattern.
    """
    return max(0.0, float(np.linalg.eigvalsh(point.multipliers - point.asymmetry)[-1]))


class ProximalCorrection:
    """X ← X π(γI − XᵀG), repeated.

    With the safeguard, γ grows by `convexity_shift`, and by the curvature that a failed correction
    reveals. On a quadratic form the corrections run on p × p matrices and need no product with A.
    """

    def __init__(self, objective: Objective, gamma: float | None, count: int | None, safeguard: bool) -> None:
        self._objective = objective
        self._gamma = 1e-3 * objective.curvature if gamma is None else gamma
        self._count = count
        self._safeguard = safeguard
        self._iteration = 0
        p = objective.manifold.shape[1]
        self._rotations = Stiefel(p, p)

    def __call__(self, point: Frame, last_kkt: float) -> Frame:
        self._iteration += 1
        count = 2 * math.ceil(math.sqrt(self._iteration) / 2) - 1 if self._count is None else self._count
        objective, form = self._objective, self._objective.form
        # The default count is there to make the asymmetry fall as fast as the rest of the residual.
        balanced = last_kkt if self._safeguard and self._count is None else 0.0
        negligible = 0.1 * max(balanced, objective.floor(point))
        if count == 0 or not norm(point.asymmetry) > negligible:
            return point
        noise = objective.noise(point)
        if form is None:
            return self._repeat(point, objective.evaluate, count, negligible, noise)
        small = form.within_span(point)

        def evaluate(Q: Array) -> Frame:
            return cast(Frame, small.point(self._rotations, Q, small.operator @ Q, exact=False))

        Q = self._repeat(evaluate(np.eye(self._rotations.p)), evaluate, count, negligible, noise).x
        Q = repaired(Q, self._rotations.rounding / 2)
        return cast(Frame, form.point(objective.manifold, point.x @ Q, point.product @ Q, exact=False))

    def _repeat(
        self, point: Frame, evaluate: Callable[[Array], object], count: int, negligible: float, noise: float
    ) -> Frame:
        shift = convexity_shift(point) if self._safeguard else 0.0
        for _ in range(count):
            Q = polar(add_to_diagonal(-point.multipliers, self._gamma + shift))
            trial = cast(Frame, evaluate(point.x @ Q))
            if self._safeguard and not self._accepts(point, trial, Q, noise):
                continue
            point = trial
            if not norm(point.asymmetry) > negligible:
                break
        return point

    def _accepts(self, point: Frame, trial: Frame, Q: Array, noise: float) -> bool:
        change = trial.value - point.value
        if abs(change) <= noise:  # the trapezoid rule on the slopes sees what rounding hides in the values
            change = 0.5 * inner(point.asymmetry + trial.asymmetry, Q)
        if change <= 0:
            return True
        step = add_to_diagonal(Q, -1.0)
        curvature = 2 * change / max(inner(step, step), 1e-300)
        self._gamma = (
            max(2 * self._gamma, self._gamma + curvature) if math.isfinite(curvature) else 2 * self._gamma
        )
        return False
