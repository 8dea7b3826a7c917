"""The values that a line search measures a trial against."""

import math
from collections import deque
from typing import Protocol


class ReferenceValue(Protocol):
    value: float

    def update(self, accepted: float) -> None: ...


class ZhangHager:
    """A weighted mean of all values so far. `memory` 0 makes the search monotone."""

    def __init__(self, first: float, memory: float) -> None:
        self.value = first
        self._memory = memory
        self._weight = 1.0

    def update(self, accepted: float) -> None:
        self._weight = self._memory * self._weight + 1
        # In this form a large constant in f costs one rounding, not one for every iteration.
        self.value = accepted + (1 - 1 / self._weight) * (self.value - accepted)


class Adaptive:
    """No limit until the best value has stood for `patience` iterations (Jiang and Dai, (4.2))."""

    def __init__(self, first: float, patience: int) -> None:
        self.value = math.inf
        self._best = self._candidate = first
        self._patience = patience
        self._waited = 0

    def update(self, accepted: float) -> None:
        if accepted < self._best:
            self._best = self._candidate = accepted
            self._waited = 0
            return
        self._candidate = max(self._candidate, accepted)
        self._waited += 1
        if self._waited == self._patience:
            self.value, self._candidate, self._waited = self._candidate, accepted, 0


class RecentMaximum:
    """The largest of the last `count` values."""

    def __init__(self, first: float, count: int) -> None:
        self.value = first
        self._recent = deque([first], maxlen=count)

    def update(self, accepted: float) -> None:
        self._recent.append(accepted)
        self.value = max(self._recent)
