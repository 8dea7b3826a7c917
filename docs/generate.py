"""Writes the reference pages from the catalogue, and the standings from the shipped runs: make docs"""

from pathlib import Path

from stiefel_service.analysis.formats import render_table
from stiefel_service.experiments.suites import SUITES
from stiefel_service.lab import catalogue
from stiefel_service.results.beside_suite import BesideSuite
from stiefel_service.results.downloads import judged, save
from stiefel_service.results.league import standings_of

NOTE = "Generated from the catalogue by `make docs`."
# The leaders, and one method of each of the five papers. All of suite-1's solvers would be too many to read.
DRAWN = {
    "suite-1": {
        "solver": [
            "auto",
            "rbfgs",
            "rbfgs(precondition=false)",
            "rtr",
            "afbb",
            "gpp",
            "implicit-sd",
            "expen-lbfgs",
            "tgp-a-r",
        ]
    }
}


def section(name, description, schema, needs=()):
    table = catalogue.parameter_table(schema)
    parts = [f"## {name}", description, *(f"Needs {need}." for need in needs)]
    return "\n\n".join(parts + [render_table(table, "markdown").decode().strip()] * bool(table.rows))


def pages():
    solvers = [
        section(one.name, one.description, one.options, one.needs) for one in catalogue.describe_solvers()
    ]
    families = [section(one.name, one.description, one.parameters) for one in catalogue.describe_families()]
    return {
        "solvers.md": "\n\n".join(["# Solvers", NOTE, *solvers]) + "\n",
        "families.md": "\n\n".join(["# Problem families", NOTE, *families]) + "\n",
    }


def with_standings(page):
    """The text between a suite's two marks is replaced, and the rest is written by hand."""
    for suite in SUITES:
        standings = standings_of(*judged(BesideSuite(suite), {}))
        tables = [standings.solver_table(), standings.kind_table()]
        text = "\n".join(
            [f"{standings.sentence}\n", *(render_table(one, "markdown").decode() for one in tables)]
        )
        before, mark, rest = page.partition(f"<!-- {suite} -->\n")
        page = f"{before}{mark}\n{text}\n{rest[rest.index('<!-- end -->') :]}"
    return page


if __name__ == "__main__":
    here = Path(__file__).parent
    for name, text in pages().items():
        (here / name).write_text(text)
    (here / "standings.md").write_text(with_standings((here / "standings.md").read_text()))
    for suite in SUITES:
        save(BesideSuite(suite), "profile", here / f"{suite}.png", DRAWN.get(suite, {}))
