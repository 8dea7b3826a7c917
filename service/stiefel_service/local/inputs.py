"""A local run's specification and matrices, from files, a preset or Python's own objects."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from stiefel.catalogue.registry import CATALOGUES
from stiefel.errors import InputError, inside, unknown
from stiefel.linalg.matrices import as_matrix, as_stack
from stiefel_service.experiments.documents import read_document
from stiefel_service.experiments.matrix_files import read_reference
from stiefel_service.experiments.plan import IN_MEMORY, Dataset
from stiefel_service.experiments.presets import preset_names, read_preset
from stiefel_service.experiments.specification import checked_name, read_specification
from stiefel_service.experiments.suites import SUITES, entered
from stiefel_service.store.datasets import describe_matrix

Given = Mapping[str, Any] | str | os.PathLike[str]

_SUFFIXES = [".mtx", ".mtx.gz", ".mtx.bz2", ".tar.gz", ".mat"]


class Entrants(NamedTuple):
    """Who runs a suite. The solvers of plug-in files enter by themselves, unless one of them is named."""

    named: Sequence[Any]
    plugged_in: Sequence[str]


class Inputs:
    def __init__(self, given: Given, quick: bool, sample: int | None, entrants: Entrants) -> None:
        self.notes: list[str] = []  # such as the readers'
        self.files: dict[str, str] = {}  # as a plan has them
        self._read: dict[str, tuple[Dataset, bytes]] = {}  # by path, or by an array's name
        self._directory = Path()
        self.specification = read_specification(self._entered(given, entrants), quick, sample)

    @property
    def datasets(self) -> list[tuple[Dataset, bytes]]:
        return list(self._read.values())

    def find_dataset(self, reference: str) -> Dataset:
        """`reference` names an array, or is a path with read_matrix's options after a ``?`` as in an upload's URL."""
        if reference in self._read:
            return self._read[reference][0]
        location, mark, query = reference.partition("?")
        path = self._directory / Path(location).expanduser()
        path = next(
            (one for end in ["", *_SUFFIXES] if (one := Path(f"{path}{end}")).is_file()), path
        ).resolve()
        if (whole := f"{path}{mark}{query}") not in self._read:
            if not path.is_file():
                raise InputError(
                    "", f"there is no file {path}; paths start from the specification's directory"
                )
            name = re.sub(r"(?<=.)(\.[A-Za-z]\w*)?(\.gz|\.bz2)?$", "", path.name, count=1)
            taken = any(dataset.name == name for dataset, _ in self.datasets)
            try:
                content = read_reference(whole, {})
            except ValueError as error:
                raise InputError(
                    "", f"{error} (options follow the path, as in {location}?variable=A)"
                ) from None
            self._add(whole, describe_matrix(reference if taken else name, content.matrix), whole)
            self.notes += [f"{location}: {note}" for note in content.notes]
        return self._read[whole][0]

    def _entered(self, given: Given, entrants: Entrants) -> Mapping[str, Any]:
        if not (isinstance(given, str) and given in SUITES) or Path(given).is_file():
            if entrants.named:
                raise InputError(
                    "solvers",
                    f"only {' and '.join(SUITES)} take them this way; list them in the specification",
                )
            return self._document(given)
        solvers = self._plain(entrants.named)
        names = {str(one.get("solver") if isinstance(one, dict) else one).casefold() for one in solvers}
        solvers += [] if names.intersection(entrants.plugged_in) else entrants.plugged_in
        if not solvers:
            self.notes.append(
                "No solver was entered, so auto runs. Give yours with --plugin, "
                f"or see the shipped standings with `stiefel results {given} --what standings`."
            )
            return read_preset(given)
        document, self.notes = entered(given, solvers)
        return document

    def _document(self, given: Given) -> Mapping[str, Any]:
        if isinstance(given, Mapping):
            document: dict[str, Any] = self._plain(given)
            return document
        if not isinstance(given, str | os.PathLike):
            raise InputError(
                "spec", f"expected a dictionary, a file or a preset's name, not {type(given).__name__}"
            )
        source, path = os.fspath(given), Path(given)
        if path.exists() and not path.is_dir():
            self._directory = path.parent
            return read_document(path)
        if source in preset_names():
            return read_preset(source)
        raise InputError(
            "", f"there is no file {source!r}, and it is an {unknown('preset', source, preset_names())}"
        )

    def _plain(self, value: Any, key: str = "") -> Any:
        """As JSON would have it. An array becomes a dataset's name, and a registered function its own."""
        takes_matrix = any(key.casefold() in family.parameters.matrices for family in CATALOGUES["family"])
        if _is_matrix(value):
            if not takes_matrix:
                raise InputError(
                    key, "takes no array; give one as a family's `matrix`, or refer to it in the code"
                )
            return self._name_array(value, None)
        if takes_matrix and isinstance(value, Mapping) and value and all(map(_is_matrix, value.values())):
            return [self._name_array(array, str(name)) for name, array in value.items()]
        if isinstance(value, Mapping):
            return {name: self._plain(one, str(name)) for name, one in value.items()}
        if isinstance(value, list | tuple | range):
            return [self._plain(one, key) for one in value]
        if callable(value):
            return _registered_name(value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return value.tolist() if hasattr(value, "tolist") else value

    def _name_array(self, array: Any, name: str | None) -> str:
        with inside(name or "matrix"):
            if isinstance(array, np.ma.MaskedArray) and array.mask.any():
                raise InputError("", "has masked entries; give them values with its method `filled`")
            matrix = as_stack(array) if np.ndim(array) == 3 else as_matrix(array)
            name = checked_name(name) if name else f"array-{describe_matrix('', matrix)[0].digest[:8]}"
            described = describe_matrix(name, matrix)
            if self._read.get(name, described)[0] != described[0]:
                raise InputError("", "two matrices have this name; rename one")
        self._add(name, described, IN_MEMORY)
        return name

    def _add(self, key: str, described: tuple[Dataset, bytes], file: str) -> None:
        self._read[key] = described
        self.files[f"dataset {described[0].name}"] = file


def _is_matrix(value: object) -> bool:
    return bool(scipy.sparse.issparse(value)) or getattr(value, "ndim", 0) >= 2


def _registered_name(function: Any) -> str:
    entries = (entry for catalogue in CATALOGUES.values() for entry in catalogue)
    for entry in (entry for entry in entries if entry.parameters.owner is function):
        return str(entry.name)
    raise InputError(
        "spec",
        f"the function {getattr(function, '__name__', function)} is not registered; "
        'put @stiefel.register_solver("name") or @stiefel.register_family("name") above it',
    )
