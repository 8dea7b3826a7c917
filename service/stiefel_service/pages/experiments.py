"""The list of experiments, and the page of each."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from stiefel_service.errors import NotFound
from stiefel_service.experiments.ordering import sortable_columns
from stiefel_service.experiments.rows import STATUSES, option_columns
from stiefel_service.experiments.state import Experiment
from stiefel_service.experiments.suites import suite_of
from stiefel_service.http.access import may_write
from stiefel_service.http.requests import ExperimentId, TheLab
from stiefel_service.http.views import ExperimentView
from stiefel_service.lab.actions import Lab
from stiefel_service.pages.responses import PageRoute, page_response, page_with_plots
from stiefel_service.pages.viewing import Viewed
from stiefel_service.results.figures import figures_of
from stiefel_service.results.findings import Findings
from stiefel_service.results.league import League
from stiefel_service.results.stored import Mishaps

_PAGE_ROWS = 25
_RIVALS = 200  # the newest experiments, which are offered for a comparison
_MOST_ENTRANTS = 12  # standings test all pairs on each kind of problem, which takes 20 s for a sweep of 100
_UNLISTED = ["solved", "wall_seconds", "worker", "error", "initial_fun"]  # a run's own page has them

Page = Annotated[int, Query(ge=1, lt=2**24)]

router = APIRouter(route_class=PageRoute)


@router.get("/")
def front(lab: TheLab, page: Page = 1) -> Response:
    experiments, total = lab.experiments(_PAGE_ROWS, (page - 1) * _PAGE_ROWS)
    return page_response(
        "experiments.html",
        lab,
        experiments=[ExperimentView.of(experiment, lab) for experiment in experiments],
        mishaps={experiment.id: _mishaps(lab, experiment) for experiment in experiments},
        page=page,
        pages=math.ceil(total / _PAGE_ROWS),
    )


@router.get("/experiments/{id}")
def experiment(request: Request, lab: TheLab, viewing: Viewed, page: Page = 1) -> Response:
    whole, plan = viewing.whole, viewing.whole.plan
    listed, order = whole.narrowed(viewing.filters), viewing.order
    runs, count = listed.window(_PAGE_ROWS, (page - 1) * _PAGE_ROWS, order)
    unlisted = set(_UNLISTED) - {viewing.criterion.metric}
    runs = runs.without([*(set(plan.parameter_names) - set(plan.varied_parameters)), *unlisted])
    runs = replace(runs, settings=[*plan.parameter_names, *option_columns(plan)])
    sorts = {
        name: f"?{viewing.here(f'-{name}' if viewing.sort == name else name)}#runs"
        for name in sortable_columns(plan)
    }
    suite, league = suite_of(plan), None
    why_unranked: list[str] = []
    if len(plan.solvers) > _MOST_ENTRANTS:
        why_unranked.append(
            f"Ranking {len(plan.solvers):,} solvers takes a while, so download the standings."
        )
    elif suite and whole.experiment.done:
        league = League.of(whole, why_unranked.append)
    return page_with_plots(
        "experiment.html",
        lab,
        experiment=ExperimentView.of(whole.experiment, lab),
        mishaps=whole.mishaps(),
        may_write=may_write(request),
        others=[one for one in lab.experiments(_RIVALS, 0)[0] if one.id != whole.experiment.id and one.done],
        plan=plan,
        suite=suite,
        league=league,
        why_unranked=why_unranked,
        viewing=viewing,
        findings=Findings.of(viewing.analyses, viewing.criterion),
        figures=figures_of(viewing.analyses, [viewing.kind]),
        statuses=STATUSES,
        runs=runs,
        sorts=sorts,
        order=order,
        count=count,
        page=page,
        pages=math.ceil(count / _PAGE_ROWS),
    )


@router.get("/experiments/{id}/progress")
def progress(lab: TheLab, id: ExperimentId) -> Response:
    found = lab.experiment(id)
    return page_response(
        "progress.html", lab, experiment=ExperimentView.of(found, lab), mishaps=_mishaps(lab, found)
    )


def _mishaps(lab: Lab, experiment: Experiment) -> Mishaps:
    """Without loading the plan of one whose runs are all solved."""
    with suppress(NotFound):  # it has just been deleted
        if experiment.solved < experiment.done:
            return lab.results(experiment.id).mishaps()
    return Mishaps({}, None)
