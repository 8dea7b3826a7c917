"""The pages' routes."""

import math
import uuid
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Annotated, Any
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from starlette.datastructures import FormData, UploadFile

from stiefel.errors import InputError
from stiefel.formats import ReadOptions
from stiefel.formats.cells import parse_number
from stiefel_service import catalogue
from stiefel_service.analysis.profiles import Kind
from stiefel_service.analysis.runs import Metric, Solved
from stiefel_service.api.access import COOKIE, cookie_for, role_of
from stiefel_service.api.problems import describe_problem
from stiefel_service.api.requests import DocumentBody, ExperimentId, FileBody, TheLab
from stiefel_service.api.views import DatasetView, DryRun, ExperimentView
from stiefel_service.downloads import Downloads
from stiefel_service.errors import Conflict, NotFound, Unavailable
from stiefel_service.experiments.presets import preset_names, read_preset
from stiefel_service.experiments.rows import STATUSES
from stiefel_service.experiments.specification import Stop, read_specification
from stiefel_service.lab import Lab
from stiefel_service.report import Findings
from stiefel_service.web.form import STARTER, Form
from stiefel_service.web.rendering import render

_PAGE_ROWS = 25
_POLICY = (
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
)

Page = Annotated[int, Query(ge=1, lt=2**24)]


def _page(template: str, lab: Lab, status: int = 200, **context: object) -> HTMLResponse:
    text = render(template, dashboard_url=lab.dashboard_url, **context)
    return HTMLResponse(text, status, {"Content-Security-Policy": _POLICY})


class PageRoute(APIRoute):
    """Answers a fault with a page, where the API answers with JSON."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            try:
                return await handle(request)
            except (InputError, NotFound, Conflict, Unavailable, RequestValidationError) as error:
                details = describe_problem(error)
                return _page("error.html", request.app.state.lab, details.status, problem=details)

        return guarded


router = APIRouter(route_class=PageRoute)


@router.get("/")
def front(lab: TheLab, page: Page = 1) -> Response:
    experiments, total = lab.store.experiments.page(_PAGE_ROWS, (page - 1) * _PAGE_ROWS)
    views = [ExperimentView.of(experiment, lab) for experiment in experiments]
    return _page("experiments.html", lab, experiments=views, page=page, pages=math.ceil(total / _PAGE_ROWS))


@router.get("/new")
def new(
    lab: TheLab,
    preset: str = "",
    quick: bool = False,
    like: Annotated[int | None, Query(ge=0, lt=2**31)] = None,
) -> Response:
    document = STARTER if like is None else lab.store.experiments.get(like).specification
    if preset:
        document = read_specification(read_preset(preset), quick).as_written()
    return _form_page(lab, Form.showing(document), preset=preset, quick=quick or not preset)


@router.post("/new")
def edit(lab: TheLab, body: DocumentBody) -> Response:
    parameters = {
        family.name: list(family.parameters["properties"]) for family in catalogue.describe_families()
    }
    form = Form.posted(parse_qsl(body.decode(errors="replace"), keep_blank_values=True), parameters)
    action, _, position = form.values.get("action", "").partition(" ")
    if action == "add":
        form.blocks.append({"family": "brockett", "grid.n": "200", "grid.p": "5"})
    elif action == "remove":
        form.blocks = [block for k, block in enumerate(form.blocks) if str(k) != position]
    elif action == "submit":
        try:
            experiment = lab.submit(
                read_specification(form.document()), form.values.get("key", "")[:255] or None
            )
        except InputError:
            return _form_page(lab, form, 422)
        except Conflict:  # the user went back and changed the form, which still has its old key
            experiment = lab.submit(read_specification(form.document()))
        return RedirectResponse(f"/experiments/{experiment.id}", 303)
    return _form_page(lab, form)


def _form_page(lab: Lab, form: Form, status: int = 200, preset: str = "", quick: bool = True) -> Response:
    counts = None
    try:
        counts = DryRun.of(lab.plan(read_specification(form.document())))
    except InputError as error:
        form.blame(error)
    families = catalogue.describe_families()
    return _page(
        "new.html",
        lab,
        status,
        form=form,
        counts=counts,
        key=uuid.uuid4().hex,
        presets=preset_names(),
        preset=preset,
        quick=quick,
        families={
            one.name: (catalogue.first_paragraph(one.description), catalogue.parameter_table(one.parameters))
            for one in families
        },
        solvers={
            one.name: catalogue.first_paragraph(one.description) for one in catalogue.describe_solvers()
        },
        stop_defaults=Stop().model_dump(),
        datasets=[dataset.name for dataset in lab.store.datasets.all()],
    )


@router.get("/experiments/{id}")
def experiment(
    request: Request,
    lab: TheLab,
    id: ExperimentId,
    metric: Metric = Metric.CPU_SECONDS,
    solved: Solved | None = None,
    kind: Kind = Kind.PERFORMANCE,
    page: Page = 1,
) -> Response:
    """The choices of cost apply to the verdict and the plots; the filters, to the table of runs."""
    whole = Downloads(lab.store, id)
    criterion = whole.criterion(metric, solved)
    choices = {"metric": metric.value, "solved": criterion.solved.value, "kind": kind.value}
    filters = {
        key: text for key, text in request.query_params.items() if key not in [*choices, "page"] and text
    }
    filtered = Downloads(lab.store, id, {key: [text] for key, text in filters.items()})
    runs, count = filtered.some_results(_PAGE_ROWS, (page - 1) * _PAGE_ROWS)
    plan = whole.plan
    options = {
        "solver": plan.labels,
        "status": STATUSES,
        "family": list(dict.fromkeys(one.family for one in plan.blocks)),
    }
    options |= {name: plan.texts_of(name) for name in plan.varied_parameters}
    hidden = [
        *(set(plan.parameter_names) - set(plan.varied_parameters)),
        "solved",
        "wall_seconds",
        "worker",
        "error",
        "initial_fun",
    ]
    return _page(
        "experiment.html",
        lab,
        experiment=ExperimentView.of(whole.experiment, lab),
        plan=plan,
        findings=Findings.of(whole, criterion),
        choices=choices,
        judged=urlencode({"metric": metric.value, "solved": criterion.solved.value}),
        filters=filters,
        options={key: values for key, values in options.items() if len(values) > 1},
        runs=runs.without(hidden),
        count=count,
        page=page,
        pages=math.ceil(count / _PAGE_ROWS),
        here=urlencode(choices | filters),
    )


@router.get("/experiments/{id}/progress")
def progress(lab: TheLab, id: ExperimentId) -> Response:
    return _page("progress.html", lab, experiment=ExperimentView.of(lab.store.experiments.get(id), lab))


@router.post("/experiments/{id}/cancel")
def cancel(lab: TheLab, id: ExperimentId) -> Response:
    return RedirectResponse(f"/experiments/{lab.cancel(id).id}", 303)


@router.post("/experiments/{id}/resume")
def resume(lab: TheLab, id: ExperimentId) -> Response:
    return RedirectResponse(f"/experiments/{lab.resume(id).id}", 303)


@router.get("/datasets")
def datasets(lab: TheLab, added: str = "") -> Response:
    return _datasets_page(lab, added=added)


async def _multipart(request: Request, body: FileBody) -> AsyncIterator[FormData]:
    async def receive() -> dict[str, object]:
        return {"type": "http.request", "body": body}

    async with Request(request.scope, receive).form(max_files=1, max_fields=8) as form:
        yield form


@router.post("/datasets")
def upload(lab: TheLab, form: Annotated[FormData, Depends(_multipart)]) -> Response:
    file, texts = (
        form.get("file"),
        {key: text.strip() for key, text in form.items() if isinstance(text, str) and text.strip()},
    )
    try:
        if not isinstance(file, UploadFile) or not file.filename:
            raise InputError("file", "choose a file")
        name = texts.pop("name", None) or file.filename.partition(".")[0]
        missing = parse_number(texts["missing"], ".") if "missing" in texts else None
        if "missing" in texts and not isinstance(missing, float):
            raise InputError("missing", "must be a number, such as 0")
        options = ReadOptions(
            texts.get("variable"),
            texts.get("triangle"),
            texts.get("decimal"),
            texts.get("labels"),
            None if missing is None else missing.real,
        )
        dataset = lab.upload(name, file.file.read(), options)
    except (InputError, Conflict) as error:
        return _datasets_page(lab, 422, error=str(error).removeprefix("body: "))
    return RedirectResponse(f"/datasets?added={dataset.id}", 303)


def _datasets_page(lab: Lab, status: int = 200, added: str = "", error: str = "") -> Response:
    views = list(map(DatasetView.of, lab.store.datasets.all()))
    return _page("datasets.html", lab, status, datasets=views, added=added, error=error)


@router.get("/login")
def login_page() -> Response:
    return HTMLResponse(render("login.html", refused=False), headers={"Content-Security-Policy": _POLICY})


@router.post("/login")
def login(request: Request, lab: TheLab, body: DocumentBody) -> Response:
    cookie = cookie_for(dict(parse_qsl(body.decode(errors="replace"))).get("token", "").strip())
    if lab.settings.token is not None and role_of(cookie, lab.settings) is None:
        return HTMLResponse(render("login.html", refused=True), 401, {"Content-Security-Policy": _POLICY})
    response = RedirectResponse("/", 303)
    response.set_cookie(COOKIE, cookie, httponly=True, samesite="lax", secure=request.url.scheme == "https")
    return response
