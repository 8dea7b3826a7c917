"""Performance profiles (Dolan and Moré, "Benchmarking optimization software with performance profiles")."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stiefel.arrays import Array
from stiefel_service.analysis.runs import Metric, Runs, Solved
from stiefel_service.analysis.tables import Table


@dataclass(frozen=True)
class Steps:
    """A step function that is 0 before `at[0]`, and `fraction[k]` from `at[k]` on."""

    at: Array
    fraction: Array

    @classmethod
    def counting(cls, values: Array) -> "Steps":
        """The share of `values` that are at most t. Infinite ones stay in the denominator."""
        at, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        return cls(at, np.cumsum(counts) / max(len(values), 1))

    def __call__(self, t: Array) -> Array:
        heights: Array = np.concatenate([[0.0], self.fraction])[np.searchsorted(self.at, t, side="right")]
        return heights


@dataclass(frozen=True)
class Profile:
    metric: Metric
    instances: int
    curves: dict[str, Steps]

    def as_json(self) -> dict[str, Any]:
        curves = {
            label: {"ratio": steps.at.tolist(), "fraction": steps.fraction.tolist()}
            for label, steps in self.curves.items()
        }
        return {"metric": self.metric.value, "instances": self.instances, "curves": curves}

    def as_table(self) -> Table:
        rows: list[Sequence[Any]] = [
            (label, *step)
            for label, steps in self.curves.items()
            for step in zip(steps.at.tolist(), steps.fraction.tolist(), strict=True)
        ]
        return Table(["solver", "ratio", "fraction"], rows)


def ratios(costs: Array) -> Array:
    """Each cost over the least in its row. A failure is infinite, also where nobody succeeded."""
    best = costs.min(axis=1, keepdims=True)
    quotients: Array = np.divide(costs, best, out=np.full_like(costs, np.inf), where=np.isfinite(costs))
    return quotients


def performance_profile(runs: Runs, metric: Metric, rule: Solved = Solved.TOLERANCE) -> Profile:
    """For each solver, the share of instances that it solved within a factor of the best cost."""
    table = ratios(runs.complete().costs(metric, rule))
    return Profile(metric, len(table), dict(zip(runs.labels, map(Steps.counting, table.T), strict=True)))
