"""What an analysis needs of its results, wherever they come from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from stiefel.errors import InputError
from stiefel.linalg.arrays import Array
from stiefel_service.analysis.runs import Cost, Metric, Runs, Solved
from stiefel_service.experiments.plan import Plan
from stiefel_service.experiments.rows import option_columns
from stiefel_service.experiments.selection import Selection

Query = Mapping[str, Sequence[str]]


class Source(ABC):
    """`query` narrows every answer to some solvers, families, statuses, seeds or parameter values."""

    metric: Metric | Cost = Metric.CPU_SECONDS  # the one to use unless another is asked for

    def __init__(self, name: str, plan: Plan, query: Query | None) -> None:
        self.name = name
        self.plan = plan
        self.selection = Selection.parse(plan, query or {})
        self._loaded: Runs | None = None

    @property
    def may_be_regularized(self) -> bool:
        """If not, an analysis need not read the column `zeros`."""
        return False

    @abstractmethod
    def narrowed(self, query: Query) -> "Source":
        """The same results under another query."""

    def filters_by_tau(self, solved: object) -> bool:
        """Many solvers call their step τ. The criterion of that name matters only under solved=value."""
        return solved != Solved.VALUE and "tau" in [*self.plan.parameter_names, *option_columns(self.plan)]

    def footnotes(self, timed: bool) -> list[str]:
        """What a table or a figure must say wherever it is shown. `timed` says that it shows times."""
        return []

    def require(self, metric: Metric | Cost) -> None:  # noqa: B027
        """Raises InputError for a metric that these results lack."""

    def costing(self, metric: str) -> tuple["Source", str | None]:
        """The source to use for this metric, and the name to ask it for."""
        return self, metric

    @abstractmethod
    def warnings(self) -> list[str]: ...

    @abstractmethod
    def _columns(self, measures: Sequence[str]) -> tuple[Array, dict[str, Array]]:
        """Arrays indexed by run: positions in ENDINGS (−1 without a result), and measures (NaN if unknown)."""

    def runs(self, measures: Sequence[str]) -> Runs:
        if self.selection.statuses is not None:
            raise InputError(
                "status", "only the result table can be filtered by status: it would hide failures here"
            )
        if any(self.plan.is_plugin("family", block.family) for block in self.plan.blocks):
            measures = [*measures, "initial_fun", "fun"]  # which show whether its seeds are copies
        measures = list(dict.fromkeys(measures))
        if self._loaded is None or not self._loaded.measures.keys() >= set(measures):
            columns = self._columns(measures)
            runs, chosen = Runs.of(self.plan, *columns), None
            for column, values in [
                (runs.problem, self.selection.problems),
                (runs.seed, self.selection.seeds),
            ]:
                if values is not None:
                    chosen = np.isin(column, values) & (True if chosen is None else chosen)
            self._loaded = runs.select(chosen, self.selection.solvers)
        return self._loaded
