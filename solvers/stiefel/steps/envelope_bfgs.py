"""What `auto` does under a regulariser: how it begins, speeds up and ends the descent on the envelope."""

import math
from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from stiefel.manifolds.base import Point
from stiefel.problems.objective import Objective
from stiefel.problems.regularizers import Multiple
from stiefel.steps.envelope import Envelope, descent
from stiefel.steps.landing import landed
from stiefel.steps.proximal_search import total
from stiefel.steps.smoothing import Smoothed

_FIRST_T = 1.5  # times 1/L. It saves a sixth of the evaluations; beyond 2 a gradient step is unstable.

_RETRY = 0.7  # of the measure, before the next answer is offered

_COLD = 0.1  # V, as a share of the move by prox. It is above ½ at a random point, and 0 at a solution.
_WIDTHS = 1.5, 0.5  # over which the kinks are rounded, in typical entries of X
_SMOOTHED_STEPS, _SMOOTHED_REDUCTION = 20, 1e-2  # for each width; going on finds no lower minima

_PATIENCE = 1000  # iterations before heavier weights are tried, which take about as many again
_HEAVIEST = 3e-2  # h's slope as a share of f's, from which the descent does not crawl
_LIGHTER = 10.0  # from one weight to the next; a factor of 4 takes as long
_SETTLED = 1e-3  # the measure as a share of h's slope, at which the next weight takes over


def envelope_bfgs(objective: Objective, start: Point) -> Iterator[Point]:
    """Its iterates have no exact zeros, and are provisional. Once it is near enough it offers X + V, which has."""
    h, t = objective.regularizer, _FIRST_T / objective.lipschitz
    here = Envelope(h, start, t)
    if here.step.length > _COLD * min(here.step.reach * start.radius, 1.0) > 0:
        here = Envelope(h, (yield from _opening(objective, start)), t)
    steps, goal = descent(objective, here), math.inf
    for k in count():
        if k == _PATIENCE and (found := (yield from _by_heavier_weights(objective, here))).value < here.value:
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
    point = start
    for width in _WIDTHS if slope > 0 else ():
        smoothed = Smoothed(objective, point, np.zeros_like(start.x), slope / width)
        for point in smoothed.descent(_SMOOTHED_REDUCTION, _SMOOTHED_STEPS):
            point.provisional = True
            yield point
    return point if total(objective, point) < total(objective, start) else start


def _by_heavier_weights(objective: Objective, origin: Envelope) -> Generator[Point, None, Envelope]:
    """Where the minima of f + ch lead as c falls to 1; or `origin`, if h is not light or the iterations are few.

    Where f ignores a rotation of the columns, a light h alone must choose it, and the steps crawl from kink to kink.
    A heavier one chooses nearly the same, and much sooner.
    """
    h, here, slope = objective.regularizer, origin, objective.slope_of_h(origin.point)
    left, heaviest = objective.limits.iterations // 2, _HEAVIEST * origin.point.gradient_norm
    # Below the tolerance, h cannot be what holds the run up.
    if left < _PATIENCE or not objective.tolerance < slope < heaviest / _LIGHTER:
        return origin
    for power in range(int(math.log(heaviest / slope, _LIGHTER)), -1, -1):
        c = _LIGHTER**power
        here = Envelope(Multiple(h, c) if power else h, here.point, here.step.t)
        steps = descent(objective, here)
        while here.measure > max(objective.tolerance, _SETTLED * c * slope):
            if (left := left - 1) < 0:
                return origin
            here = next(steps)
            yield here.point
    return here
