"""A league table of many solvers, of which not all can take every problem."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import BaseModel, Field

from stiefel_service.analysis.runs import Criterion, Runs, Solved
from stiefel_service.analysis.statistics.caveats import (
    criterion_warnings,
    octave_warnings,
    uncounted_work_note,
)
from stiefel_service.analysis.statistics.evidence import Evidence
from stiefel_service.analysis.statistics.paired import mean_ratio
from stiefel_service.analysis.statistics.values import VALUE_MEASURES, compare_values, ends_lowest
from stiefel_service.analysis.statistics.verdict import ranked, standing_of
from stiefel_service.analysis.statistics.wording import describe_few_draws, place_sentence, value_sentence
from stiefel_service.analysis.tables import Table

STANDING_MEASURES = [*VALUE_MEASURES, "feasibility"]

_PODIUM = 3


class Place(BaseModel):
    solver: str
    place: int | None = Field(
        description="none for a solver that cannot take all the instances that are ranked"
    )
    instances: int = Field(description="those ranked, or for a solver without a place all that it takes")
    solved: int
    ratio: float | None = Field(
        description="the geometric mean of its cost over the leader's, where both solved"
    )
    lowest: int = Field(description="on how many instances it ended at the lowest value found, within τ")


class Division(BaseModel):
    """The standings on one kind of problem, among all solvers that can take it."""

    kind: str
    instances: int
    solvers: int
    leaders: list[str]
    places: dict[str, int] = Field(description="of the newcomers")


class Standings(BaseModel):
    sentence: str
    metric: str
    solved: str = Field(description="what counts as solved")
    instances: int
    draws: int
    solvers: list[Place]
    kinds: list[Division]
    warnings: list[str]
    notes: list[str] = Field(description="what belongs under the table of solvers")

    def solver_table(self) -> Table:
        rows = [list(one.model_dump().values()) for one in self.solvers]
        return Table(list(Place.model_fields), rows, remarks=self.notes, has_means=False)

    def kind_table(self) -> Table:
        newcomers = list(dict.fromkeys(label for one in self.kinds for label in one.places))
        rows = [
            [one.kind, one.instances, one.solvers, ", ".join(one.leaders), *map(one.places.get, newcomers)]
            for one in self.kinds
        ]
        return Table(
            ["kind", "instances", "solvers", "leaders", *(f"place of {one}" for one in newcomers)], rows
        )


def common_ground(entries: Runs, general: Sequence[int]) -> Runs:
    """The instances of the `general` problems, or all if there are none such, and the solvers that take each one.

    Ranking a solver on instances of its own choice would favour it, and counting the others as failures would not
    be true.
    """
    runs = preferring(entries, general)
    return runs.select(labels=[runs.labels[k] for k in np.flatnonzero(runs.done.all(axis=0))])


def preferring(runs: Runs, problems: Sequence[int]) -> Runs:
    chosen = np.flatnonzero(np.isin(runs.problem, problems))
    return runs.select(chosen) if len(chosen) else runs


def make_standings(
    entries: Runs,
    runs: Runs,
    criterion: Criterion,
    newcomers: Sequence[str],
    kinds: Mapping[str, Runs],
) -> Standings:
    """`runs` are those of `entries` that are ranked. `kinds` has those for each kind of problem."""
    evidence = Evidence.of(runs, criterion)
    places, tests = ranked(evidence, runs.labels)
    leader = next(iter(places))
    rows = [_row(runs, label, leader, criterion, place) for label, place in places.items()]
    others = [_row(entries, label, leader, criterion) for label in entries.labels if label not in places]
    others = [one for one in others if one.instances]
    subjects = [label for label in places if label in newcomers] or [leader]
    parts = [
        place_sentence(standing_of(evidence, runs.labels, label, leader), places, tests, evidence, criterion)
        for label in subjects[:_PODIUM]
    ]
    if tests and any(one.solved for one in rows if one.solver in subjects[:_PODIUM]):
        parts += describe_few_draws(tests, evidence)
    if (values := compare_values(runs, criterion.tau)) is not None:
        parts.append(value_sentence(values, leader if rows[0].solved else None))
    return Standings(
        sentence=" ".join(parts),
        metric=criterion.metric,
        solved=criterion.solved,
        instances=evidence.instances,
        draws=evidence.draws,
        solvers=rows + others,
        kinds=[_division(kind, its_runs, criterion, newcomers) for kind, its_runs in kinds.items()],
        warnings=[
            *octave_warnings(runs, criterion),
            *evidence.warnings(),
            *criterion_warnings(runs, criterion),
        ],
        notes=[
            f"solved: {criterion.meaning}",
            f"ratio: {criterion.metric.words} over those of {leader}, where both solved, which may be the easier ones",
            uncounted_work_note(entries, [one.solver for one in rows + others], criterion),
            "lowest: ended at the lowest value found",
            *["without a place: takes only some problems, and is counted on those"] * bool(others),
        ],
    )


def _row(runs: Runs, label: str, leader: str, criterion: Criterion, place: int | None = None) -> Place:
    k = runs.labels.index(label)
    runs = runs.select(np.flatnonzero(runs.done[:, k]))
    costs, best = runs.costs(criterion)[:, [k, runs.labels.index(leader)]].T
    regularized = np.isfinite(runs.measures["zeros"]).any()
    by_value = Criterion(solved=Solved.VALUE, tau=criterion.tau)
    lowest = ends_lowest(runs, criterion.tau) if regularized else runs.solved(by_value)
    return Place(
        place=place,
        solver=label,
        instances=len(costs),
        solved=np.isfinite(costs).sum(),
        ratio=mean_ratio(costs, best, np.arange(len(costs))).ratio,
        lowest=lowest[:, k].sum(),
    )


def _division(kind: str, runs: Runs, criterion: Criterion, newcomers: Sequence[str]) -> Division:
    evidence = Evidence.of(runs, criterion)
    places, _ = ranked(evidence, runs.labels)
    able = {
        label
        for label, column in zip(runs.labels, evidence.costs.T, strict=True)
        if np.isfinite(column).any()
    }
    return Division(
        kind=kind,
        instances=evidence.instances,
        solvers=len(places),
        leaders=[label for label in places if label in able][:_PODIUM],
        places={label: places[label] for label in newcomers if label in places},
    )
