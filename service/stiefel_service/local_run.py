"""An experiment from a file or a preset, whose matrices are files, and whose results become files."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from stiefel import read_matrix
from stiefel.errors import InputError, unknown
from stiefel.formats import ReadOptions
from stiefel_service.analysis.formats import render_table
from stiefel_service.downloads import Downloads
from stiefel_service.experiments.documents import read_document
from stiefel_service.experiments.plan import Dataset
from stiefel_service.experiments.planning import make_plan
from stiefel_service.experiments.presets import preset_names, read_preset
from stiefel_service.experiments.specification import Specification, known_keys, read_specification
from stiefel_service.report import render_report
from stiefel_service.settings import Settings
from stiefel_service.store import Store
from stiefel_service.store.datasets import describe_matrix
from stiefel_service.store.experiments import Experiment

_SUFFIXES = [".mtx", ".mtx.gz", ".mtx.bz2", ".tar.gz", ".mat"]


def load_specification(source: str, quick: bool) -> tuple[Specification, Path]:
    """The specification in a file or a preset, and the directory that its paths start from."""
    path = Path(source)
    if path.exists() and not path.is_dir():
        return read_specification(read_document(path), quick), path.parent
    if source in preset_names():
        return read_specification(read_preset(source), quick), Path()
    raise InputError(
        "", f"there is no file {source!r}, and it is an {unknown('preset', source, preset_names())}"
    )


class LocalRun:
    """Checks everything on construction, before anything is stored."""

    def __init__(self, source: str, quick: bool, settings: Settings) -> None:
        self._specification, self._directory = load_specification(source, quick)
        self._files: dict[tuple[Path, str], tuple[Dataset, bytes]] = {}
        self._plan = make_plan(self._specification, self._read_dataset, settings)

    def store_in(self, store: Store) -> Experiment:
        """The experiment that an earlier run of the same plan left, or a new one."""
        for dataset, content in self._files.values():
            store.datasets.add(dataset, content, take_name=True)
        key = (
            "run-" + hashlib.sha256(f"{self._specification.name}{self._plan.to_json()}".encode()).hexdigest()
        )
        experiment = store.experiments.under_key(key)
        experiment = experiment or store.experiments.create(self._specification.as_written(), self._plan, key)
        for other in store.experiments.open_names().keys() - {experiment.id}:
            store.experiments.cancel(other)  # its results stay, and its own file resumes it
        return store.experiments.resume(experiment.id)

    def _read_dataset(self, reference: str) -> Dataset:
        """`reference` is a path, with read_matrix's options after a ``?`` as in an upload's URL."""
        location, _, query = reference.partition("?")
        path = self._directory / Path(location).expanduser()
        path = next(
            (one for end in ["", *_SUFFIXES] if (one := Path(f"{path}{end}")).is_file()), path
        ).resolve()
        if (path, query) not in self._files:
            if not path.is_file():
                raise InputError(
                    "", f"there is no file {path}; paths start from the specification's directory"
                )
            name = re.sub(r"(?<=.)(\.[A-Za-z]\w*)?(\.gz|\.bz2)?$", "", path.name, count=1)
            taken = any(dataset.name == name for dataset, _ in self._files.values())
            try:
                options: dict[str, Any] = known_keys(dict(parse_qsl(query)), vars(ReadOptions()), "option")
                if "missing" in options:
                    options["missing"] = float(options["missing"])
                matrix = read_matrix(path, **options)
            except ValueError as error:
                raise InputError(
                    "", f"{error} (options follow the path, as in {location}?variable=A)"
                ) from None
            self._files[path, query] = describe_matrix(reference if taken else name, matrix)
        return self._files[path, query][0]


def write_outputs(downloads: Downloads, directory: Path) -> list[str]:
    outputs: dict[str, Iterable[bytes]] = {
        "results.csv": downloads.results("csv"),
        "summary.md": [render_table(downloads.summary(), "markdown")],
        "profile.svg": [downloads.figure(downloads.profile(downloads.criterion()), "svg")],
        "report.html": [render_report(downloads)],
    }
    for name, chunks in outputs.items():
        partial = directory / f".{name}.partial"  # an interrupted write must not look like a whole table
        with partial.open("wb") as file:
            file.writelines(chunks)
        partial.replace(directory / name)
    return list(outputs)
