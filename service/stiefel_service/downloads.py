"""An experiment's results in each form that a user can ask for."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic_core import to_json

from stiefel.errors import InputError, unknown
from stiefel_service.analysis import tables
from stiefel_service.analysis.profiles import performance_profile
from stiefel_service.analysis.provenance import environment_warnings
from stiefel_service.analysis.runs import Metric, Runs, Solved
from stiefel_service.analysis.summary import Grouping, summarize
from stiefel_service.analysis.tables import Table
from stiefel_service.experiments.rows import MEASURES, result_columns, result_pages
from stiefel_service.experiments.selection import Selection
from stiefel_service.store import Store

Query = Mapping[str, Sequence[str]]


class Downloads:
    """`query` narrows every answer to some solvers, families, statuses, seeds or parameter values."""

    def __init__(self, store: Store, experiment_id: int, query: Query | None = None) -> None:
        self._results = store.results
        self.experiment = store.experiments.get(experiment_id)
        self.plan = store.experiments.plan(experiment_id)
        self.selection = Selection.parse(self.plan, query or {})

    def results(self, file_format: str) -> Iterator[bytes]:
        pages = result_pages(self.plan, self._results.pages(self.experiment.id, self.selection))
        chunks = {"csv": tables.csv_chunks, "json": tables.json_chunks}[file_format]
        return chunks(result_columns(self.plan), pages)

    def runs(self, measures: Sequence[str]) -> Runs:
        if self.selection.statuses is not None:
            raise InputError(
                "status", "only the result table can be filtered by status: it would hide failures here"
            )
        runs = Runs.of(self.plan, *self._results.columns(self.experiment.id, self.plan.run_count, measures))
        chosen = np.ones(len(runs.problem), dtype=bool)
        for column, values in [(runs.problem, self.selection.problems), (runs.seed, self.selection.seeds)]:
            if values is not None:
                chosen &= np.isin(column, values)
        return runs.select(chosen, self.selection.solvers)

    def summary(self, by: Grouping = Grouping.PROBLEM, baseline: str | None = None) -> Table:
        runs = self.runs(MEASURES)
        if baseline is not None and baseline not in runs.labels:
            raise InputError("baseline", unknown("solver label", baseline, runs.labels))
        default = self.plan.baseline if self.plan.baseline in runs.labels else None
        return summarize(runs, by, baseline or default, self.plan.margin)

    def profile(
        self, file_format: str, metric: Metric = Metric.CPU_SECONDS, solved: Solved | None = None
    ) -> bytes:
        profile = performance_profile(self.runs([metric]), metric, solved or Solved(self.plan.solved))
        if file_format == "json":
            return to_json(profile.as_json())
        if file_format == "csv":
            return render_table(profile.as_table(), "csv")
        from stiefel_service.analysis.plots import profile_plot  # Matplotlib takes long to import

        return profile_plot(profile, self.experiment.name, file_format)

    def warnings(self) -> list[str]:
        return environment_warnings(self._results.environments(self.experiment.id))

    def history(self, run: int) -> dict[str, list[Any]]:
        with np.load(io.BytesIO(self._results.artifact(self.experiment.id, run, "history"))) as arrays:
            return {name: arrays[name].tolist() for name in arrays}

    def solution(self, run: int) -> bytes:
        return self._results.artifact(self.experiment.id, run, "solution")


def render_table(table: Table, file_format: str) -> bytes:
    if file_format == "markdown":
        return tables.markdown(table).encode()
    chunks = {"csv": tables.csv_chunks, "json": tables.json_chunks}[file_format]
    return b"".join(chunks(table.columns, [table.rows]))
