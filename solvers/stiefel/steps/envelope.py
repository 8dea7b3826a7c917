"""Limited-memory BFGS on the proximal gradient step, with a search on the forward–backward envelope.

The envelope φ(X) = f(X) + <G, V> + ‖V‖²/(2t) + h(X + V) is the value of the step's own model. It has F's minima
and no kinks, and −V/t is close to its gradient. This is the method PANOC of Stella, Themelis, Sopasakis and
Patrinos, with ManPG's step in place of the Euclidean one.
"""

from collections.abc import Iterator

from stiefel.linalg.arrays import Array, inner, norm, rounded, stepped
from stiefel.manifolds.base import Point
from stiefel.problems.objective import Objective
from stiefel.problems.proximal_step import ProximalStep
from stiefel.problems.regularizers import Regularizer
from stiefel.steps.line_search import give_up_if_hopeless
from stiefel.steps.quasi_newton import SecantMemory

_MEMORY = 12  # more pairs save next to no evaluations
_ROUGH, _FINE = 0.1, 1e-4  # V's normal part, as a share of V. At 0.3 the pairs are spoilt.
_DECREASE = 1e-4
_SHARES = 1.0, 0.3, 0.1, 0.02, 0.0  # of the quasi-Newton direction; the rest is V, which always descends


class Envelope:
    """φ at a point, from a guess of the multiplier K."""

    def __init__(
        self,
        objective: Objective,
        h: Regularizer,
        point: Point,
        t: float,
        K: Array | None = None,
        accuracy: float = _ROUGH,
    ) -> None:
        self.point = point
        guess = ProximalStep.at(h, point.x, point.gradient, t, K, objective.limits.check_time)
        self.step = step = guess.nearly_tangent(accuracy)
        self.measure = step.length / t
        # X − Z = t(G − XK). With that in place of G, a normal part of V does no harm to first order.
        model = (inner(point.x - step.Z, step.V) + step.length**2 / 2) / t
        self.value = point.value + model + h.value(step.target)


def descent(objective: Objective, here: Envelope) -> Iterator[Envelope]:
    """Without end. Its points have no exact zeros, and are provisional."""
    pairs, scale = SecantMemory(_MEMORY, rounded(here.point.x)), 1.0
    while True:
        step = here.step
        D = pairs.apply(rounded(step.V), lambda V: V, scale).astype(float)
        if not inner(D, step.V) > 0:
            pairs.clear()
            D = step.V
        previous, here = _searched(objective, here, D)
        s, y = rounded(here.point.x - previous.point.x), rounded(previous.step.V - here.step.V)
        if here.step.t == step.t and pairs.add(s, y):
            scale = inner(s, y) / inner(y, y)
        else:  # with the same t, φ is concave along s, so longer steps are safe
            pairs.clear()
            scale = 2 * norm(s) / (here.step.length or 1.0)
        here.point.provisional = True
        yield here


def _searched(objective: Objective, here: Envelope, D: Array) -> tuple[Envelope, Envelope]:
    """The origin, whose step may have been revised, and the next point.

    If V itself fails, it is solved more finely. If it fails again, t is too long for the curvature, and is halved.
    """
    origin, noise = here.point, objective.noise(here.point)
    longest = min(1.0, 1 / (norm(D) or 1.0))  # a step is at most as long as a column
    shares, t, accuracy = [longest * share for share in _SHARES], here.step.t, _ROUGH
    while True:
        step, K = here.step, here.step.multipliers
        for share in shares:
            point = objective.evaluate(objective.manifold.project(stepped(step.target, share, step.V - D)))
            trial = Envelope(objective, step.h, point, t, K, accuracy)
            if trial.value <= here.value - _DECREASE * step.length**2 / t + noise:  # false for NaN
                return here, trial
        if accuracy == _FINE:
            t /= 2
            give_up_if_hopeless(objective, origin, point, step.length / 2)
        shares, accuracy = [0.0], _FINE
        here = Envelope(objective, step.h, origin, t, K, accuracy)
