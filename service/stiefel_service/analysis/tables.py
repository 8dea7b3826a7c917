"""Tables of results, before they take a format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from stiefel_service.experiments.plan import format_value

Rows = Sequence[Sequence[Any]]

_FORMATS = {"fun": ".10g", "optimum": ".10g", "nit": ".1f", "nfev": ".1f", "zeros": ".3f"}
_FORMATS |= dict.fromkeys(["kkt", "feasibility", "fun_variance"], ".1e")
_COSTS, _SCORES = ["nit", "nfev", "cpu_seconds", "wall_seconds"], ["solved", "nglobal", "nsuper"]
_OVER_MEASURED_RUNS = [
    *_COSTS,
    "fun",
    "zeros",
    "kkt",
    "feasibility",
    "fun_variance",
    "nbetter",
    "nworse",
    "nsuper",
]
_IN_OWN_TABLE = "counted as a success in the table"  # the criterion of a table that somebody brought
_UNEVEN = (
    "where solvers differ in their number of runs, the means cover different instances, and none is bold"
)
PARTIAL = "†"  # marks a number that leaves out failures


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: Rows
    keys: int = 0  # how many leading columns say which problem a row is about
    failures: Sequence[int] = ()  # for each row
    partial: Sequence[bool] = ()  # for each row, whether its means leave out runs
    solved_means: str = ""
    remarks: Sequence[str] = ()
    settings: Sequence[str] = ()  # the names of parameters and options outside the keys
    former_runs: Sequence[int] = ()  # the column `runs`, once it is left out
    has_means: bool = True

    @property
    def runs(self) -> Sequence[int]:
        """For each row of a summary, the number of runs behind it."""
        if not self.failures or "runs" not in self.columns[self.keys :]:
            return self.former_runs
        k = self.columns.index("runs", self.keys)
        return [row[k] for row in self.rows]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def measuring(self, names: Sequence[str]) -> "Table":
        """With only these columns after the keys and the solver."""
        return self._only([*self.columns[: self.keys + 1], *names])

    def without(self, names: Sequence[str]) -> "Table":
        return self._only([name for name in self.columns if name not in names])

    def _only(self, names: Sequence[str]) -> "Table":
        kept = [k for k, name in enumerate(self.columns) if name in names]
        rows = [[row[k] for k in kept] for row in self.rows]
        columns = [self.columns[k] for k in kept]
        keys = sum(k < self.keys for k in kept)
        return replace(self, columns=columns, rows=rows, keys=keys, former_runs=self.runs)

    def for_reading(self, kept: Sequence[str] = ()) -> "Table":
        """Without empty columns, and without parameters that are constant within each family and not `kept`."""
        families = len({row[0] for row in self.rows})

        def informative(k: int) -> bool:
            if 0 < k < self.keys and self.columns[k] not in kept:
                return len({(row[0], repr(row[k])) for row in self.rows}) > families
            return any(row[k] is not None for row in self.rows)

        return self._only([name for k, name in enumerate(self.columns) if informative(k) or not self.rows])

    def cells(self) -> list[list[str]]:
        """Rounded for people. Parameters keep all their digits."""

        def cell(k: int, value: Any) -> str:
            if isinstance(value, float) and k >= self.keys and self.columns[k] not in self.settings:
                return format(value, _FORMATS.get(self.columns[k], ".4g"))
            return "" if value is None else format_value(value)

        return [
            [cell(k, value) + PARTIAL * self.is_partial(i, k) for k, value in enumerate(row)]
            for i, row in enumerate(self.rows)
        ]

    def notes(self) -> list[str]:
        """What belongs under the table."""
        marked = any(self.is_partial(i, k) for i in range(len(self.rows)) for k in range(len(self.columns)))
        named = bool(self.solved_means) and "solved" in self.columns
        left_out = "failed" if self.solved_means == _IN_OWN_TABLE else "ended without a value"
        return (
            [f"solved: {self.solved_means}"] * named
            + [f"{PARTIAL} leaves out runs that {left_out}"] * marked
            + [_UNEVEN] * (self._even_groups() != self.groups())
            + list(self.remarks)
        )

    def is_partial(self, i: int, k: int) -> bool:
        return (
            bool(self.partial and self.partial[i])
            and k >= self.keys
            and (self.columns[k] in _OVER_MEASURED_RUNS or self._is_cost(k))
            and self.rows[i][k] is not None
        )

    def _is_cost(self, k: int) -> bool:
        """The cost in somebody's own table can have any name."""
        if self.solved_means == _IN_OWN_TABLE:
            return k > self.keys and self.columns[k] not in ["runs", "solved"]
        return self.columns[k] in _COSTS

    def text_columns(self) -> list[bool]:
        return [any(isinstance(row[k], str | list) for row in self.rows) for k in range(len(self.columns))]

    def groups(self) -> list[range]:
        """The runs of rows that are about one problem."""
        keys = [list(row[: self.keys]) for row in self.rows]
        starts = [i for i, key in enumerate(keys) if i == 0 or key != keys[i - 1]]
        return [range(*ends) for ends in pairwise([*starts, len(keys)])]

    def _even_groups(self) -> list[range]:
        """Those whose solvers have ended equally many runs, as they have once an experiment is finished."""
        runs = self.runs
        return [group for group in self.groups() if len(set(runs[group.start : group.stop])) < 2]

    def best_cells(self, cells: Rows | None = None) -> set[tuple[int, int]]:
        """The best entry of each cost and count in each group, as (row, column).

        Giving up early is cheap, so only solvers with the fewest failures can have the best cost.
        Entries tie if they look the same in `cells`.
        """
        best, cells = set(), cells or self.cells()
        for group in self._even_groups():
            fewest = min(self.failures[i] for i in group) if self.failures else 0
            reliable = [i for i in group if not self.failures or self.failures[i] == fewest]
            for k, name in list(enumerate(self.columns))[self.keys :]:
                rivals = reliable if self._is_cost(k) else group if name in _SCORES else []
                known = [i for i in rivals if self.rows[i][k] is not None and not self.is_partial(i, k)]
                if known and len({cells[i][k] for i in group}) > 1:
                    top = (min if self._is_cost(k) else max)(known, key=lambda i: self.rows[i][k])
                    best |= {(i, k) for i in known if cells[i][k] == cells[top][k]}
        return best
