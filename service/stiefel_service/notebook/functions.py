"""Running an experiment, opening its directory, and taking in a table."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stiefel.errors import InputError
from stiefel_service.display.exceptions import describe_exceptions
from stiefel_service.display.progress import in_notebook
from stiefel_service.local.changes import describe_edits, find_edits
from stiefel_service.local.directory import open_directory, results_of
from stiefel_service.local.inputs import Given
from stiefel_service.local.outputs import write_outputs
from stiefel_service.local.running import LocalRun
from stiefel_service.notebook.results import File, RunResults, TableResults
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.league import League
from stiefel_service.results.tabulated import Absent, Roles, tabulate


def run(
    spec: Given,
    out: File | None = None,
    workers: int | None = None,
    *,
    plugins: File | Sequence[File] = (),
    solvers: Any = (),
    fresh: bool = False,
    quick: bool = False,
    sample: int | None = None,
    progress: bool = True,
) -> RunResults:
    """Run an experiment on this machine: a dictionary, a file, or a preset by name.

    It may use solvers and families that were registered in this process, and arrays as matrices. With `out`, the
    results stay in that directory, and a later call runs only what has changed, unless it is `fresh`. Without
    `progress`, only exceptions are told. A suite runs `solvers`, which are names, registered functions or entries as
    in a specification, and the result's `standings` rank them against the whole catalogue.
    """

    def say(message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    directory = Path(tempfile.mkdtemp(prefix="stiefel-") if out is None else out).resolve()
    local = LocalRun(
        specification=spec,
        out=directory,
        say=print if progress and in_notebook() else say if progress else lambda _: None,
        workers=workers,
        plugins=[Path(one) for one in ([plugins] if isinstance(plugins, str | os.PathLike) else plugins)],
        solvers=solvers if isinstance(solvers, list | tuple) else [solvers],
        quick=quick,
        sample=sample,
        fresh=fresh,
        shows_progress=progress,
    )
    try:
        with local.completed() as (store, stored):
            remarks = (
                [] if out is None else write_outputs(Analyses(stored), League.of(stored, say), directory)
            )
            for remark in [*describe_edits(find_edits(store, stored)), *remarks]:
                local.say(remark)
            if stored.raised is not None:
                say(describe_exceptions(stored.raised.sentence, stored.raised.first))
    except BaseException:
        if out is None:
            shutil.rmtree(directory, ignore_errors=True)
        raise
    results = RunResults(directory, stored.experiment.id)
    if out is None:
        weakref.finalize(results, shutil.rmtree, directory, ignore_errors=True)
    return results


def load(directory: File, version: int | None = None) -> RunResults:
    """What `run` or `stiefel run --out` left. Each change there made a version, and the default is the newest."""
    with open_directory(Path(directory)) as store:
        return RunResults(Path(directory).resolve(), results_of(store, version).experiment.id)


def from_table(
    frame: Any,
    instance: str | Sequence[str] = "problem",
    solver: str = "solver",
    cost: str = "seconds",
    solved: str | None = None,
    *,
    draw: str | Sequence[str] = (),
    absent: Absent | None = None,
    name: str = "",
) -> TableResults:
    """Profiles and verdicts for a DataFrame, or anything that pandas makes one of, with a row for each run.

    The arguments name columns. `solved` is one of truth values, or reads ``"status=converged"``; without it, a run
    is solved if it has a finite cost. Instances that agree in the columns `draw` count as one independent draw.
    `absent` says whether a run without a row has ``"failed"``, or its instance is to be ``"skipped"``.
    """
    import pandas as pd

    if isinstance(frame, str | os.PathLike):
        raise InputError(
            "frame", "expected a DataFrame; read a file with pandas.read_csv, or use `stiefel table`"
        )
    table = pd.DataFrame(frame)
    table = (
        table.reset_index() if any(key not in [None, *table.columns] for key in table.index.names) else table
    )
    roles = Roles(_names(instance), solver, cost, solved, _names(draw), absent)
    for twice in set(table.columns[table.columns.duplicated()]).intersection(roles.columns):
        raise InputError("frame", f"has the column {twice!r} twice; rename one")
    columns = {str(key): _cells(values) for key, values in table.items()}
    source = tabulate(name, columns, roles, [f"row {position}" for position in range(len(table))])
    return TableResults(source, table)


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _cells(values: Any) -> list[Any]:
    if values.dtype.kind == "m":
        values = values.dt.total_seconds()
    cells = (one.item() if hasattr(one, "item") else one for one in values.tolist())
    return [
        None if is_empty else cell if isinstance(cell, int | float) else str(cell)
        for cell, is_empty in zip(cells, values.isna(), strict=True)
    ]
