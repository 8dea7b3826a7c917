"""Two experiments on their common instances: did my change help?"""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field

from stiefel.errors import InputError
from stiefel.linalg.arrays import Array
from stiefel_service.analysis.runs import Criterion, Runs
from stiefel_service.analysis.statistics.caveats import criterion_warnings, octave_warnings, timing_warnings
from stiefel_service.analysis.statistics.drift import Drift, are_reused, unchanged_labels
from stiefel_service.analysis.statistics.evidence import Evidence, plugin_warnings
from stiefel_service.analysis.statistics.paired import (
    PairedTest,
    Ratio,
    fewest_draws,
    mean_ratio,
    paired_tests,
)
from stiefel_service.analysis.statistics.wording import (
    describe_discord,
    describe_doubt,
    describe_ratio,
    describe_shortage,
)
from stiefel_service.analysis.tables import Table
from stiefel_service.experiments.plan import Plan


class Change(Ratio):
    """Its ratio is the cost in this experiment over that in the other: below 1 is better."""

    solver: str
    instances: int
    solved: int
    solved_before: int
    p_holm: float
    sentence: str
    draws: int = Field(description="how many independent draws the instances come from")
    within_drift: bool = Field(description="the test finds a change in time, but the clock moved as much")


class Comparison(BaseModel):
    metric: str
    solvers: list[Change] = Field(description="one for each label that both experiments have")
    differences: list[str] = Field(description="what else differs between the experiments")
    solved: str = Field(description="what counts as solved")

    def as_table(self) -> Table:
        names = ["solver", "instances", "solved", "solved_before", "ratio", "low", "high", "p_holm"]
        return Table(names, [[getattr(change, name) for name in names] for change in self.solvers])


def compare(
    plans: tuple[Plan, Plan], tables: tuple[Runs, Runs], criterion: Criterion, differences: Sequence[str]
) -> Comparison:
    """The first of each pair is the new experiment. Instances match by family, parameters, matrix content and seed."""
    identities = [[problem.identity(plan.datasets) for problem in plan.problems] for plan in plans]
    rows = common_rows(identities, tables)
    labels = [label for label in tables[0].labels if label in tables[1].labels]
    if not len(rows[0]) or not labels:
        missing = "instance (family, parameters, matrix and seed)" if labels else "solver label"
        own_seeds = labels and any(block.drawn_by for plan in plans for block in plan.blocks)
        hint = "; under `draws: independent`, write both grids with the same keys" if own_seeds else ""
        raise InputError("against", f"the two experiments have no {missing} in common{hint}")
    new, old = (table.select(index, labels) for table, index in zip(tables, rows, strict=True))
    # Side by side, so that "the best value found" is the same for both.
    measures = {name: np.hstack([new.measures[name], old.measures[name]]) for name in criterion.measures}
    joint = Runs(labels * 2, new.plan, new.problem, new.seed, np.hstack([new.status, old.status]), measures)
    costs, done = joint.costs(criterion), new.done & old.done
    done &= ~(new.in_doubt(criterion) | old.in_doubt(criterion))
    evidence = [
        Evidence.with_costs(new.select(done[:, k]), costs[done[:, k]][:, [k, len(labels) + k]])
        for k in range(len(labels))
    ]
    tests = paired_tests(
        [(("new", "old"), one.costs[:, 0], one.costs[:, 1], one.cluster) for one in evidence]
    )
    ratios = [mean_ratio(one.costs[:, 0], one.costs[:, 1], one.cluster) for one in evidence]
    controls = unchanged_labels(plans, new, old) if criterion.metric.is_time else []
    drift = Drift.of({label: (ratios[k], tests[k]) for k, label in enumerate(labels) if label in controls})
    changes = []
    for label, one, ratio, test, reused in zip(
        labels, evidence, ratios, tests, are_reused(new, old), strict=True
    ):
        solved, solved_before = np.isfinite(one.costs).sum(axis=0)
        drifted = test.winner is not None and drift.explains(label, ratio) and not _failures_decide(one, test)
        finding = _finding(one, ratio, test, len(tests), criterion, drifted, bool(drift.moved))
        finding += " These are the very same runs, which were reused." * bool(reused)
        changes.append(
            Change(
                solver=label,
                instances=one.instances,
                solved=solved,
                solved_before=solved_before,
                p_holm=test.p_holm,
                sentence=f"{label}: {finding}",
                draws=one.draws,
                within_drift=drifted,
                **ratio.model_dump(),
            )
        )
    found = [*_plan_differences(plans, identities, labels), *differences, *timing_warnings(costs, criterion)]
    found += drift.warnings() if criterion.metric.is_time else []
    found += plugin_warnings(new.plan)
    found += [warning for one in evidence for warning in one.warnings()]
    found += [warning for runs in [new, old] for warning in criterion_warnings(runs, criterion)]
    found += [warning for runs in [new, old] for warning in octave_warnings(runs, criterion)]
    return Comparison(
        metric=criterion.metric,
        solvers=changes,
        differences=list(dict.fromkeys(found)),
        solved=criterion.solved,
    )


def _failures_decide(evidence: Evidence, test: PairedTest) -> bool:
    """Whether the test has the same winner when all successes cost alike, which no clock can change."""
    now, before = np.where(np.isfinite(evidence.costs), 1.0, np.inf).T
    return paired_tests([(test.solvers, now, before, evidence.cluster)])[0].winner == test.winner


def _finding(
    evidence: Evidence,
    ratio: Ratio,
    test: PairedTest,
    tests: int,
    criterion: Criterion,
    drifted: bool,
    clock_moved: bool,
) -> str:
    now, before = np.isfinite(evidence.costs).sum(axis=0)
    if drifted:
        finding, remark = "a change that the clock's drift can explain", ""
    elif test.winner is not None:
        finding = "clearly better" if test.winner == "new" else "clearly worse"
        remark = "".join(f" {text}" for text in describe_discord(ratio, above_one=test.winner == "old"))
    elif evidence.draws < fewest_draws(tests):
        finding, remark = "too few to tell", f" To tell, {describe_shortage(evidence, tests)}"
    elif clock_moved:
        finding, remark = "no clear difference", " The clock has drifted, so that may hide a real change."
    else:
        rival = ratio, test, now == before == ratio.both_solved
        finding, remark = "no clear difference", f" {describe_doubt([rival], evidence.draws, tests)}"
    return (
        f"{finding} on {evidence.extent.replace(' ', ' common ', 1)}"
        f"{describe_ratio(ratio, criterion.metric.words, evidence.instances)}.{remark} "
        f"It {criterion.meaning} on {now:,}, and on {before:,} before."
    )


def common_rows(identities: list[list[str]], tables: tuple[Runs, Runs]) -> tuple[Array, Array]:
    numbers = {identity: k for k, identity in enumerate(dict.fromkeys(identities[0] + identities[1]))}
    seeds = np.union1d(tables[0].seed, tables[1].seed)
    first, second = (
        np.array([numbers[identity] for identity in names])[table.problem] * len(seeds)
        + np.searchsorted(seeds, table.seed)
        for names, table in zip(identities, tables, strict=True)
    )
    return np.intersect1d(first, second, return_indices=True)[1:]


def _plan_differences(plans: tuple[Plan, Plan], identities: list[list[str]], labels: list[str]) -> list[str]:
    new, old = plans
    found = []
    for label in labels:
        now, before = (plan.choice_of(label) for plan in plans)
        settings = [{"solver": choice.solver, **choice.options} for choice in [before, now]]
        for key in dict.fromkeys([*settings[0], *settings[1]]):
            if settings[0].get(key) != settings[1].get(key):
                found.append(f"{label}: {key} was {settings[0].get(key)}, and is {settings[1].get(key)}.")
    for name in sorted(new.plugins.keys() & old.plugins.keys()):
        if new.plugins[name] != old.plugins[name]:
            found.append(f"The source of the plug-in {name} differs.")
    stops = dict(zip(identities[1], (problem.block.stop for problem in old.problems), strict=True))
    if any(
        stops.get(key, one.block.stop) != one.block.stop
        for key, one in zip(identities[0], new.problems, strict=True)
    ):
        found.append("The stop rules differ, so the costs are not those of the same task.")
    return found
