"""Downloads. Every route here takes filters: solver, family, seed, or the name of a parameter.

With `against=suite-1`, a summary, profile, scaling or verdict includes the catalogue's shipped runs on that suite.
"""

import re
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from stiefel.errors import InputError
from stiefel_service.analysis.runs import Criterion, Metric, Solved
from stiefel_service.analysis.statistics.comparison import Comparison
from stiefel_service.analysis.statistics.convergence import Along, Quantity
from stiefel_service.analysis.statistics.profiles import Kind
from stiefel_service.analysis.statistics.standings import Standings
from stiefel_service.analysis.statistics.summary import Grouping
from stiefel_service.analysis.statistics.verdict import Verdict
from stiefel_service.http.requests import ExperimentId, RunNumber, TheLab, filters_in
from stiefel_service.results import downloads
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.beside_suite import selected
from stiefel_service.results.downloads import PictureFormat, ProfileFormat, RowFormat, TableFormat
from stiefel_service.results.looks import LOOKS, FigureLook, Look, TableLook
from stiefel_service.results.source import Source

router = APIRouter(prefix="/v1/experiments/{id}", tags=["results"])

_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "parquet": "application/vnd.apache.parquet",
    "markdown": "text/markdown",
    "latex": "text/x-tex",
    "pgfplots": "text/x-tex",
    "html": "text/html",
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
    "npy": "application/octet-stream",
}
_EXTENSIONS = {"markdown": "md", "latex": "tex", "pgfplots": "tex"}
_CRITERION_KEYS = {"metric", "solved", "tau"}


def _analyses(
    request: Request,
    lab: TheLab,
    id: ExperimentId,
    solver: Annotated[list[str] | None, Query(description="only these labels")] = None,
    family: Annotated[
        list[str] | None, Query(description="only these families; likewise any parameter")
    ] = None,
) -> Analyses:
    route = request.scope["route"].dependant
    own = {parameter.name for parameter in route.query_params}
    own |= _CRITERION_KEYS if any(one.call is _criterion for one in route.dependencies) else set()
    whole = lab.results(id)
    own -= {"tau"} if whole.filters_by_tau(request.query_params.get("solved")) else set()
    own |= set(LOOKS.get(request.scope["route"].name, Look).query_keys(whole.plan).values())
    return Analyses(
        selected(whole, filters_in(request, own), ranked=request.scope["route"].name == "standings")
    )


Selected = Annotated[Analyses, Depends(_analyses)]


def _criterion(
    analyses: Selected,
    request: Request,
    metric: Annotated[Metric, Query(description="against a suite, the default is nfev")] = Metric.CPU_SECONDS,
    solved: Annotated[
        Solved | None, Query(description="what counts as solved; by default the experiment's choice")
    ] = None,
    tau: Annotated[float, Query(ge=0, description="at most 1, for solved=value; else a swept option")] = 1e-5,
) -> Criterion:
    asked = metric if "metric" in request.query_params else None
    if analyses.results.filters_by_tau(solved):
        return analyses.criterion(asked, solved)
    if tau > 1:
        raise InputError("tau", f"should be at most 1, but it is {tau:g}")
    return analyses.criterion(asked, solved, tau)


Judged = Annotated[Criterion, Depends(_criterion)]


def _figure_look(request: Request, analyses: Selected) -> FigureLook:
    return FigureLook.read(analyses.results.plan, request.query_params)


def _table_look(request: Request, analyses: Selected) -> TableLook:
    return TableLook.read(analyses.results.plan, request.query_params)


Drawn = Annotated[FigureLook, Depends(_figure_look)]
Typeset = Annotated[TableLook, Depends(_table_look)]


def _declaring(look: type[Look]) -> dict[str, Any]:
    """For OpenAPI alone. FastAPI must not check these keys, since one may be an experiment's filter."""
    fields = look.model_json_schema()["properties"]
    return {
        "parameters": [
            {"name": name, "in": "query", "required": False, "description": one["description"], "schema": one}
            for name, one in fields.items()
        ]
    }


def _file(content: bytes | Iterator[bytes], source: Source, what: str, file_format: str) -> Response:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", source.name).strip("-") or "experiment"
    headers = {
        "Content-Disposition": f'inline; filename="{stem}-{what}.{_EXTENSIONS.get(file_format, file_format)}"',
        "X-Content-Type-Options": "nosniff",
    }
    if isinstance(content, bytes):
        return Response(content, headers=headers, media_type=_MEDIA_TYPES[file_format])
    return StreamingResponse(content, headers=headers, media_type=_MEDIA_TYPES[file_format])


@router.get("/results")
def results(analyses: Selected, format: RowFormat = "json") -> Response:
    """A row for each run that has ended, streamed. Also filters by `status`."""
    return _file(downloads.results(analyses, format=format), analyses.results, "results", format)


@router.get("/summary", openapi_extra=_declaring(TableLook))
def summary(
    analyses: Selected,
    criterion: Judged,
    look: Typeset,
    format: TableFormat = "json",
    by: Grouping = Grouping.PROBLEM,
    baseline: Annotated[
        str | None, Query(description="the label that nbetter and nworse compare with")
    ] = None,
    columns: Annotated[str | None, Query(description="the measures wanted, with commas between them")] = None,
) -> Response:
    """Means and counts over seeds: a row for each problem and solver. LaTeX has fewer columns, to fit a page."""
    made = downloads.summary(
        analyses, criterion, look, format=format, by=by, baseline=baseline, columns=columns
    )
    return _file(made, analyses.results, "summary", format)


@router.get("/profile", openapi_extra=_declaring(FigureLook))
def profile(
    analyses: Selected,
    criterion: Judged,
    look: Drawn,
    format: ProfileFormat = "json",
    kind: Kind = Kind.PERFORMANCE,
    bands: Annotated[bool, Query(description="add pointwise 95% intervals")] = False,
) -> Response:
    """The Dolan–Moré performance profile, or a data or nested one, on the instances that every solver has finished."""
    made = downloads.profile(analyses, criterion, look, format=format, kind=kind, bands=bands)
    return _file(made, analyses.results, "profile", format)


@router.get("/scaling", openapi_extra=_declaring(FigureLook))
def scaling(
    analyses: Selected,
    criterion: Judged,
    look: Drawn,
    format: PictureFormat = "json",
    x: Annotated[
        str | None, Query(description="a parameter or a swept option; by default the first that varies")
    ] = None,
) -> Response:
    """Quartiles of the cost against a parameter, and the fitted exponent."""
    return _file(
        downloads.scaling(analyses, criterion, look, format=format, x=x), analyses.results, "scaling", format
    )


@router.get("/convergence", openapi_extra=_declaring(FigureLook))
def convergence(
    analyses: Selected,
    look: Drawn,
    format: PictureFormat = "json",
    x: Along = Along.NIT,
    y: Quantity = Quantity.KKT,
) -> Response:
    """The histories of the first instance that the filters admit. Needs `keep: {history: true}`."""
    return _file(
        downloads.convergence(analyses, look, format=format, x=x, y=y),
        analyses.results,
        "convergence",
        format,
    )


@router.get("/verdict")
def verdict(analyses: Selected, criterion: Judged) -> Verdict:
    """Which solver wins, by how much, and whether that is more than noise."""
    return analyses.verdict(criterion)


@router.get("/standings", responses={200: {"model": Standings}}, openapi_extra=_declaring(TableLook))
def standings(analyses: Selected, criterion: Judged, look: Typeset, format: TableFormat = "json") -> Response:
    """For an experiment on a suite: the places of its solvers among the whole catalogue, by the shipped counts."""
    made = downloads.standings(analyses, criterion, look, format=format)
    return _file(made, analyses.results, "standings", format)


@router.get("/comparison")
def comparison(
    lab: TheLab,
    analyses: Selected,
    criterion: Judged,
    against: Annotated[int, Query(ge=0, lt=2**31, description="the earlier experiment")],
) -> Comparison:
    """Each solver label in this experiment against the same label in another, on their common instances."""
    return analyses.comparison(lab.results(against), criterion)


@router.get("/report")
def report(analyses: Selected, criterion: Judged) -> Response:
    """One self-contained HTML file."""
    return _file(downloads.report(analyses, criterion), analyses.results, "report", "html")


@router.get("/failures")
def failures(analyses: Selected, limit: Annotated[int, Query(ge=0, le=1000)] = 20) -> Response:
    """How many runs `failed` and how many `raised`, and some failed `runs`, each with the `command` that repeats it."""
    return _file(downloads.failures(analyses, limit=limit), analyses.results, "failures", "json")


@router.get("/runs/{run}/history")
def history(lab: TheLab, id: ExperimentId, run: RunNumber) -> Response:
    """Columns with an entry for each iteration. Needs `keep: {history: true}`."""
    stored = lab.results(id)
    columns = {name: values.tolist() for name, values in stored.history(run).items()}
    return _file(to_json(columns, inf_nan_mode="null"), stored, f"history-{run}", "json")


@router.get("/runs/{run}/solution")
def solution(lab: TheLab, id: ExperimentId, run: RunNumber) -> Response:
    """The final X, as a NumPy file. Needs `keep: {solution: true}`."""
    stored = lab.results(id)
    size, chunks = stored.solution(run)
    response = _file(chunks, stored, f"solution-{run}", "npy")
    response.headers["Content-Length"] = str(size)  # so that a download that broke off shows as one
    return response
