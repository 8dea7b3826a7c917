"""An experiment's rows, histories and solutions, as the store holds them."""

import copy
import dataclasses
import io
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stiefel import Status
from stiefel.linalg.arrays import Array
from stiefel_service.analysis import bulk
from stiefel_service.analysis.statistics.provenance import environment_warnings
from stiefel_service.analysis.tables import Table
from stiefel_service.errors import NotFound
from stiefel_service.experiments.ordering import Order
from stiefel_service.experiments.repeating import repeating_command
from stiefel_service.experiments.rows import HARNESS_STATUSES, page_of, result_columns, result_pages
from stiefel_service.experiments.selection import Selection
from stiefel_service.results.recent import Answer, recent
from stiefel_service.results.source import Query, Source
from stiefel_service.store import Store
from stiefel_service.store.artifacts import Artifact
from stiefel_worker.messages import BY_SOLVER, ERROR

_MANY_RUNS = 50_000
_NAMED = 5  # solvers in a sentence


class Raised(NamedTuple):
    """The runs that ended in an exception."""

    by_solver: dict[str, int]
    ended: int  # runs in all
    first: dict[str, Any]  # as `failures` gives it

    @property
    def runs(self) -> int:
        return sum(self.by_solver.values())

    @property
    def is_every_run(self) -> bool:
        return self.runs == self.ended

    @property
    def sentence(self) -> str:
        counts = ", ".join(f"{count:,} of {label}" for label, count in list(self.by_solver.items())[:_NAMED])
        many = "Every run" if self.is_every_run else f"{self.runs:,} of {self.ended:,} runs"
        return (
            f"{many} raised an exception ({counts}{', and others' * (len(self.by_solver) > _NAMED)}). "
            f"The first, in run {self.first['run']}, is {self.first['error'].splitlines()[0]}"
        )


class Mishaps(NamedTuple):
    """The runs that raised, were killed or crashed."""

    counts: dict[str, int]  # by status, without zeros
    first: Any  # the stored row of the first exception, if there is one


class StoredResults(Source):
    def __init__(self, store: Store, experiment_id: int, query: Query | None = None) -> None:
        self._store = store
        self.experiment = store.experiments.get(experiment_id)
        super().__init__(self.experiment.name, store.experiments.plan(experiment_id), query)

    @property
    def may_be_regularized(self) -> bool:
        return self.plan.may_be_regularized

    def narrowed(self, query: Query) -> "StoredResults":
        """It shares the plan, and the moment at which the progress was read."""
        other = copy.copy(self)
        vars(other).pop("raised", None)
        Source.__init__(other, self.name, self.plan, query)
        return other

    def as_file(self, file_format: str) -> Iterator[bytes]:
        pages = result_pages(self.plan, self._store.results.pages(self.experiment.id, self.selection))
        return bulk.as_file(file_format, result_columns(self.plan), pages)

    def window(self, limit: int, offset: int = 0, order: Order | None = None) -> tuple[Table, int]:
        """A window on the result table, and the number of rows in all."""
        rows, count = self._store.results.window(self.experiment.id, self.selection, limit, offset, order)
        return self._table_of(rows), count

    def failures(self, limit: int) -> tuple[list[dict[str, Any]], int]:
        """Some of the runs that did not end normally, those with an error first, and the number of all.

        Each is a result row, with the `command` that repeats it.
        """
        if self.experiment.solved == self.experiment.total:
            return [], 0
        rows: list[Sequence[Any]] = []
        count = 0
        short = [name.value for name in Status if name not in [Status.CONVERGED, Status.STALLED]]
        for where in [
            dataclasses.replace(self.selection, statuses=HARNESS_STATUSES),
            dataclasses.replace(self.selection, statuses=short),
            dataclasses.replace(self.selection, statuses=None, ended_by=[BY_SOLVER]),
        ]:
            found, total = self._store.results.window(self.experiment.id, where, limit - len(rows), 0)
            rows, count = [*rows, *found], count + total
        return self._with_commands(rows), count

    @cached_property
    def raised(self) -> Raised | None:
        """Among the runs selected, whatever their status."""
        experiment, results = self.experiment, self._store.results
        if ERROR not in self.mishaps().counts:
            return None
        counts = results.counts(experiment.id, dataclasses.replace(self.selection, statuses=None))
        by_solver = {label: counts[label, ERROR] for label in self.plan.labels if (label, ERROR) in counts}
        if not by_solver:
            return None
        rows, _ = results.window(experiment.id, dataclasses.replace(self.selection, statuses=[ERROR]), 1, 0)
        return Raised(by_solver, sum(counts.values()), self._with_commands(rows)[0])

    def mishaps(self) -> Mishaps:
        """Of the whole experiment. They are looked for again only when the number of unsolved runs has changed."""
        experiment, results = self.experiment, self._store.results

        def find() -> Mishaps:
            counts: Counter[str] = Counter()
            for (_, status), count in results.counts(
                experiment.id, Selection(statuses=HARNESS_STATUSES)
            ).items():
                counts[status] += count
            first = (
                results.window(experiment.id, Selection(statuses=[ERROR]), 1, 0)[0] if counts[ERROR] else []
            )
            return Mishaps(dict(counts), first[0] if first else None)

        unsolved = experiment.done - experiment.solved
        return recent(self._store).small((*self._identity, unsolved), find) if unsolved else Mishaps({}, None)

    def remembered(self, question: Hashable, find: Callable[[], Answer], is_slow: bool = False) -> Answer:
        """The last answer for these runs, if finding it `is_slow` or there are so many that it takes long."""
        if self.experiment.done < _MANY_RUNS and not is_slow:
            return find()
        key = *self._identity, self.experiment.done, repr(self.selection), question
        return recent(self._store).small(key, find)

    def instance_of(self, run: int) -> Sequence[Any]:
        """The stored rows of a run and of its rivals."""
        if run >= self.plan.run_count:
            raise NotFound(f"there is no run {run}; the last is {self.plan.run_count - 1}")
        problem, seed, _ = self.plan.locate(run)
        instance = Selection([problem], None, None, [seed])
        rows = self._store.results.window(self.experiment.id, instance, len(self.plan.solvers), 0)[0]
        if all(row.run != run for row in rows):
            raise NotFound(f"run {run} has not ended")
        return rows

    def with_rivals(self, run: int) -> tuple[dict[str, Any], Table]:
        """A run's result row with its `command`, and the rows of its instance."""
        rows = self.instance_of(run)
        return self._with_commands([row for row in rows if row.run == run])[0], self._table_of(rows)

    def first_instance(self) -> Sequence[Any]:
        """The rows of the first instance selected that has any: those that iterated, or else its first."""
        first = self._store.results.window(self.experiment.id, self.selection, 1, 0)[0]
        if not first:
            return []
        instance = Selection([first[0].problem], self.selection.solvers, None, [first[0].seed])
        rows = self._store.results.window(self.experiment.id, instance, len(self.plan.solvers), 0)[0]
        return [row for row in rows if row.nit is not None] or first

    def environments(self) -> list[dict[str, Any]]:
        return self._store.results.environments(self.experiment.id)

    def warnings(self) -> list[str]:
        experiment = self.experiment
        found = [*experiment.caveats, *environment_warnings(self.environments())]
        found = [self.raised.sentence, *found] if self.raised else found
        if self.plan.blocks[0].sample is not None:
            whole = sum(dataclasses.replace(block, sample=None).size for block in self.plan.blocks)
            found.append(f"This is a random sample: {len(self.plan.problems):,} of {whole:,} grid points.")
        if experiment.done < experiment.total:
            found.append(
                f"Only {experiment.done:,} of {experiment.total:,} runs have ended; large instances go first."
            )
        return found

    def footnotes(self, timed: bool) -> list[str]:
        experiment = self.experiment
        applying = {
            "a smoke test on fewer or smaller instances, which tests no claim": experiment.is_smoke_test,
            f"only {experiment.done:,} of {experiment.total:,} runs had ended": experiment.done
            < experiment.total,
            "some times were reused from earlier runs": timed and " reused from " in experiment.notes,
        }
        return [note for note, applies in applying.items() if applies]

    def history(self, run: int) -> dict[str, Array]:
        content = b"".join(self._store.artifacts.read(self.experiment.id, run, "history").chunks)
        with np.load(io.BytesIO(content)) as arrays:
            # Under NumPy 2.0, the first release stored this argument of savez as a column.
            return {name: arrays[name] for name in arrays if name != "allow_pickle"}

    def solution(self, run: int) -> Artifact:
        return self._store.artifacts.read(self.experiment.id, run, "solution")

    def _columns(self, measures: Sequence[str]) -> tuple[Array, dict[str, Array]]:
        return recent(self._store).columns(
            (*self._identity, self.experiment.done),
            measures,
            lambda: self._store.results.columns(self.experiment.id, self.plan.run_count, measures),
        )

    @property
    def _identity(self) -> tuple[int, float]:
        """A restored database can give a number to another experiment."""
        return self.experiment.id, self.experiment.created_at

    def _with_commands(self, rows: Sequence[Any]) -> list[dict[str, Any]]:
        return [
            row | {"command": repeating_command(self.plan, row["run"])}
            for row in self._table_of(rows).records()
        ]

    def _table_of(self, rows: Sequence[Any]) -> Table:
        [page] = result_pages(self.plan, [page_of(rows)])
        return Table(list(result_columns(self.plan)), list(zip(*page, strict=True)))
