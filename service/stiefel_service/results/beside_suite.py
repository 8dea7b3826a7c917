"""An experiment's runs beside the catalogue's shipped ones, as a source for the analyses."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stiefel import Status
from stiefel.errors import InputError
from stiefel.linalg.arrays import Array
from stiefel_service.analysis.runs import Cost, Metric, Runs
from stiefel_service.analysis.statistics.evidence import counted
from stiefel_service.analysis.statistics.standings import common_ground, preferring
from stiefel_service.experiments.identity import same_instances
from stiefel_service.experiments.plan import Plan
from stiefel_service.experiments.rows import option_columns
from stiefel_service.experiments.suites import KINDS, SUITES, problems_of_kind, suite_of, suite_plan
from stiefel_service.results.shipped import MEASURED, read_shipped, starts_elsewhere
from stiefel_service.results.source import Query, Source
from stiefel_service.results.stored import StoredResults
from stiefel_worker.messages import KILLED, SolverChoice

_NAMED = 3  # families in a note
_NOT_A_SUITE = (
    "this experiment does not run the instances of {}; start from that preset, and change only its solvers"
)


class BesideSuite(Source):
    """It has no times at all, since the shipped runs have none. A run made here replaces its shipped twin."""

    metric = Metric.NFEV

    def __init__(self, suite: str, own: StoredResults | None = None, query: Query | None = None) -> None:
        plan = suite_plan(suite)
        self.suite, self._own, self._shipped = suite, own, read_shipped(suite)
        self.newcomers = own.plan.labels if own else []
        entrants, shipped = own.plan.solvers if own else [], self._shipped.solvers
        self._rivals = [k for k, one in enumerate(shipped) if not _has_twin(one, entrants)]
        # Whom the standings speak of. A twin of a shipped solver is only there to be timed.
        self.featured = [one.label for one in entrants if not _has_twin(one, shipped)] or self.newcomers
        if own:
            self._there, self._here = same_instances(own.plan, plan)
            plan = dataclasses.replace(plan, plugins=own.plan.plugins, files=own.plan.files)
            if not len(self._here):
                raise InputError("against", _NOT_A_SUITE.format(suite))
        rivals = [_named_apart(shipped[k], self.newcomers) for k in self._rivals]
        plan = dataclasses.replace(plan, solvers=[*entrants, *rivals])
        kinds = _kind_filters(plan)
        super().__init__(
            suite, plan, {key: texts for key, texts in (query or {}).items() if key not in kinds}
        )
        self._read(query or {})

    def _read(self, query: Query) -> None:
        """What a query means here, beyond what it means for any experiment."""
        if "status" in query:
            raise InputError(
                "status", "is no filter beside a suite's shipped runs; filter the rows afterwards"
            )
        kinds = _kind_filters(self.plan)
        for key in query.keys() & kinds.keys():
            wanted = {k for value in query[key] for k in problems_of_kind(self.suite, kinds[key], value)}
            before = self.selection.problems
            problems = sorted(wanted if before is None else wanted.intersection(before))
            self.selection = dataclasses.replace(self.selection, problems=problems)
        self._are_named = "solver" in query  # a filter on an option names none, though it selects some
        # Unless families are asked for, those that most of the catalogue cannot take stay out of a ranking.
        takers = (self._shipped.status[:: len(self.plan.seed_values)] >= 0).mean(axis=1)
        self._general = np.flatnonzero((takers > 0.5) | ("family" in query)).tolist()

    @property
    def may_be_regularized(self) -> bool:
        return self.plan.may_be_regularized

    @property
    def foreign(self) -> int:
        """How many of the experiment's instances are not the suite's."""
        return self._own.plan.instance_count - len(self._here) if self._own else 0

    def narrowed(self, query: Query) -> "BesideSuite":
        return BesideSuite(self.suite, self._own, query)

    def require(self, metric: Metric | Cost) -> None:
        if metric.is_time:
            raise InputError(
                "metric",
                "the catalogue's times are not shipped, since they hold for one machine only; run the rivals here "
                "with `stiefel run --solver`, and ask for that experiment's own verdict or profile",
            )

    def entries(self, measures: Sequence[str]) -> Runs:
        """Every run selected, on the instances that the newcomers have finished. Not every solver takes each."""
        runs = super().runs(measures)
        if self._own:  # no two instances of a suite share a seed
            runs = runs.select(np.isin(runs.seed, self._own_runs[0].seed))
        if not len(runs.problem):
            whose = "this experiment" if self._own else self.suite
            raise InputError("", f"no instance of {whose} passes all of these filters")
        own = [label for label in runs.labels if label in self.newcomers]
        return runs.select(np.flatnonzero(runs.select(labels=own).done.all(axis=1))) if own else runs

    def runs(self, measures: Sequence[str]) -> Runs:
        entries = self.entries(measures)
        runs = self._comparable(entries)
        if len(entries.problem) and not len(runs.problem):
            raise InputError("solver", f"no problem selected suits {' and '.join(entries.labels)}")
        return runs

    def runs_by_kind(self, measures: Sequence[str]) -> dict[str, Runs]:
        """For each kind that has any. Sizes and settings divide the instances that are ranked, and families all."""
        entries, ranked = self.entries(measures), set(self.runs(measures).problem.tolist())
        kinds = {
            value: list(ranked.intersection(problems_of_kind(self.suite, key, value)))
            for key in KINDS
            for value in KINDS[key]
        }
        for k, problem in enumerate(self.plan.problems):
            kinds.setdefault(problem.family, []).append(k)
        found = {
            kind: self._comparable(entries.select(np.isin(entries.problem, problems)))
            for kind, problems in kinds.items()
        }
        return {kind: runs for kind, runs in found.items() if runs.labels and len(runs.problem)}

    def _comparable(self, entries: Runs) -> Runs:
        if self._are_named:  # one that was asked for stays, and the instances give way
            return preferring(entries.complete(), self._general)
        return common_ground(entries, self._general)

    def warnings(self) -> list[str]:
        if self._own is None:
            return []
        runs, differs = self._own_runs
        shared, whole = len(self._here), self.plan.instance_count
        foreign, redrawn = self.foreign, int(differs.sum())
        by_clock = int(runs.ended(Status.MAX_SECONDS, KILLED).sum())
        applying = {
            f"The experiment has {shared:,} of the {whole:,} instances of {self.suite}.": shared < whole,
            f"Left out, as not in {self.suite}: {counted(foreign, 'instance')}.": foreign,
            f"{counted(redrawn, 'instance')} started from another value than in the shipped runs, and cannot be "
            "compared with them. This installation draws other problems from the same seeds.": redrawn,
            f"{counted(by_clock, 'run')} ended at the time limit, which a faster machine might not reach.": by_clock,
        }
        return [*self._own.warnings(), *(warning for warning, applies in applying.items() if applies)]

    def footnotes(self, timed: bool) -> list[str]:
        left_out = np.setdiff1d(self.entries([]).problem, self.runs([]).problem)
        families = list(dict.fromkeys(self.plan.problems[k].family for k in left_out))
        which = ", ".join(families) if len(families) <= _NAMED else f"{len(left_out)} problems"
        notes = [f"left out, since not all solvers can take them: {which}"] * bool(families)
        if self._own is None:
            return notes
        # Whoever chooses the instances can choose the winner, so a table that travels alone must say so.
        shared, whole = int((~self._own_runs[1]).sum()), self.plan.instance_count
        part = [f"the experiment covers only {shared:,} of the {whole:,} instances of {self.suite}"]
        return [*part * (shared < whole), *self._own.footnotes(timed=False), *notes]

    @cached_property
    def _own_runs(self) -> tuple[Runs, Array]:
        """On the suite's instances, and for each of those whether it turned out to be another problem."""
        assert self._own is not None
        runs = self._own.runs(MEASURED).select(self._there)
        shipped = np.fmin.reduce(self._shipped.measures["initial_fun"][self._here], axis=1, keepdims=True)
        differs = starts_elsewhere(runs.measures["initial_fun"], shipped)
        return runs, np.asarray(differs.any(axis=1))

    def _columns(self, measures: Sequence[str]) -> tuple[Array, dict[str, Array]]:
        count, shape = len(self.newcomers), (self.plan.instance_count, len(self.plan.solvers))
        status, values = np.full(shape, -1, np.int8), {name: np.full(shape, np.nan) for name in measures}
        known = values.keys() & MEASURED
        status[:, count:] = self._shipped.status[:, self._rivals]
        for name in known:
            values[name][:, count:] = self._shipped.measures[name][:, self._rivals]
        if self._own:
            runs, differs = self._own_runs
            status[self._here[~differs], :count] = runs.status[~differs]
            for name in known:
                values[name][self._here[~differs], :count] = runs.measures[name][~differs]
        return status.ravel(), {name: table.ravel() for name, table in values.items()}


def _kind_filters(plan: Plan) -> dict[str, str]:
    """The kind that each key filters by. A swept option or a parameter of the same name keeps its own filter."""
    taken = [*plan.parameter_names, *option_columns(plan)]
    return {f"suite_{kind}" if kind in taken else kind: kind for kind in KINDS}


def _has_twin(solver: SolverChoice, others: Sequence[SolverChoice]) -> bool:
    return any((solver.solver, solver.options) == (other.solver, other.options) for other in others)


def _named_apart(rival: SolverChoice, taken: Sequence[str]) -> SolverChoice:
    return dataclasses.replace(rival, label=f"{rival.label} (shipped)") if rival.label in taken else rival


def selected(source: Source, query: Query, ranked: bool = False) -> Source:
    """`against` in the query names a suite to put beside an experiment. To be `ranked`, it needs one."""
    if isinstance(source, StoredResults):
        filters = dict(query)
        named = [] if "against" in option_columns(source.plan) else filters.pop("against", [])
        if named or ranked:
            if (suite := named[-1] if named else suite_of(source.plan)) is None:
                raise InputError("what", _NOT_A_SUITE.format(" or ".join(SUITES)))
            return BesideSuite(suite, source, filters)
        for key in query.keys() & _kind_filters(source.plan).keys():
            if suite := suite_of(source.plan):
                raise InputError(key, f"is a filter only for the standings, or with against={suite}")
    return source.narrowed(query) if query else source
