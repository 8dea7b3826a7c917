"""What an edit did: each changed solver against its own last version."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stiefel_service.analysis.runs import Metric
from stiefel_service.analysis.statistics.comparison import Change, common_rows
from stiefel_service.analysis.tables import Table
from stiefel_service.experiments.identity import solver_identity
from stiefel_service.experiments.plan import Plan
from stiefel_service.local.versions import age, made_since, releases_of, versions, why_outdated
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.stored import StoredResults
from stiefel_service.store import Store


class Edit(NamedTuple):
    solver: str
    version: int  # the earlier one
    age: str  # of its times
    changes: tuple[Change, Change] | None  # in evaluations and in time
    obstacle: str | None = None  # why there are none


def find_edits(store: Store, results: StoredResults) -> list[Edit]:
    """A solver's last version is the newest earlier one that has runs under its label."""
    plan, now = results.plan, results.experiment
    code = releases_of(store, now), why_outdated(store, now)
    waiting, edits = list(plan.labels), list[Edit]()
    for earlier in versions(store):
        if earlier.id >= now.id or not earlier.done or not waiting:
            continue
        old = StoredResults(store, earlier.id)
        all_changed = (releases_of(store, earlier), why_outdated(store, earlier)) != code
        shared = [label for label in waiting if label in old.plan.labels]
        waiting = [label for label in waiting if label not in shared]
        if edited := [
            one for one in shared if all_changed or _identity(old.plan, one) != _identity(plan, one)
        ]:
            edits += _compared(results.narrowed({"solver": edited}), old.narrowed({"solver": edited}), edited)
    return edits


def edits_as_table(edits: list[Edit]) -> Table:
    def figures(evaluations: Change, time: Change) -> list[object]:
        return [time.instances, time.solved_before, time.solved, evaluations.ratio, time.ratio]

    measures = ["instances", "solved_before", "solved", "nfev_ratio", "time_ratio"]
    rows = [
        (
            one.solver,
            one.version,
            *(figures(*one.changes) if one.changes else [None] * len(measures)),
            one.obstacle,
        )
        for one in edits
    ]
    return Table(["solver", "against_version", *measures, "not_compared_because"], rows).without(
        ["not_compared_because"] * all(one.changes for one in edits)
    )


def describe_edits(edits: list[Edit]) -> list[str]:
    def findings(edit: Edit, evaluations: Change, time: Change) -> str:
        first, second = (one.sentence.removeprefix(f"{edit.solver}: ") for one in [evaluations, time])
        return (
            f"in evaluations, {first} In time, against times {edit.age} old, {second.rpartition(' It ')[0]}"
        )

    return [
        f"{edit.solver} against version {edit.version}: {findings(edit, *edit.changes)}"
        if edit.changes
        else f"{edit.solver} is not compared with version {edit.version}, because {edit.obstacle}."
        for edit in edits
    ]


def _identity(plan: Plan, label: str) -> str:
    return solver_identity(plan, plan.choice_of(label))


def _compared(new: StoredResults, old: StoredResults, labels: list[str]) -> Iterator[Edit]:
    analyses, earlier, obstacle = Analyses(new), old.experiment, _obstacle(new, old)
    found: dict[str, tuple[Change, Change]] = {}
    if obstacle is None:
        evaluations, times = (
            analyses.comparison(old, analyses.criterion(metric)).solvers
            for metric in [Metric.NFEV, Metric.CPU_SECONDS]
        )
        found = {pair[0].solver: pair for pair in zip(evaluations, times, strict=True)}
    return (Edit(one, earlier.id, age(made_since(earlier, one)), found.get(one), obstacle) for one in labels)


def _obstacle(new: StoredResults, old: StoredResults) -> str | None:
    """A gain is the solver's only if its task has stayed the same."""
    tables = new.runs(["initial_fun", "optimum"]), old.runs(["initial_fun", "optimum"])
    identities = [
        [one.identity(source.plan.datasets) for one in source.plan.problems] for source in [new, old]
    ]
    now, before = (
        table.select(rows) for table, rows in zip(tables, common_rows(identities, tables), strict=True)
    )
    if not len(now.problem):
        return "they have no instance in common"
    pairs = set(zip(now.problem.tolist(), before.problem.tolist(), strict=True))
    if any(now.problems[k].block.stop != before.problems[j].block.stop for k, j in pairs):
        return "the stop rules have changed too"
    for name in ["initial_fun", "optimum"]:
        values = now.measures[name], before.measures[name]
        if not (np.isclose(*values, rtol=1e-9, atol=0) | np.isnan(values[0] + values[1])).all():
            return "its family has been edited, and makes other instances now"
    return None
