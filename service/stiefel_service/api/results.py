"""Downloads. Every route here takes filters: solver, family, seed, or the name of a parameter."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from stiefel_service.analysis.runs import Metric, Solved
from stiefel_service.analysis.summary import Grouping
from stiefel_service.api.requests import ExperimentId, TheLab
from stiefel_service.downloads import Downloads, render_table

router = APIRouter(prefix="/v1/experiments/{id}", tags=["results"])

_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "markdown": "text/markdown",
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
    "npy": "application/octet-stream",
}
_EXTENSIONS = {"markdown": "md"}

RunNumber = Annotated[int, Path(ge=0, lt=2**62)]


def _downloads(
    request: Request,
    lab: TheLab,
    id: ExperimentId,
    solver: Annotated[list[str] | None, Query(description="only these labels")] = None,
    family: Annotated[
        list[str] | None, Query(description="only these families; likewise any parameter")
    ] = None,
) -> Downloads:
    own = {parameter.name for parameter in request.scope["route"].dependant.query_params}
    query = request.query_params
    return Downloads(lab.store, id, {key: query.getlist(key) for key in query if key not in own})


Selected = Annotated[Downloads, Depends(_downloads)]


def _file(content: bytes | Iterator[bytes], downloads: Downloads, what: str, file_format: str) -> Response:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", downloads.experiment.name).strip("-") or "experiment"
    headers = {
        "Content-Disposition": f'inline; filename="{stem}-{what}.{_EXTENSIONS.get(file_format, file_format)}"'
    }
    if isinstance(content, bytes):
        return Response(content, headers=headers, media_type=_MEDIA_TYPES[file_format])
    return StreamingResponse(content, headers=headers, media_type=_MEDIA_TYPES[file_format])


@router.get("/results")
def results(downloads: Selected, format: Literal["json", "csv"] = "json") -> Response:
    """A row for each run that has ended, streamed. Also filters by `status`."""
    return _file(downloads.results(format), downloads, "results", format)


@router.get("/summary")
def summary(
    downloads: Selected,
    format: Literal["json", "csv", "markdown"] = "json",
    by: Grouping = Grouping.PROBLEM,
    baseline: Annotated[
        str | None, Query(description="the label that nbetter and nworse compare with")
    ] = None,
) -> Response:
    """Means and counts over seeds: a row for each problem and solver."""
    return _file(render_table(downloads.summary(by, baseline), format), downloads, "summary", format)


@router.get("/profile")
def profile(
    downloads: Selected,
    format: Literal["json", "csv", "svg", "png", "pdf"] = "json",
    metric: Metric = Metric.CPU_SECONDS,
    solved: Solved | None = None,
) -> Response:
    """The Dolan–Moré performance profile, on the instances that every solver has finished."""
    return _file(downloads.profile(format, metric, solved), downloads, "profile", format)


@router.get("/runs/{run}/history")
def history(lab: TheLab, id: ExperimentId, run: RunNumber) -> Response:
    """Columns with an entry for each iteration. Needs `keep: {history: true}`."""
    downloads = Downloads(lab.store, id)
    return _file(to_json(downloads.history(run), inf_nan_mode="null"), downloads, f"history-{run}", "json")


@router.get("/runs/{run}/solution")
def solution(lab: TheLab, id: ExperimentId, run: RunNumber) -> Response:
    """The final X, as a NumPy file. Needs `keep: {solution: true}`."""
    downloads = Downloads(lab.store, id)
    return _file(downloads.solution(run), downloads, f"solution-{run}", "npy")
