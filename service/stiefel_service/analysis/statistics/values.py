"""Who ends lower? Under a regulariser, solvers that all converge still reach different local minima."""

from itertools import combinations

import numpy as np
from pydantic import BaseModel, Field

from stiefel.linalg.arrays import Array
from stiefel_service.analysis.runs import Runs
from stiefel_service.analysis.statistics.evidence import Evidence
from stiefel_service.analysis.statistics.paired import PairedTest, paired_tests

VALUE_MEASURES = ["fun", "initial_fun", "zeros"]

_LEAST_SIZE = 1e-4  # of the fall from the start, which stands in for a lowest value that happens to be near 0


class ValueStanding(BaseModel):
    solver: str
    lowest: int = Field(description="on how many instances it ended within a relative τ of the lowest value")
    excess: float | None = Field(
        description="its mean value above the lowest, over the runs that have a value"
    )


class Values(BaseModel):
    """A run counts with its final value, converged or not. One without a value loses to any that has one."""

    instances: int
    draws: int
    solvers: list[ValueStanding] = Field(description="the one that is most often the lowest first")
    tests: list[PairedTest] = Field(description="on relative differences, of which those within τ are ties")


def compare_values(runs: Runs, tau: float) -> Values | None:
    """On the instances with a regulariser that every solver has finished; None if there is nothing to compare."""
    if not runs.measures.keys() >= set(VALUE_MEASURES) or len(runs.labels) < 2:
        return None
    runs = runs.complete()
    runs = runs.select(np.flatnonzero(np.isfinite(runs.measures["zeros"]).any(axis=1)))
    if not len(runs.problem):
        return None
    excess, relative = _above_lowest(runs)
    evidence = Evidence.with_costs(runs, relative)
    gaps, labels = evidence.costs, runs.labels
    standings = [
        ValueStanding(solver=label, lowest=np.count_nonzero(gap <= tau), excess=_mean(column))
        for label, gap, column in zip(labels, gaps.T, Evidence.with_costs(runs, excess).costs.T, strict=True)
    ]
    tests = paired_tests(
        [
            ((labels[i], labels[j]), *_as_costs(gaps[:, i], gaps[:, j], tau), evidence.cluster)
            for i, j in combinations(range(len(labels)), 2)
        ]
    )
    standings.sort(key=lambda one: -one.lowest)
    return Values(instances=evidence.instances, draws=evidence.draws, solvers=standings, tests=tests)


def ends_lowest(runs: Runs, tau: float) -> Array:
    return _above_lowest(runs)[1] <= tau


def _above_lowest(runs: Runs) -> tuple[Array, Array]:
    """How far each run ended above its instance's lowest value, and that relative to the value's size."""
    fun = runs.measures["fun"]
    best = np.fmin.reduce(fun, axis=1, keepdims=True)
    fall = np.fmax.reduce(runs.measures["initial_fun"], axis=1, keepdims=True) - best
    excess = np.where(np.isnan(fun), np.inf, fun - best)
    size = np.fmax(abs(best), _LEAST_SIZE * fall)
    return excess, excess / np.where(size > 0, size, 1.0)


def _mean(excess: Array) -> float | None:
    known = excess[np.isfinite(excess)]
    return float(known.mean()) if len(known) else None


def _as_costs(first: Array, second: Array, tau: float) -> tuple[Array, Array]:
    """The test ranks ratios of costs. These two have a ratio that grows with the difference, and 1 at a tie."""
    with np.errstate(invalid="ignore"):  # two runs without a value tie as well
        difference = first - second
    return 1 + np.where(difference > tau, difference, 0.0), 1 + np.where(-difference > tau, -difference, 0.0)
