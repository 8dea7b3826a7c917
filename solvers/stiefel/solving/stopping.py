"""When a run ends."""

import math
import numbers
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass

from stiefel.catalogue.traits import Trait
from stiefel.errors import InputError
from stiefel.linalg.arrays import norm
from stiefel.manifolds.base import Point

_REAL = float, int, numbers.Real  # the first two spare most calls the slow test of the third


@dataclass(frozen=True, kw_only=True)
class StopRules:
    rtol: float | None = 1e-6  # None leaves the accuracy to the verification, or to a regulariser's driver
    atol: float = 0.0
    max_iterations: int = 10_000
    max_seconds: float | None = None
    xtol: float | None = None
    ftol: float | None = None
    window: int | None = None
    verify: bool = False

    def __post_init__(self) -> None:
        for name in ["rtol", "atol", "max_seconds", "xtol", "ftol", "max_iterations", "window"]:
            value = getattr(self, name)
            if value is None and name not in ["atol", "max_iterations"]:
                continue
            if isinstance(value, bool) or not isinstance(value, _REAL) or not 0 <= float(value) < math.inf:
                raise InputError(name, f"must be a finite number of at least 0, but it is {value!r}")
            if name in ["max_iterations", "window"] and value % 1:
                raise InputError(name, f"must be a whole number, but it is {value!r}")
        if self.window is not None and (self.window < 1 or not self.watches_stalls):
            raise InputError("window", "must be at least 1, and needs xtol or ftol beside it")

    @property
    def watches_stalls(self) -> bool:
        return self.xtol is not None or self.ftol is not None


def require_verifiable(offered: Collection[Trait], problem_name: str) -> None:
    if Trait.SMOOTH not in offered:
        raise InputError(
            "verify",
            f"needs the curvature of a smooth objective, and {problem_name} has a regulariser; "
            "leave it out, and try several starts",
        )


class StallDetector:
    """The papers' rules on ‖X − X₋‖/√n and |f − f₋|/(|f₋| + 1).

    A run has stalled when both are within their tolerances, or when their means over the last
    `window` iterations are within ten times those. A tolerance that is not given is always met.
    """

    def __init__(self, rules: StopRules) -> None:
        self._xtol = math.inf if rules.xtol is None else rules.xtol
        self._ftol = math.inf if rules.ftol is None else rules.ftol
        self._changes: deque[tuple[float, float]] = deque(maxlen=int(rules.window or 0))

    def stalled(self, previous: Point, point: Point) -> bool:
        x_change = norm(point.x - previous.x) / math.sqrt(len(point.x))
        f_change = abs(point.value - previous.value) / (abs(previous.value) + 1)
        if x_change <= self._xtol and f_change <= self._ftol:
            return True
        self._changes.append((x_change, f_change))
        if not self._changes:
            return False
        x_mean, f_mean = (sum(changes) / len(changes) for changes in zip(*self._changes, strict=True))
        return x_mean <= 10 * self._xtol and f_mean <= 10 * self._ftol
