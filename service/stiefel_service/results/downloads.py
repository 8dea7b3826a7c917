"""Each analysis as a file, for the routes, the commands and Python alike."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from pydantic_core import to_json

from stiefel.errors import InputError, unknown
from stiefel_service.analysis.formats import render_table
from stiefel_service.analysis.latex.environments import latex_table
from stiefel_service.analysis.runs import Criterion, Metric, Solved
from stiefel_service.analysis.statistics.convergence import Along, Quantity
from stiefel_service.analysis.statistics.profiles import Kind
from stiefel_service.analysis.statistics.summary import Grouping
from stiefel_service.analysis.tables import Table
from stiefel_service.display.file_names import format_of
from stiefel_service.experiments.plan import format_value
from stiefel_service.experiments.specification import input_error
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.beside_suite import BesideSuite, selected
from stiefel_service.results.league import render_standings, standings_of
from stiefel_service.results.looks import LOOKS, FigureLook, TableLook
from stiefel_service.results.paper_tables import paper_table, typesetting
from stiefel_service.results.report import render_report
from stiefel_service.results.source import Source
from stiefel_service.results.suite_rows import suite_rows

RowFormat = Literal["json", "csv", "parquet"]
TableFormat = Literal["json", "csv", "markdown", "latex"]
# For a plot, `latex` is `pgfplots`: it is what the name of a .tex file asks for.
PictureFormat = Literal["json", "svg", "png", "pdf", "pgfplots", "latex"]
ProfileFormat = Literal["json", "csv", "svg", "png", "pdf", "pgfplots", "latex"]


def results(analyses: Analyses, *, format: RowFormat = "json") -> Iterator[bytes]:
    source = analyses.results
    return suite_rows(source, format) if isinstance(source, BesideSuite) else analyses.stored.as_file(format)


def summary(
    analyses: Analyses,
    criterion: Criterion,
    look: TableLook,
    *,
    format: TableFormat = "json",
    by: Grouping = Grouping.PROBLEM,
    baseline: str | None = None,
    columns: str | None = None,
) -> bytes:
    table = analyses.summary(by, baseline, criterion)
    if columns is not None:
        table = _measuring(table, columns.split(","))
    if format == "latex":
        return paper_table(analyses, criterion, table, look, is_chosen=columns is not None).encode()
    _require_plain(look, format)
    return render_table(table, format)


def profile(
    analyses: Analyses,
    criterion: Criterion,
    look: FigureLook,
    *,
    format: ProfileFormat = "json",
    kind: Kind = Kind.PERFORMANCE,
    bands: bool = False,
) -> bytes:
    made = analyses.profile(criterion, kind, bands)
    return (
        render_table(made.as_table(), format) if format == "csv" else _picture(made, analyses, format, look)
    )


def scaling(
    analyses: Analyses,
    criterion: Criterion,
    look: FigureLook,
    *,
    format: PictureFormat = "json",
    x: str | None = None,
) -> bytes:
    return _picture(analyses.scaling(criterion, x), analyses, format, look)


def convergence(
    analyses: Analyses,
    look: FigureLook,
    *,
    format: PictureFormat = "json",
    x: Along = Along.NIT,
    y: Quantity = Quantity.KKT,
) -> bytes:
    return _picture(analyses.convergence(x, y), analyses, format, look)


def verdict(analyses: Analyses, criterion: Criterion, *, format: Literal["json"] = "json") -> bytes:
    return analyses.verdict(criterion).model_dump_json().encode()


def standings(
    analyses: Analyses, criterion: Criterion, look: TableLook, *, format: TableFormat = "json"
) -> bytes:
    if format != "latex":
        _require_plain(look, format)
        return render_standings(standings_of(analyses, criterion), format)
    if look.layout != "rows":
        raise InputError("layout", "the standings have a row for each solver")
    return latex_table(standings_of(analyses, criterion).solver_table(), typesetting(look)).encode()


def report(analyses: Analyses, criterion: Criterion, *, format: Literal["html"] = "html") -> bytes:
    return render_report(analyses, criterion)


def failures(
    analyses: Analyses, *, limit: Annotated[int, Field(ge=0, le=1000)] = 20, format: Literal["json"] = "json"
) -> bytes:
    runs, count = analyses.stored.failures(limit)
    raised = analyses.stored.raised
    counts = {"failed": count, "raised": raised.runs if raised else 0}
    return to_json(
        counts | {"sentence": raised and raised.sentence, "first": raised and raised.first, "runs": runs}
    )


_DOWNLOADS: list[Callable[..., bytes | Iterator[bytes]]] = [
    results, summary, profile, scaling, convergence, verdict, standings, report, failures
]  # fmt: skip


class _Judging(BaseModel):
    metric: Metric | None = None
    solved: Solved | None = None
    tau: float = Field(1e-5, ge=0, le=1)


def download(source: Source, what: str, asked: Mapping[str, Any]) -> Iterator[bytes]:
    """For callers without a route to check them. What is not an option in `asked` is a filter."""
    by_name = {function.__name__: function for function in _DOWNLOADS}
    if what == "comparison":
        raise InputError("what", "a comparison needs two experiments, each with its own runs")
    if what not in by_name:
        raise InputError("what", unknown("download", what, [*by_name, "comparison"]))
    parameters = inspect.signature(by_name[what]).parameters
    options = {
        key: value
        for key, value in asked.items()
        if key in parameters.keys() - {"analyses", "criterion", "look"}
    }
    looks = [LOOKS[what].read(source.plan, asked)] if what in LOOKS else []
    taken = {*options, *(key for look in looks for key in look.query_keys(source.plan).values())}
    rest = {key: value for key, value in asked.items() if key not in taken}
    if "criterion" in parameters:
        arguments: Sequence[Any] = judged(source, rest, ranked=what == "standings")
    else:
        arguments = [Analyses(filtered(source, rest))]
    made = by_name[what](
        *arguments, *looks, **{key: _checked(key, value, parameters[key]) for key, value in options.items()}
    )
    return iter([made]) if isinstance(made, bytes) else made


def save(source: Source, what: str, file: Path, asked: Mapping[str, Any]) -> None:
    """In the format that the file's name suggests. A refusal leaves the file as it was."""
    chunks = download(source, what, {**format_of(file), **asked})
    with file.open("wb") as stream:
        stream.writelines(chunks)


def judged(source: Source, asked: Mapping[str, Any], ranked: bool = False) -> tuple[Analyses, Criterion]:
    """What does not choose the criterion in `asked` is a filter."""
    keys = _Judging.model_fields.keys() - ["tau"] * source.filters_by_tau(asked.get("solved"))
    chosen = {key: value for key, value in asked.items() if key in keys}
    if chosen.get("metric"):
        source, chosen["metric"] = source.costing(chosen["metric"])
    try:
        judging = _Judging.model_validate(chosen)
    except ValidationError as error:
        raise input_error(error.errors()[0]) from None
    analyses = Analyses(
        filtered(source, {key: value for key, value in asked.items() if key not in keys}, ranked)
    )
    return analyses, analyses.criterion(**vars(judging))


def filtered(source: Source, filters: Mapping[str, Any], ranked: bool = False) -> Source:
    """Each filter is a value, or a list of those to admit."""

    def texts(given: Any) -> Sequence[str]:
        given = given.tolist() if hasattr(given, "tolist") else given
        values = given if isinstance(given, list | tuple | set | range) else [given]
        return [format_value(one.item() if hasattr(one, "item") else one) for one in values]

    return selected(source, {key: texts(given) for key, given in filters.items()}, ranked)


def _checked(key: str, value: Any, parameter: inspect.Parameter) -> Any:
    if key == "columns" and isinstance(value, list | tuple):
        value = ",".join(value)
    try:
        return TypeAdapter(parameter.annotation).validate_python(value)
    except ValidationError as error:
        raise input_error({**error.errors()[0], "loc": [key]}) from None


def _require_plain(look: TableLook, file_format: str) -> None:
    for name in look.model_dump(exclude_defaults=True):
        raise InputError(name, f"shapes only a LaTeX table, but the format is {file_format}")


def _measuring(table: Table, names: list[str]) -> Table:
    for name in set(names) - set(table.columns):
        raise InputError("columns", unknown("column", name, table.columns[table.keys + 1 :]))
    return table.measuring(names)


def _picture(content: Any, analyses: Analyses, file_format: str, look: FigureLook) -> bytes:
    if file_format == "json":
        return to_json(content.as_json(), inf_nan_mode="null")
    return analyses.figure(content, file_format, look)
