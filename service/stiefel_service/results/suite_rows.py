"""The runs on a suite as a result table, with the columns that an experiment's has."""

import math
from collections.abc import Iterator

import numpy as np

from stiefel import Status
from stiefel_service.analysis import bulk
from stiefel_service.experiments.rows import ENDINGS, GAVE_UP, STORED_COLUMNS, result_columns, result_pages
from stiefel_service.results.beside_suite import BesideSuite
from stiefel_service.results.shipped import MEASURED
from stiefel_worker.messages import BY_RULE, BY_SOLVER


def suite_rows(source: BesideSuite, file_format: str) -> Iterator[bytes]:
    """Times are empty, and so is `run`, since a shipped run is in no experiment."""
    runs = source.entries(MEASURED)
    instance, solver = np.nonzero(runs.done)
    endings = [ENDINGS[k] for k in runs.status[instance, solver]]
    columns = {
        "problem": runs.problem[instance].tolist(),
        "seed": runs.seed[instance].tolist(),
        "solver": [runs.labels[k] for k in solver],
        "status": [Status.STALLED.value if ending == GAVE_UP else ending for ending in endings],
        "solved": [ending == Status.CONVERGED for ending in endings],
        "ended_by": [{GAVE_UP: BY_SOLVER, Status.STALLED.value: BY_RULE}.get(ending) for ending in endings],
    }
    types = result_columns(source.plan)
    for name in MEASURED:
        values = runs.measures[name][instance, solver].tolist()
        columns[name] = [None if math.isnan(value) else types[name](value) for value in values]
    page = [columns.get(name, [None] * len(endings)) for name in STORED_COLUMNS]
    return bulk.as_file(file_format, types, result_pages(source.plan, [page]))
