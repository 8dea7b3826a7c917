"""Results and their analyses, for Python. Every method takes the options and filters of its HTTP route."""

import base64
import io
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stiefel.errors import InputError
from stiefel.linalg.arrays import Array
from stiefel_service.analysis.statistics.summary import PRINTED, Grouping
from stiefel_service.analysis.tables import Table
from stiefel_service.local.changes import edits_as_table, find_edits
from stiefel_service.local.directory import open_directory, results_of, version_before, version_table
from stiefel_service.notebook.shown import Comparison, Plot, Standings, Verdict, paragraphs
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.downloads import download, judged, save
from stiefel_service.results.source import Source
from stiefel_service.results.stored import StoredResults

File = str | os.PathLike[str]

_SHOWN_ROWS = 40


class Results(ABC):
    @abstractmethod
    def _opened(self) -> AbstractContextManager[Source]: ...

    def summary(self, **options: Any) -> Any:
        """A DataFrame of means and counts, `by` problem, family or solver."""
        return pd.DataFrame(self._json("summary", options))

    def verdict(self, **options: Any) -> Verdict:
        """Which solver wins, and whether that is more than noise. Its `sentence` says so in words."""
        return Verdict.model_validate(self._json("verdict", options))

    def profile(self, **options: Any) -> Plot:
        return self._plot("profile", options)

    def scaling(self, x: str | None = None, **options: Any) -> Plot:
        """The cost against a parameter or a swept option."""
        return self._plot("scaling", options | {"x": x})

    def save(self, what: str, file: File, **options: Any) -> None:
        """Write a plot, a table or the report, in the format that the file's name suggests."""
        with self._opened() as source:
            save(source, what, Path(file), options)

    def __repr__(self) -> str:
        return f"<Results: {self.verdict().sentence}>"

    def _repr_html_(self) -> str:
        with self._opened() as source:
            analyses = Analyses(source)
            criterion, plan = analyses.criterion(), source.plan
            many = len(plan.problems) * len(plan.solvers) > _SHOWN_ROWS
            table = analyses.summary(Grouping.FAMILY if many else Grouping.PROBLEM)
            table = table.measuring([*PRINTED, criterion.metric]).for_reading()
            verdict = analyses.verdict(criterion)
            picture = base64.b64encode(b"".join(download(source, "profile", {"format": "svg"}))).decode()
        return (
            paragraphs([verdict.sentence], verdict.warnings)
            + f'<img alt="Performance profile" src="data:image/svg+xml;base64,{picture}">'
            + str(pd.DataFrame(table.cells(), columns=table.columns).to_html(index=False, border=0))
            + paragraphs([], table.notes())
        )

    def _bytes(self, what: str, options: dict[str, Any]) -> bytes:
        with self._opened() as source:
            return b"".join(download(source, what, options))

    def _json(self, what: str, options: dict[str, Any]) -> Any:
        return json.loads(self._bytes(what, options | {"format": "json"}))

    def _plot(self, what: str, options: dict[str, Any]) -> Plot:
        return Plot(
            what,
            self._json(what, options),
            lambda image_format: self._bytes(what, options | {"format": image_format}),
            lambda file, **more: self.save(what, file, **options | more),
        )


class TableResults(Results):
    def __init__(self, source: Source, frame: Any) -> None:
        self._source = source
        self._frame = frame

    def dataframe(self) -> Any:
        """The table as it was given."""
        return self._frame.copy()

    def _opened(self) -> AbstractContextManager[Source]:
        return nullcontext(self._source)


class RunResults(Results):
    """One version in a directory. It holds nothing open between calls."""

    def __init__(self, directory: Path, version: int) -> None:
        self.directory = directory
        self.version = version

    def dataframe(self, **filters: Any) -> Any:
        """A row for each run."""
        return pd.read_parquet(io.BytesIO(self._bytes("results", filters | {"format": "parquet"})))

    def standings(self, **options: Any) -> Standings:
        """On a suite: the places of these solvers among the whole catalogue, by its shipped counts."""
        return Standings.model_validate(self._json("standings", options))

    def failures(self, limit: int = 1000, **filters: Any) -> Any:
        """The runs that did not end normally, each with its `error` and the `command` that repeats it."""
        return pd.DataFrame(self._json("failures", filters | {"limit": limit})["runs"])

    def convergence(self, **options: Any) -> Plot:
        """The histories of the first instance that the filters admit."""
        return self._plot("convergence", options)

    def history(self, run: int) -> Any:
        with self._stored() as stored:
            return pd.DataFrame(stored.history(int(run)))

    def solution(self, run: int) -> Array:
        with self._stored() as stored:
            X: Array = np.load(io.BytesIO(b"".join(stored.solution(int(run)).chunks)))
        return X

    def comparison(self, against: "RunResults | int | None" = None, **options: Any) -> Comparison:
        """Each solver against its namesake in other results, or in another version; by default the one before."""
        if not isinstance(against, RunResults | int | None):
            raise InputError("against", "expected what `run` or `load` returned, or a version's number")
        if not isinstance(against, RunResults):
            with open_directory(self.directory) as store:
                against = RunResults(self.directory, against or version_before(store, self.version))
        with self._stored() as stored, against._stored() as other:
            analyses, criterion = judged(stored, options)
            return Comparison.model_validate(analyses.comparison(other, criterion).model_dump())

    def changes(self) -> Any:
        """A DataFrame of each edited solver against its own last version. A ratio below 1 is a gain."""
        with open_directory(self.directory) as store:
            return _as_frame(edits_as_table(find_edits(store, results_of(store, self.version))))

    def versions(self) -> Any:
        """A DataFrame of all that the directory holds."""
        with open_directory(self.directory) as store:
            return _as_frame(version_table(store))

    @contextmanager
    def _stored(self) -> Iterator[StoredResults]:
        with open_directory(self.directory) as store:
            yield results_of(store, self.version)

    def _opened(self) -> AbstractContextManager[Source]:
        return self._stored()


def _as_frame(table: Table) -> Any:
    return pd.DataFrame(table.rows, columns=table.columns)
