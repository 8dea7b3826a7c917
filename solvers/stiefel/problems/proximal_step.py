"""The proximal gradient step within the tangent space (Chen, Ma, So and Zhang, section 4.2).

V minimises <G, V> + ‖V‖²/(2t) + h(X + V) subject to sym XᵀV = 0. For a symmetric multiplier K, the
Lagrangian is least at V(K) = prox(X − t(G − XK)) − X. The defect E(K) = sym XᵀV(K) is the gradient of a convex
function of K, and a semismooth Newton method finds its zero. Where that crawls under an ℓ₁ term, an interior point
method takes over.
"""

import math
from collections.abc import Callable

import numpy as np

from stiefel.linalg.arrays import EPSILON, Array, cross, inner, lazy, norm, stepped, sym
from stiefel.problems.central_path import central_path
from stiefel.problems.regularizers import L1, Derivative, Regularizer

_NEWTON_STEPS = 200  # a run needs one to three, and a cold start where columns barely overlap some dozens
_PATIENCE = 8  # Newton steps, and one more for each two columns, which cost about as much as the central path
_MOST_FACTORIZED = 80  # columns. The path's matrix then has 84 MB, and it grows as p⁴.
_SEARCH_STEPS = 40
_SHORT, _PAST = (
    0.7,
    0.1,
)  # of the first slope, at which a search may end before the line's minimum, and beyond
_DAMPING = 0.2  # as in the paper's code, but on a defect without a unit
_RISE = 0.1  # of the fall
_CG_ACCURACY = 1e-2  # the support changes too often for more to pay
_ROUNDING = 4 * EPSILON


class ProximalStep:
    """V(K) for one multiplier, which is held as S = tK, since that has no unit."""

    def __init__(
        self,
        h: Regularizer,
        X: Array,
        forward: Array,
        t: float,
        S: Array,
        B: Array | None = None,
        check_time: Callable[[], None] = lambda: None,
    ) -> None:
        """With B, the constraint is sym XᵀV = B. Crowded columns can take minutes, so `check_time` is called often."""
        self.check_time = check_time
        self.h, self.X, self.t, self.S, self.B = h, X, t, S, B
        self._forward = forward  # X − tG
        self.Z = X.dot(S)
        self.Z += forward
        self.target = h.prox(self.Z, t)  # X + V, with its zeros exact
        self.V: Array = self.target - X
        self.length = norm(self.V)
        self.E = sym(cross(X, self.V))
        if B is not None:
            self.E -= B
        self.defect = norm(self.E)

    @staticmethod
    def at(
        h: Regularizer,
        X: Array,
        G: Array,
        t: float,
        K: Array | None = None,
        check_time: Callable[[], None] = lambda: None,
    ) -> "ProximalStep":
        """From a guess of K; by default the one that is right where h is smooth and t is small."""
        K = sym(cross(X, G + h.subgradient(X, t))) if K is None else K
        return ProximalStep(h, X, stepped(X, t, G), t, t * K, None, check_time)

    @property
    def multipliers(self) -> Array:
        return self.S / self.t

    @lazy
    def reach(self) -> float:
        """How far `prox` moves a column. A change in S of that size can alter the whole support."""
        return norm(self.Z - self.target) / math.sqrt(len(self.S))

    @lazy
    def derivative(self) -> Derivative:
        return self.h.derivative(self.Z, self.t, self.target)

    def shifted(self, change: Array) -> "ProximalStep":
        """For the multiplier S + change."""
        return ProximalStep(self.h, self.X, self._forward, self.t, self.S + change, self.B, self.check_time)

    def nearly_tangent(self, share: float) -> "ProximalStep":
        """With ‖E‖ at most this share of ‖V‖. Where columns barely overlap, V can still be far from the solution."""
        return self._until(lambda step: step.defect <= share * step.length)

    def descending(self) -> "ProximalStep":
        """So that F falls along V, by about ‖V‖²/t. A retraction turns E into a rise of about ‖E‖ · reach/t."""
        return self._until(lambda step: step.defect * max(step.reach, step.length) <= _RISE * step.length**2)

    def to_second_order(self, least: float) -> "ProximalStep":
        """With ‖E‖ at most ‖V‖², which is what the linear constraint leaves of XᵀX − I anyway, or at most `least`."""
        return self._until(lambda step: step.defect <= max(step.length**2, least))

    def solved(self, share: float) -> "ProximalStep":
        """With an error in V of about this share at most."""
        return self._until(lambda step: step.is_within(share))

    def is_within(self, share: float) -> bool:
        """V's squared error is at most <E, error of S>, and S matters only within its reach. Else ask Newton's step."""
        if self.defect > (allowed := share * self.length):
            return False
        if self.defect * self.reach <= allowed**2:
            return True
        return norm(self.derivative.apply(self.X.dot(self._newton_direction))) <= allowed

    def _until(self, is_good: Callable[["ProximalStep"], bool]) -> "ProximalStep":
        """Or until E is as small as rounding allows."""
        step, floor, patience = self, _ROUNDING * norm(self.Z), _PATIENCE + len(self.S) // 2

        def is_done(step: ProximalStep) -> bool:
            return not step.defect > floor or is_good(step)

        for k in range(_NEWTON_STEPS):
            if is_done(step):
                break
            # Within a run, one step with the matrix's diagonal is mostly enough.
            better = step._searched(step._newton_direction if k else step._diagonal_direction())
            if better is step and k:
                break
            step = _along_central_path(better, is_done) if k == patience and not is_done(better) else better
        return step

    @property
    def _damping(self) -> float:
        """Columns without a common row leave their multiplier free, so the matrix is often singular."""
        return _DAMPING * min(self.defect / max(self.reach, self.defect), 0.1)

    @lazy
    def _newton_direction(self) -> Array:
        return _solve_on_support(self.X, self.derivative, -self.E, self._damping, self.check_time)

    def _diagonal_direction(self) -> Array:
        direction: Array = self.E / (-self._damping - _diagonal(self.X, self.derivative))
        return direction

    def _searched(self, direction: Array) -> "ProximalStep":
        """By slopes alone, which rounding hides much later than values. They rise along the line."""
        first = inner(self.E, direction)
        if not first < 0:
            return self
        best, low, high, size = self, 0.0, math.inf, 1.0
        for _ in range(_SEARCH_STEPS):
            trial = self.shifted(size * direction)
            share = inner(trial.E, direction) / first  # of the first slope that is left
            if -_PAST <= share <= _SHORT or (share >= -_SHORT and trial.defect <= self.defect / 2):
                return trial
            if share > 0:
                best, low, size = trial, size, min(4 * size, (size + high) / 2)
            else:
                # The slope can be all but flat up to a kink. Only Newton's step from beyond finds that quickly.
                moved = self.X.dot(direction)
                curvature = inner(moved, trial.derivative.apply(moved))
                high, size = size, size - share * first / curvature if curvature > 0 else low
                size = size if low < size < high else (low + high) / 2
        return best


def _along_central_path(step: ProximalStep, is_done: Callable[[ProximalStep], bool]) -> ProximalStep:
    """Its first point that is good enough, or the best one, from which Newton's method can go on."""
    best, h = step, step.h
    if isinstance(h, L1) and h.mu and len(step.S) <= _MOST_FACTORIZED:
        B = np.zeros_like(step.S) if step.B is None else step.B
        for change in central_path(step.X, step.Z, step.t * h.mu, B, max(step.length, step.defect)):
            if is_done(step := step.shifted(change)):
                return step
            best = min(best, step, key=lambda one: one.defect)
            step.check_time()
    return best


def _diagonal(X: Array, J: Derivative) -> Array:
    return sym(cross(X * X, J.diagonal))


def _solve_on_support(
    X: Array, J: Derivative, R: Array, damping: float, check_time: Callable[[], None]
) -> Array:
    """The symmetric S with sym XᵀJ(XS) + damping · S = R, by conjugate gradients.

    X's columns are orthogonal, so the operator is close to its diagonal, and a few steps suffice.
    """
    diagonal = _diagonal(X, J) + damping
    D = R / diagonal
    S, size = np.zeros_like(R), inner(R, D)
    goal = _CG_ACCURACY**2 * size
    for _ in range(len(R) * (len(R) + 1)):
        check_time()
        product = sym(cross(X, J.apply(X.dot(D)))) + damping * D
        if not (curvature := inner(D, product)) > 0:
            return S if S.any() else D
        S += size / curvature * D
        R = stepped(R, size / curvature, product)
        scaled = R / diagonal
        previous, size = size, inner(R, scaled)
        if size <= goal:
            break
        D = stepped(scaled, -size / previous, D)
    return S
