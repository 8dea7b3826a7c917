"""An experiment from a file or a preset, whose matrices are files, and whose results become files."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from stiefel import read_matrix
from stiefel.errors import InputError, unknown
from stiefel_service.downloads import Downloads, render_table
from stiefel_service.experiments.documents import parse_document
from stiefel_service.experiments.plan import Dataset
from stiefel_service.experiments.planning import make_plan
from stiefel_service.experiments.presets import preset_names, read_preset
from stiefel_service.experiments.specification import Specification, read_specification
from stiefel_service.settings import Settings
from stiefel_service.store import Store
from stiefel_service.store.datasets import describe_matrix
from stiefel_service.store.experiments import Experiment

_SYNTAXES = {".json": "json", ".yaml": "yaml", ".yml": "yaml", ".toml": "toml"}
_SUFFIXES = [".mtx", ".mtx.gz", ".mtx.bz2"]


def load_specification(source: str, quick: bool) -> tuple[Specification, Path]:
    """The specification in a file or a preset, and the directory that its paths start from."""
    path = Path(source)
    if path.exists() and not path.is_dir():
        document = parse_document(path.read_bytes(), _SYNTAXES.get(path.suffix.lower()))
        if not any(str(key).casefold() == "name" for key in document):
            document["name"] = path.stem
        return read_specification(document, quick), path.parent
    if source in preset_names():
        return read_specification(read_preset(source), quick), Path()
    raise InputError(
        "", f"there is no file {source!r}, and it is an {unknown('preset', source, preset_names())}"
    )


class LocalRun:
    """Checks everything on construction, before anything is stored."""

    def __init__(self, source: str, quick: bool, settings: Settings) -> None:
        self._specification, self._directory = load_specification(source, quick)
        self._files: dict[Path, tuple[Dataset, bytes]] = {}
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
        path = self._directory / Path(reference).expanduser()
        path = next(
            (one for end in ["", *_SUFFIXES] if (one := Path(f"{path}{end}")).is_file()), path
        ).resolve()
        if path not in self._files:
            if not path.is_file():
                raise InputError(
                    "", f"there is no file {path}; paths start from the specification's directory"
                )
            name = path.name.removesuffix(".gz").removesuffix(".bz2").rsplit(".", 1)[0] or path.name
            taken = any(dataset.name == name for dataset, _ in self._files.values())
            try:
                matrix = read_matrix(path)
            except InputError as error:
                raise InputError("", str(error)) from None
            self._files[path] = describe_matrix(reference if taken else name, matrix)
        return self._files[path][0]


def write_outputs(downloads: Downloads, directory: Path) -> list[str]:
    outputs: dict[str, Iterable[bytes]] = {
        "results.csv": downloads.results("csv"),
        "summary.md": [render_table(downloads.summary(), "markdown")],
        "profile.svg": [downloads.profile("svg")],
    }
    for name, chunks in outputs.items():
        partial = directory / f".{name}.partial"  # an interrupted write must not look like a whole table
        with partial.open("wb") as file:
            file.writelines(chunks)
        partial.replace(directory / name)
    return list(outputs)
