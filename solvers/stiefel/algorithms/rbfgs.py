from collections.abc import Iterator
from typing import Annotated

from stiefel.arrays import Array, inner
from stiefel.manifolds.base import Point, Retraction
from stiefel.objective import Objective
from stiefel.parameters import Option
from stiefel.registry import solver
from stiefel.steps.line_search import Backtracking
from stiefel.steps.options import Precondition
from stiefel.steps.quasi_newton import SecantMemory
from stiefel.steps.reference_values import ZhangHager


@solver("rbfgs")
def rbfgs(
    objective: Objective,
    start: Point,
    *,
    memory: Annotated[int, Option("how many steps it remembers", ge=1, le=200)] = 8,
    precondition: Precondition = True,
) -> Iterator[Point]:
    """Riemannian limited-memory BFGS with a monotone Armijo search."""
    pairs = SecantMemory(memory, start.x)
    search = Backtracking(ZhangHager(start.value, 0.0), 1e-4, 0.3, strict=True)
    point = start

    def metric(V: Array) -> Array:
        return (
            objective.precondition(point, point.tangent(V))
            if precondition and objective.problem.preconditioner
            else V
        )

    scale = 0.5 / (point.direction(metric(point.riemannian_gradient)).length or 1.0)
    while True:
        g = point.riemannian_gradient
        direction = point.direction(point.tangent(pairs.apply(g, metric, scale)))
        if not direction.slope < 0:
            pairs.clear()
            direction = point.direction(g * min(scale, 0.5 / point.kkt))
        tau = min(1.0, objective.manifold.radius / direction.length)
        previous, point = point, search.along(Retraction(point, direction), objective, tau)
        yield point
        s, y = point.x - previous.x, point.riemannian_gradient - g
        if pairs.add(s, y) and (weight := inner(y, metric(y))) > 0:
            scale = inner(s, y) / weight
        else:  # f is concave here, so longer steps are safe
            pairs.clear()
            scale *= 2 * search.accepted_size
