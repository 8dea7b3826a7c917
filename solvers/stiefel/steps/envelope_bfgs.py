"""What `auto` does under a regulariser: how it begins, speeds up and ends the descent on the envelope."""

import math
from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from stiefel.manifolds.base import Point
from stiefel.problems.objective import Objective
from stiefel.steps.envelope import Envelope, descent
from stiefel.steps.landing import landed
from stiefel.steps.light_regularizer import Shortcuts
from stiefel.steps.proximal_search import total
from stiefel.steps.smoothing import Smoothed

_FIRST_T = 1.5  # times 1/L. It saves a sixth of the evaluations; beyond 2 a gradient step is unstable.

_RETRY = 0.7  # of the measure, before the next answer is offered

_COLD = 0.1  # V, as a share of the move by prox. It is above ½ at a random point, and 0 at a solution.
_WIDTHS = 1.5, 0.5  # over which the kinks are rounded, in typical entries of X
_SMOOTHED_STEPS, _SMOOTHED_REDUCTION = 20, 1e-2  # for each width; going on finds no lower minima


def envelope_bfgs(objective: Objective, start: Point) -> Iterator[Point]:
    """Its iterates have no exact zeros, and are provisional. Once it is near enough it offers X + V, which has."""
    h, t = objective.regularizer, _FIRST_T / objective.lipschitz
    here = Envelope(objective, h, start, t)
    if here.step.length > _COLD * min(here.step.reach * start.radius, 1.0) > 0:
        here = Envelope(objective, h, (yield from _opening(objective, start)), t)
    steps, goal, shortcuts = descent(objective, here), math.inf, Shortcuts(objective)
    for k in count():
        if shortcuts.is_due(k) and (found := (yield from shortcuts.lowest(k, here))) is not here:
            here, steps, goal = found, descent(objective, found), math.inf
        if here.measure <= (goal := min(goal, objective.tolerance)):
            yield objective.evaluate(landed(objective.manifold, here.step))
            goal = _RETRY * here.measure
        here = next(steps)
        yield here.point


def _opening(objective: Objective, start: Point) -> Generator[Point, None, Point]:
    """A few steps with h's kinks rounded off, which return the lower of their end and the start.

    From a random point, proximal steps fix the support too early, at a poor minimum. These also cost a third as much.
    """
    slope = objective.slope_of_h(start) / start.radius
    point = objective.fallback = start
    for width in _WIDTHS if slope > 0 else ():
        smoothed = Smoothed(objective, point, np.zeros_like(start.x), slope / width)
        for point in smoothed.descent(_SMOOTHED_REDUCTION, _SMOOTHED_STEPS):
            point.provisional = True
            yield point
    return point if total(objective, point) < total(objective, start) else start
