"""The catalogue's runs on each suite, without their times.

`instances.csv` has a row for each instance, `runs.csv` one for each run, and `solvers.json` says what each label
stands for and what made its runs. `python -m benchmarks.suite_counts` writes them.
"""

import csv
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from stiefel import Status
from stiefel.linalg.arrays import Array
from stiefel_service.experiments.rows import ENDINGS
from stiefel_worker.messages import SolverChoice

OF_A_RUN = ["nit", "nfev", "fun", "kkt", "feasibility", "zeros"]
OF_AN_INSTANCE = ["initial_fun", "optimum"]
MEASURED = [*OF_A_RUN, *OF_AN_INSTANCE]

_SAME_START = 1e-8  # relative; another BLAS moves f(x0) by rounding, and another draw by far more


@dataclass(frozen=True)
class Shipped:
    """Arrays with a row for each instance and a column for each solver."""

    solvers: list[SolverChoice]
    status: Array  # positions in ENDINGS; −1 where a solver cannot take the instance
    measures: dict[str, Array]


def folder_of(suite: str) -> Path:
    return Path(__file__).parent / suite


def starts_elsewhere(initial_fun: Array | float, shipped: Array | float) -> Array:
    differs: Array = np.abs(initial_fun - shipped) > _SAME_START * np.maximum(np.abs(shipped), 1.0)
    return differs


@cache
def read_shipped(suite: str) -> Shipped:
    folder = folder_of(suite)
    described = json.loads((folder / "solvers.json").read_bytes())
    positions = {label: k for k, label in enumerate(described)}
    instances, runs = _columns(folder / "instances.csv"), _columns(folder / "runs.csv")
    shape = len(instances["instance"]), len(positions)
    cells = np.array(runs["instance"], int), np.array([positions[label] for label in runs["solver"]])
    status = np.full(shape, -1, np.int8)
    status[cells] = [ENDINGS.index(ending) for ending in runs["ending"]]
    measures = {
        name: np.where(status >= 0, _numbers(instances[name])[:, None], np.nan) for name in OF_AN_INSTANCE
    }
    for name in OF_A_RUN:
        measures[name] = np.full(shape, np.nan)
        measures[name][cells] = _numbers(runs[name])
    solvers = [SolverChoice(label, one["solver"], one["options"]) for label, one in described.items()]
    # Colours follow positions and repeat after 17, so the solvers that are drawn most often come first.
    costs = np.where(status == ENDINGS.index(Status.CONVERGED), measures["nfev"], np.nanmax(measures["nfev"]))
    order = np.argsort(np.log(costs).sum(axis=0), kind="stable")
    return Shipped(
        [solvers[k] for k in order], status[:, order], {name: one[:, order] for name, one in measures.items()}
    )


def _columns(file: Path) -> dict[str, list[str]]:
    with file.open(encoding="utf-8", newline="") as lines:
        return {name: cells for name, *cells in zip(*csv.reader(lines), strict=True)}


def _numbers(cells: list[str]) -> Array:
    return np.array([cell or "nan" for cell in cells], float)
