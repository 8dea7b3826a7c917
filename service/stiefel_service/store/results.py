"""Results. A run has one, by its key, and it never changes."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, bindparam, func, select, update

from stiefel.arrays import Array
from stiefel_service.errors import NotFound
from stiefel_service.experiments.plan import Plan
from stiefel_service.experiments.rows import STATUSES, STORED_COLUMNS
from stiefel_service.experiments.selection import Selection
from stiefel_service.store import tables
from stiefel_service.store.database import Database
from stiefel_service.store.experiments import count_results
from stiefel_worker.messages import Report

_table = tables.results
_PAGE = 5000


def _conditions(experiment_id: int, where: Selection) -> Iterator[ColumnElement[bool]]:
    yield _table.c.experiment_id == experiment_id
    for name, values in [("solver", where.solvers), ("status", where.statuses), ("seed", where.seeds)]:
        if values is not None:
            yield _table.c[name].in_(values)
    if where.problems is not None:  # written into the SQL, since a statement's parameters are bounded
        yield _table.c.problem.in_(bindparam("problems", where.problems, literal_execute=True))


def _hold(connection: Connection, experiment_id: int) -> bool:
    """Keep the experiment from being deleted during this transaction, if it still exists."""
    exists = select(tables.experiments.c.id).where(tables.experiments.c.id == experiment_id)
    return connection.execute(exists.with_for_update()).first() is not None


class Results:
    def __init__(self, database: Database) -> None:
        self._database = database

    def record(self, experiment_id: int, plan: Plan, reports: Sequence[Report]) -> None:
        """Store the outcomes that are new, and count them, in one transaction."""
        owner = {"experiment_id": experiment_id}
        rows, artifacts = [], []
        for report in reports:
            for outcome in report.outcomes:
                row = outcome._asdict()
                for kind in ["history", "solution"]:
                    if (content := row.pop(kind)) is not None:
                        artifacts.append({**owner, "run": outcome.run, "kind": kind, "content": content})
                row["problem"], row["seed"], row["solver"] = plan.locate(outcome.run)
                rows.append(row | owner | {"worker": report.worker})
        if not rows:
            return
        described = {
            json.dumps(r.environment, sort_keys=True) for r in reports if r.outcomes and r.environment
        }
        insert_new = self._database.insert_new
        with self._database.writing() as connection:
            if not _hold(connection, experiment_id):
                return
            stored = connection.execute(
                insert_new(_table).returning(_table.c.run, _table.c.solved), rows
            ).all()
            new_runs = {run for run, _ in stored}
            if artifacts := [artifact for artifact in artifacts if artifact["run"] in new_runs]:
                connection.execute(insert_new(tables.artifacts), artifacts)
            if described and stored:
                connection.execute(
                    insert_new(tables.environments), [owner | {"description": d} for d in described]
                )
            count_results(connection, experiment_id, len(stored), sum(solved for _, solved in stored))

    def strike(self, experiment_id: int, run: int) -> int:
        """Count one more lost attempt at a run, and return the count."""
        table, key = tables.strikes, {"experiment_id": experiment_id, "run": run}
        with self._database.writing() as connection:
            if not _hold(connection, experiment_id):
                return 0
            connection.execute(self._database.insert_new(table), key | {"count": 0})
            counted = (
                update(table).filter_by(**key).values(count=table.c["count"] + 1).returning(table.c["count"])
            )
            return int(connection.execute(counted).scalar_one())

    def pages(self, experiment_id: int, where: Selection) -> Iterator[Sequence[Any]]:
        """Rows of STORED_COLUMNS in run order. No connection is held between pages."""
        return self._pages(experiment_id, STORED_COLUMNS, where)

    def window(
        self, experiment_id: int, where: Selection, limit: int, offset: int
    ) -> tuple[Sequence[Any], int]:
        """Some of the rows that match, and how many match."""
        conditions = list(_conditions(experiment_id, where))
        query = select(*(_table.c[name] for name in STORED_COLUMNS)).where(*conditions).order_by(_table.c.run)
        with self._database.reading() as connection:
            count = connection.execute(
                select(func.count()).select_from(_table).where(*conditions)
            ).scalar_one()
            return connection.execute(query.limit(limit).offset(offset)).all(), count

    def columns(
        self, experiment_id: int, run_count: int, measures: Sequence[str]
    ) -> tuple[Array, dict[str, Array]]:
        """Arrays indexed by run: positions in STATUSES (−1 without a result), and measures (NaN if unknown)."""
        codes = {status: code for code, status in enumerate(STATUSES)}
        status = np.full(run_count, -1, dtype=np.int8)
        values = {name: np.full(run_count, np.nan) for name in measures}
        for page in self._pages(experiment_id, ["run", "status", *measures], Selection()):
            runs, statuses, *columns = zip(*page, strict=True)
            index = np.array(runs)
            status[index] = [codes[name] for name in statuses]
            for name, column in zip(measures, columns, strict=True):
                values[name][index] = np.array(column, dtype=float)
        return status, values

    def artifact(self, experiment_id: int, run: int, kind: str) -> bytes:
        columns = tables.artifacts.c
        query = select(columns.content).where(
            columns.experiment_id == experiment_id, columns.run == run, columns.kind == kind
        )
        with self._database.reading() as connection:
            content: bytes | None = connection.scalar(query)
        if content is None:
            raise NotFound(
                f"run {run} has no {kind}: it has not ended, it failed, or the experiment lacks keep: {{{kind}: true}}"
            )
        return content

    def environments(self, experiment_id: int) -> list[dict[str, Any]]:
        columns = tables.environments.c
        query = select(columns.description).where(columns.experiment_id == experiment_id)
        with self._database.reading() as connection:
            return [json.loads(text) for text in connection.scalars(query.order_by(columns.description))]

    def _pages(self, experiment_id: int, names: Sequence[str], where: Selection) -> Iterator[Sequence[Any]]:
        query = select(*(_table.c[name] for name in names)).order_by(_table.c.run).limit(_PAGE)
        query = query.where(*_conditions(experiment_id, where))
        last = -1
        while True:
            with self._database.reading() as connection:
                page = connection.execute(query.where(_table.c.run > last)).all()
            if page:
                yield page
            if len(page) < _PAGE:
                return
            last = page[-1].run
