"""The statistics and plots of an experiment's stored results, with the defaults that its plan gives."""

import dataclasses

from stiefel.errors import InputError, unknown
from stiefel_service.analysis.plots.chart import Chart
from stiefel_service.analysis.plots.convergence import convergence_chart
from stiefel_service.analysis.plots.pgfplots import pgfplots_source
from stiefel_service.analysis.plots.profiles import profile_chart
from stiefel_service.analysis.plots.scaling import scaling_chart
from stiefel_service.analysis.plots.styles import solver_styles, sweep_styles
from stiefel_service.analysis.runs import Cost, Criterion, Metric, Solved
from stiefel_service.analysis.statistics.comparison import Comparison, compare
from stiefel_service.analysis.statistics.convergence import Along, Convergence, Quantity, make_convergence
from stiefel_service.analysis.statistics.profiles import Kind, Profile, make_profile
from stiefel_service.analysis.statistics.provenance import environment_warnings
from stiefel_service.analysis.statistics.scaling import Scaling, make_scaling, make_sweep
from stiefel_service.analysis.statistics.summary import Grouping, summarize
from stiefel_service.analysis.statistics.values import VALUE_MEASURES
from stiefel_service.analysis.statistics.verdict import Verdict, make_verdict
from stiefel_service.analysis.tables import Table
from stiefel_service.errors import NotFound
from stiefel_service.experiments.plan import describe_parameters
from stiefel_service.experiments.rows import MEASURES, option_columns
from stiefel_service.results.looks import FigureLook
from stiefel_service.results.source import Source
from stiefel_service.results.stored import StoredResults

_MAX_TESTED_SOLVERS = 60  # all pairs are tested
_COLUMN_CM, _SCREEN_CM = 8.5, 22  # the widths of a figure


class Analyses:
    """A summary or a verdict is computed once, however many outputs show it."""

    def __init__(self, results: Source) -> None:
        self.results = results
        self._plan = results.plan
        self._summaries: dict[tuple[Grouping, str | None, Criterion], Table] = {}
        self._verdicts: dict[Criterion, Verdict] = {}

    @property
    def stored(self) -> StoredResults:
        """For what needs more than costs."""
        if not isinstance(self.results, StoredResults):
            if not isinstance(self.results.metric, Cost):
                raise InputError("what", "needs an experiment's own runs, without a suite's shipped ones")
            raise InputError(
                "what", "a table of costs gives only a summary, a profile, a scaling and a verdict"
            )
        return self.results

    @property
    def axes(self) -> list[str]:
        """What varies, and so can be the x axis of a scaling."""
        return [*self._plan.varied_parameters, *option_columns(self._plan)]

    def criterion(
        self, metric: Metric | None = None, solved: Solved | None = None, tau: float = 1e-5
    ) -> Criterion:
        if isinstance(self.results.metric, Cost) and (metric or solved):
            raise InputError(
                "metric" if metric else "solved", "is fixed by the columns that the table was read with"
            )
        self.results.require(metric or self.results.metric)
        return Criterion(metric or self.results.metric, solved or Solved(self._plan.solved), tau)

    def summary(
        self, by: Grouping = Grouping.PROBLEM, baseline: str | None = None, criterion: Criterion | None = None
    ) -> Table:
        criterion = criterion or self.criterion()
        if (key := (by, baseline, criterion)) not in self._summaries:
            runs = self.results.runs(
                [*MEASURES, *criterion.measures, *["zeros"] * self.results.may_be_regularized]
            )
            if baseline is not None and baseline not in runs.labels:
                raise InputError("baseline", unknown("solver label", baseline, runs.labels))
            default = self._plan.baseline if self._plan.baseline in runs.labels else None
            table = summarize(runs, by, baseline or default, self._plan.margin, criterion)
            remarks = [*table.remarks, *self.results.footnotes(timed=criterion.metric.is_time)]
            self._summaries[key] = dataclasses.replace(table, remarks=remarks)
        return self._summaries[key]

    def profile(self, criterion: Criterion, kind: Kind = Kind.PERFORMANCE, bands: bool = False) -> Profile:
        if bands and kind is Kind.NESTED:
            raise InputError("bands", "a nested profile has none; ask for the kind 'performance' or 'data'")
        return make_profile(self.results.runs(criterion.measures), criterion, kind, bands)

    def scaling(self, criterion: Criterion, parameter: str | None = None) -> Scaling:
        names, options = self._plan.parameter_names, option_columns(self._plan)
        parameter = parameter or next(iter(self.axes + names), "")
        if parameter in options:
            return make_sweep(self.results.runs(criterion.measures), options[parameter], parameter, criterion)
        if parameter not in names:
            raise InputError("x", unknown("parameter", parameter, [*names, *options]))
        return make_scaling(self.results.runs(criterion.measures), parameter, criterion)

    def convergence(
        self, along: Along = Along.NIT, quantity: Quantity = Quantity.KKT, run: int | None = None
    ) -> Convergence:
        """Of the first instance selected that has results, or of one run."""
        rows = self.stored.first_instance() if run is None else self.stored.instance_of(run)
        if not self._plan.keep_history:
            raise NotFound("there are no histories; submit with keep: {history: true}")
        if not rows:
            raise NotFound("there are no histories, since no run that the filters admit has ended")
        known = [row.optimum for row in rows if row.optimum is not None]
        least = min(known or [row.fun for row in rows if row.fun is not None], default=0.0)
        problem = self._plan.problems[rows[0].problem]
        name = f"{problem.family} ({describe_parameters(problem.parameters)}), seed {rows[0].seed}"
        histories = {row.solver: self.stored.history(row.run) for row in rows if run in [None, row.run]}
        return make_convergence(name, histories, along, quantity, least)

    def verdict(self, criterion: Criterion) -> Verdict:
        if criterion not in self._verdicts:
            times = ["cpu_seconds"] * (
                criterion.metric is Metric.NFEV
            )  # they show the work that nfev leaves out
            values = VALUE_MEASURES * self.results.may_be_regularized
            runs, warnings = (
                self.results.runs([*criterion.measures, *times, *values]),
                self.results.warnings(),
            )
            if len(runs.labels) > _MAX_TESTED_SOLVERS:
                runs = runs.select(labels=runs.labels[:_MAX_TESTED_SOLVERS])
                warnings.append(
                    f"Only the first {_MAX_TESTED_SOLVERS} solvers are compared; filter to choose others."
                )
            self._verdicts[criterion] = make_verdict(runs, criterion, warnings)
        return self._verdicts[criterion]

    def comparison(self, other: StoredResults, criterion: Criterion) -> Comparison:
        differences = environment_warnings(self.stored.environments() + other.environments())
        differences += [*self.stored.experiment.caveats, *other.experiment.caveats]
        measures = [
            *criterion.measures,
            "nfev",
            "wall_seconds",
        ]  # which show that a solver is unchanged, or reused
        tables = self.results.runs(measures), other.runs(measures)
        return compare((self._plan, other.plan), tables, criterion, differences)

    def chart(self, content: Profile | Scaling | Convergence) -> Chart:
        styles = solver_styles(self._plan)
        if isinstance(content, Profile):
            chart = profile_chart(content, styles)
        elif isinstance(content, Convergence):
            chart = convergence_chart(content, styles)
        elif option := option_columns(self._plan).get(content.parameter):
            chart = scaling_chart(content, sweep_styles(self._plan, option, content.parameter), swept=True)
        else:
            chart = scaling_chart(content, styles)
        timed = (
            content.along is Along.SECONDS
            if isinstance(content, Convergence)
            else content.criterion.metric.is_time
        )
        return dataclasses.replace(chart, notes=chart.notes + self.results.footnotes(timed))

    def figure(
        self, content: Profile | Scaling | Convergence, image_format: str, look: FigureLook | None = None
    ) -> bytes:
        look = look or FigureLook()
        title = self.results.name if look.title is None else look.title
        chart = dataclasses.replace(self.chart(content), title=title)
        width = look.width or (_SCREEN_CM if image_format in ["svg", "png"] else _COLUMN_CM)
        if image_format in ["pgfplots", "latex"]:
            return pgfplots_source(chart, width)
        from stiefel_service.analysis.plots.drawing import draw  # Matplotlib takes long to import

        return draw(chart, image_format, width)
