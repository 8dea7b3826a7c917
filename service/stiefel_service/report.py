"""An experiment's findings, as the web page and the one-file report show them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files

import yaml
from markupsafe import Markup

import stiefel
from stiefel_service.analysis.profiles import Kind
from stiefel_service.analysis.runs import Criterion
from stiefel_service.analysis.summary import Grouping
from stiefel_service.analysis.tables import Table
from stiefel_service.analysis.verdict import Verdict
from stiefel_service.downloads import Downloads
from stiefel_service.errors import NotFound
from stiefel_service.web.rendering import render

_SUMMARY_ROWS = 400
_FAILURES = 20
_SHOWN = [
    "runs",
    "solved",
    "nfail",
    "fun",
    "kkt",
    "feasibility",
    "nit",
    "nfev",
    "cpu_seconds",
    "nglobal",
    "nbetter",
    "nworse",
    "nsuper",
]


@dataclass(frozen=True)
class Findings:
    criterion: Criterion
    verdict: Verdict
    summary: Table
    grouping: Grouping
    failures: list[dict[str, object]]
    failure_count: int
    environments: Table
    specification: str

    @classmethod
    def of(cls, downloads: Downloads, criterion: Criterion) -> "Findings":
        many = (
            len(downloads.selection.problems or downloads.plan.problems) * len(downloads.plan.solvers)
            > _SUMMARY_ROWS
        )
        grouping = Grouping.FAMILY if many else Grouping.PROBLEM
        summary = downloads.summary(grouping).measuring(_SHOWN).for_reading()
        failures, count = downloads.failures(_FAILURES)
        environments = downloads.environments()
        keys = list(dict.fromkeys(key for environment in environments for key in environment))
        written = downloads.experiment.specification
        return cls(
            criterion,
            downloads.verdict(criterion),
            summary,
            grouping,
            failures.records(),
            count,
            Table(keys, [[environment.get(key) for key in keys] for environment in environments]),
            yaml.safe_dump(written, sort_keys=False, allow_unicode=True, default_flow_style=None),
        )


def render_report(downloads: Downloads, criterion: Criterion | None = None) -> bytes:
    criterion = criterion or downloads.criterion()
    findings, plan = Findings.of(downloads, criterion), downloads.plan
    figures = {
        "Performance profile, with 95% bootstrap bands": downloads.figure(
            downloads.profile(criterion, bands=True), "svg", False
        )
    }
    if len(plan.solvers) > 2:
        figures["Nested profile"] = downloads.figure(downloads.profile(criterion, Kind.NESTED), "svg", False)
    for parameter in plan.varied_parameters[:3]:
        figures[f"Scaling with {parameter}"] = downloads.figure(
            downloads.scaling(criterion, parameter), "svg", False
        )
    with suppress(NotFound):
        figures["Convergence on the first instance"] = downloads.figure(downloads.convergence(), "svg", False)
    # Our own markup: Matplotlib has escaped the labels.
    inline = {
        caption: Markup(re.sub(r"^.*?(?=<svg)|<metadata>.*?</metadata>", "", svg.decode(), flags=re.DOTALL))
        for caption, svg in figures.items()
    }
    style = Markup((files("stiefel_service.web") / "static/style.css").read_text())
    context = {"experiment": downloads.experiment, "plan": plan, "findings": findings, "figures": inline}
    return render("report.html", **context, style=style, version=stiefel.__version__).encode()
