"""A summary as LaTeX, with the columns and the words that a paper wants."""

import dataclasses

import numpy as np

from stiefel.errors import InputError
from stiefel_service.analysis.latex.environments import ARTICLE_CM, Typesetting, latex_table
from stiefel_service.analysis.runs import Cost, Criterion
from stiefel_service.analysis.statistics.summary import PRINTED
from stiefel_service.analysis.tables import Table
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.looks import TableLook


def paper_table(
    analyses: Analyses, criterion: Criterion, table: Table, look: TableLook, is_chosen: bool
) -> str:
    """`is_chosen` says that the user has chosen the table's columns."""
    how = typesetting(look)
    if not is_chosen:
        table = table.measuring(
            [*(PRINTED if look.layout == "rows" else ["runs", "solved"]), criterion.metric]
        )
    runs = analyses.results.runs(criterion.measures)
    how = dataclasses.replace(
        how,
        problems=[runs.problems[k] for k in np.unique(runs.problem[runs.done.any(axis=1)])],
        are_ours=not isinstance(criterion.metric, Cost),
        keeps_runs=is_chosen,
    )
    return latex_table(table, how)


def typesetting(look: TableLook) -> Typesetting:
    is_captioned = look.caption is not None or look.label is not None
    if is_captioned and look.environment == "tabular":
        raise InputError("environment", "a bare tabular has no caption and no label; choose 'auto'")
    return Typesetting(
        width_cm=look.width or ARTICLE_CM,
        layout=look.layout,
        environment=look.environment or ("auto" if is_captioned else "tabular"),
        caption=look.caption or "",
        label=look.label or "",
    )
