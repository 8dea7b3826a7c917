from collections.abc import Iterator
from itertools import count
from typing import Annotated, Literal

from stiefel.catalogue.parameters import Option
from stiefel.catalogue.registry import solver
from stiefel.catalogue.traits import Trait
from stiefel.manifolds.base import Point
from stiefel.problems.objective import Objective
from stiefel.problems.proximal_step import ProximalStep
from stiefel.steps.barzilai_borwein import proximal_step_size
from stiefel.steps.proximal_search import halving_search, total
from stiefel.steps.reference_values import RecentMaximum

_GROWTH = 1.01  # the paper's τ
_REMEMBERED = 5  # values, for the nonmonotone search

Rule = Annotated[
    Literal["fixed", "adaptive", "barzilai-borwein"],
    Option(
        "for t: 1/L, as in ManPG; that of ManPG-Ada; or Barzilai and Borwein's, with a nonmonotone search"
    ),
]


@solver("manpg", Trait.REGULARIZER)
def manpg(objective: Objective, start: Point, *, rule: Rule = "fixed") -> Iterator[Point]:
    """The manifold proximal gradient method (Chen, Ma, So and Zhang).

    V is the proximal gradient step within the tangent space. The next iterate is π(X + aV), where a is halved until
    F falls by a‖V‖²/(2t). Under every rule, t is at least 1/L.
    """
    h, check_time = objective.regularizer, objective.limits.check_time
    t = shortest = 1 / objective.lipschitz
    reference = RecentMaximum(total(objective, start), _REMEMBERED if rule == "barzilai-borwein" else 1)
    point, K = start, None
    for k in count():
        step = ProximalStep.at(h, point.x, point.gradient, t, K, check_time).descending()
        previous, K = point, step.multipliers
        point, F, a = halving_search(objective, point, step.V, reference.value, step.length**2 / (2 * t))
        reference.update(F)
        yield point
        if rule == "adaptive":
            t = t * _GROWTH if a == 1 else max(shortest, t / _GROWTH)
        elif rule == "barzilai-borwein":
            t = max(
                shortest, proximal_step_size(previous, point, step, long=k % 2 == 1)
            )  # the first, beside NaN
