"""A search among the local minima of a cheap problem, ahead of the descent that counts."""

import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from stiefel.linalg.arrays import Array, stepped
from stiefel.manifolds.base import Point
from stiefel.problems.objective import Objective
from stiefel.result import Halt, Status
from stiefel.seeds import survey_stream
from stiefel.steps.turns import Method

_RANDOM_STARTS = 8  # with the two others, they miss a basin that takes half of all starts once in a thousand
_LEAST_ITERATIONS = 100  # the survey counts as one, so a lower limit asks for less work
_LONGEST = 500  # iterations of one descent
_SETTLED = 1e-6  # of the gradient's norm. A descent that stops much earlier may still be passing a saddle.
_HALVINGS = 10
_KEY_SCALE = 1000  # three digits tell starts apart


def is_worth_surveying(objective: Objective) -> bool:
    """A call that verifies wants the answer. One with only a tolerance is a race from its start."""
    limits = objective.limits
    wanted = limits.verifies and limits.iterations >= _LEAST_ITERATIONS
    return wanted and objective.problem.structure.customary_start is not None


def from_lowest_basin(objective: Objective, start: Point, descent: Method) -> Iterator[Point]:
    """Descend from the start and from random points, and go on from the lowest end.

    No number of random starts is sure to match the customary method, so its end is a candidate too.
    """
    manifold, customary = objective.manifold, objective.problem.structure.customary_start
    assert customary is not None
    rng = survey_stream(_key(start.x))  # so that each of a user's starts brings new ones
    origins = [start, *(objective.evaluate(manifold.random_point(rng)) for _ in range(_RANDOM_STARTS))]
    origins.append(
        _end_of(objective, objective.evaluate(customary), lambda one: _gradient_projection(objective, one))
    )
    lowest = min((_end_of(objective, origin, descent) for origin in origins), key=lambda end: end.value)
    yield lowest
    yield from descent(lowest)


def _key(X: Array) -> int:
    """From the leading digits alone, since the last ones differ between machines."""
    return zlib.crc32(np.rint(_KEY_SCALE * X).astype("<i8").tobytes())


def _end_of(objective: Objective, start: Point, method: Method) -> Point:
    point, iterates = start, islice(method(start), _LONGEST)
    try:
        while point.kkt > _SETTLED * point.gradient_norm:
            objective.limits.check_time()
            point = next(iterates)
    except StopIteration:
        pass
    except Halt as halt:
        if halt.status is not Status.LINE_SEARCH_FAILED:
            raise
    return point


def _gradient_projection(objective: Objective, start: Point) -> Iterator[Point]:
    """Jennrich's method for orthogonal rotation, with the customary steps, since they decide where it ends."""
    point, alpha = start, 1.0
    while True:
        alpha *= 2
        for _ in range(_HALVINGS + 1):
            X = objective.manifold.project(stepped(point.x, alpha, point.riemannian_gradient))
            if point.value - (trial := objective.evaluate(X)).value > 0.5 * alpha * point.kkt**2:
                break
            alpha /= 2
        yield (point := trial)
