"""The files that a local run leaves in its directory. Nothing that it finds there is lost."""

import filecmp
import itertools
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from stiefel.errors import InputError
from stiefel.plugins.files import PluginFile
from stiefel_service.analysis.formats import render_table
from stiefel_service.experiments.plan import Plan
from stiefel_service.experiments.suites import suite_of
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.league import League, render_standings
from stiefel_service.results.report import render_report

DATABASE = "stiefel.db"
_OUTPUTS = ["results.csv", "summary.md", "profile.svg", "report.html"]
_OF_A_SUITE = ["standings.md", "standings.svg"]
_VERSIONS = "versions"


def output_names(ranked: bool) -> list[str]:
    return _OUTPUTS + _OF_A_SUITE * ranked


def require_room(directory: Path, plan: Plan) -> None:
    if not (directory / DATABASE).exists():
        names = [*output_names(ranked=suite_of(plan) is not None), _VERSIONS]
        for name in (name for name in names if (directory / name).exists()):
            raise InputError(
                "out", f"{directory / name} is not from an earlier run; move it, or choose another directory"
            )


def keep_code(plugins: Iterable[PluginFile], directory: Path, version: int) -> None:
    for plugin in plugins:
        for name, text in plugin.texts().items():
            file = directory / _VERSIONS / str(version) / "code" / name.replace("../", "up/")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(text)


def write_outputs(analyses: Analyses, league: League | None, directory: Path) -> list[str]:
    """Into the version's own folder, with copies at the top. Returns remarks on files that were in the way."""
    contents: list[Iterable[bytes]] = [
        analyses.stored.as_file("csv"),
        [render_table(analyses.summary(), "markdown")],
        [analyses.figure(analyses.profile(analyses.criterion()), "svg")],
        [render_report(analyses)],
    ]
    contents += [[render_standings(league.standings, "markdown")], [league.profile()]] if league else []
    names = output_names(ranked=league is not None)
    remarks = list(_set_aside(directory, names, analyses.stored.experiment.id))
    for file in (directory / name for name in _OF_A_SUITE if name not in names):
        if file.exists() and _has_copy(file):  # it would pass for this version's
            file.unlink()
    folder = directory / _VERSIONS / str(analyses.stored.experiment.id)
    folder.mkdir(parents=True, exist_ok=True)
    for name, chunks in zip(names, contents, strict=True):
        partial = directory / f".{name}.partial"  # an interrupted write must not look like a whole table
        with partial.open("wb") as stream:
            stream.writelines(chunks)
        shutil.copyfile(partial, folder / name)
        partial.replace(directory / name)
    return remarks


def _copies(file: Path) -> list[Path]:
    return list(file.parent.glob(f"{_VERSIONS}/*/{file.name}"))


def _has_copy(file: Path) -> bool:
    return any(filecmp.cmp(file, copy, shallow=False) for copy in _copies(file))


def _set_aside(directory: Path, outputs: list[str], version: int) -> Iterator[str]:
    for file in (file for name in outputs if (file := directory / name).exists()):
        if file.name in _OUTPUTS and not _copies(file) and version > 1:  # the first release kept none
            (folder := directory / _VERSIONS / str(version - 1)).mkdir(parents=True, exist_ok=True)
            file.rename(folder / file.name)
            yield f"The earlier {file.name} is now in {folder}."
        elif not _has_copy(file):
            names = (file.with_stem(f"{file.stem}-kept-{count}") for count in itertools.count(1))
            kept = file.rename(next(name for name in names if not name.exists()))
            yield f"{file} was edited, or came from elsewhere, and is now {kept.name}."
