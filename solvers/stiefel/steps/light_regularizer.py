"""Where f is flat, h alone chooses the point. If h is light, proximal steps crawl there from kink to kink."""

import math
from collections.abc import Generator

from stiefel.manifolds.base import Point
from stiefel.problems.objective import Objective
from stiefel.problems.regularizers import Multiple
from stiefel.steps.envelope import Envelope, descent
from stiefel.steps.proximal_search import total
from stiefel.steps.rotation import best_rotation, ignores_rotations

_GAP = 500  # iterations between rotations. Most runs end sooner, and a longer gap only delays the others.
_FIRST_WIDTH = 0.1  # over which a rotation rounds h's kinks, in typical entries of X
_LATER_WIDTH = 0.01  # a wide rounding would undo the progress

_PATIENCE = 1000  # iterations before heavier weights are tried, which take about as many again
_HEAVIEST = 3e-2  # h's slope as a share of f's, from which the descent does not crawl
_LIGHTER = 10.0  # from one weight to the next; a factor of 4 takes as long
_SETTLED = 1e-3  # the measure as a share of h's slope, at which the next weight takes over


class Shortcuts:
    """Tried now and then in a long run."""

    def __init__(self, objective: Objective) -> None:
        self._objective, self._width = objective, _FIRST_WIDTH
        self._rotation_at = self._gap = _GAP

    def is_due(self, k: int) -> bool:
        return k in (self._rotation_at, _PATIENCE)

    def lowest(self, k: int, here: Envelope) -> Generator[Point, None, Envelope]:
        """What they find after k iterations, or `here` if that is no lower."""
        objective = self._objective
        # Below the tolerance, h cannot be what holds the run up.
        matters = objective.slope_of_h(here.point) > objective.tolerance
        if k == self._rotation_at:
            if matters and ignores_rotations(objective, here.point):
                here = self._rotated(here)
            self._rotation_at += self._gap
        if k == _PATIENCE and matters:
            found = yield from _by_heavier_weights(objective, here)
            here = found if found.value < here.value else here
        return here

    def _rotated(self, here: Envelope) -> Envelope:
        objective = self._objective
        Q, self._width = best_rotation(objective, here.point, self._width), _LATER_WIDTH
        point = objective.evaluate(objective.manifold.project(here.point.x.dot(Q)))
        # The envelope would not tell: since t exceeds 1/L, it can be low where f is high and steep.
        if total(objective, point) < total(objective, here.point):
            return Envelope(objective, here.step.h, point, here.step.t)
        self._gap *= 2
        return here


def _by_heavier_weights(objective: Objective, origin: Envelope) -> Generator[Point, None, Envelope]:
    """Where the minima of f + ch lead as c falls to 1; or `origin`, if h is not light or the iterations are few.

    A heavier h chooses nearly the same point, and much sooner.
    """
    h, here, slope = objective.regularizer, origin, objective.slope_of_h(origin.point)
    left, heaviest = objective.limits.iterations // 2, _HEAVIEST * origin.point.gradient_norm
    if left < _PATIENCE or slope >= heaviest / _LIGHTER:
        return origin
    objective.fallback = origin.point
    for power in range(int(math.log(heaviest / slope, _LIGHTER)), -1, -1):
        c = _LIGHTER**power
        here = Envelope(objective, Multiple(h, c) if power else h, here.point, here.step.t)
        steps = descent(objective, here)
        while here.measure > max(objective.tolerance, _SETTLED * c * slope):
            if (left := left - 1) < 0:
                return origin
            here = next(steps)
            yield here.point
    return here
