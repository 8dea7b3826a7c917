"""The columns of a result table."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from stiefel import Status
from stiefel_service.experiments.plan import Plan
from stiefel_worker.messages import CRASHED, ERROR, KILLED

STATUSES = [*(status.value for status in Status), ERROR, KILLED, CRASHED]
MEASURES = ["fun", "optimum", "kkt", "feasibility", "nit", "nfev", "cpu_seconds", "wall_seconds"]
STORED_COLUMNS = ["run", "problem", "seed", "solver", "status", "solved", *MEASURES, "worker", "error"]


def result_columns(plan: Plan) -> list[str]:
    return ["run", "family", *plan.parameter_names, *STORED_COLUMNS[2:]]


def result_pages(plan: Plan, pages: Iterable[Sequence[Any]]) -> Iterator[list[tuple[Any, ...]]]:
    """Stored rows as rows of `result_columns`."""
    names = plan.parameter_names
    problems = [(problem.family, *map(problem.parameters.get, names)) for problem in plan.problems]
    for page in pages:
        yield [(row[0], *problems[row[1]], *row[2:]) for row in page]
