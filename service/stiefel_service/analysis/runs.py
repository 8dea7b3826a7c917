"""Results as arrays with a row for each instance and a column for each solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from stiefel import Status
from stiefel.arrays import Array
from stiefel_service.experiments.plan import GridPoint, Plan
from stiefel_service.experiments.rows import STATUSES


class Metric(StrEnum):
    CPU_SECONDS = "cpu_seconds"
    WALL_SECONDS = "wall_seconds"
    NIT = "nit"
    NFEV = "nfev"

    @property
    def resolution(self) -> float:
        """The least cost that counts, so that a cost of zero has a ratio."""
        return 1.0 if self in [Metric.NIT, Metric.NFEV] else 1e-6

    @property
    def words(self) -> str:
        names = {
            "cpu_seconds": "CPU time",
            "wall_seconds": "wall time",
            "nit": "iterations",
            "nfev": "evaluations",
        }
        return names[self.value]


class Solved(StrEnum):
    """What counts as solved."""

    TOLERANCE = "tolerance"
    STOPPED = "stopped"


@dataclass(frozen=True)
class Runs:
    labels: list[str]
    problems: Sequence[GridPoint]
    problem: Array  # for each instance, its position in `problems`
    seed: Array
    status: Array  # positions in STATUSES; −1 where a run has no result yet
    measures: dict[str, Array]  # NaN where unknown

    @classmethod
    def of(cls, plan: Plan, status: Array, measures: dict[str, Array]) -> "Runs":
        """From arrays indexed by run."""
        shape = plan.instance_count, len(plan.solvers)
        problem, position = np.divmod(np.arange(shape[0]), len(plan.seed_values))
        seed = position if isinstance(plan.seeds, int) else np.array(plan.seeds)[position]
        reshaped = {name: values.reshape(shape) for name, values in measures.items()}
        return cls(plan.labels, plan.problems, problem, seed, status.reshape(shape), reshaped)

    @property
    def done(self) -> Array:
        return self.status >= 0

    def ended(self, *statuses: str) -> Array:
        return np.isin(self.status, [STATUSES.index(status) for status in statuses])

    def solved(self, rule: Solved = Solved.TOLERANCE) -> Array:
        return self.ended(Status.CONVERGED, *([Status.STALLED] if rule is Solved.STOPPED else []))

    def select(self, instances: Array | None = None, labels: Sequence[str] | None = None) -> "Runs":
        """The instances that a mask admits, and the solvers named."""
        rows = slice(None) if instances is None else instances
        columns = slice(None) if labels is None else [self.labels.index(label) for label in labels]
        measures = {name: values[rows][:, columns] for name, values in self.measures.items()}
        chosen = list(self.labels if labels is None else labels)
        return Runs(
            chosen,
            self.problems,
            self.problem[rows],
            self.seed[rows],
            self.status[rows][:, columns],
            measures,
        )

    def complete(self) -> "Runs":
        """The instances that every solver has finished: only on those is a comparison fair."""
        return self.select(self.status.min(axis=1) >= 0)

    def costs(self, metric: Metric, rule: Solved = Solved.TOLERANCE) -> Array:
        """Infinite where a run did not solve its instance."""
        cost = self.measures[metric]
        return np.where(self.solved(rule) & np.isfinite(cost), np.maximum(cost, metric.resolution), np.inf)
