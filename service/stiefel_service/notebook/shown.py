"""Answers that show themselves in a notebook, and print well elsewhere."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Any

from stiefel_service.analysis.statistics import comparison, standings, verdict
from stiefel_service.results.league import render_standings


def paragraphs(main: Iterable[str], warnings: Iterable[str]) -> str:
    return "".join(
        [
            *(f"<p>{escape(text)}</p>" for text in main),
            *(f"<p><small>{escape(text)}</small></p>" for text in warnings),
        ]
    )


class Verdict(verdict.Verdict):
    def __repr__(self) -> str:
        return "\n".join([self.sentence, *self.warnings])

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return paragraphs([self.sentence], self.warnings)


class Standings(standings.Standings):
    def __repr__(self) -> str:
        return render_standings(self, "markdown").decode()

    __str__ = _repr_markdown_ = __repr__


class Comparison(comparison.Comparison):
    def __repr__(self) -> str:
        return "\n".join([*(change.sentence for change in self.solvers), *self.differences])

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return paragraphs((change.sentence for change in self.solvers), self.differences)


@dataclass(frozen=True)
class Plot:
    """`data` are its numbers, as the HTTP route gives them."""

    what: str
    data: dict[str, Any] = field(repr=False)
    _drawn: Callable[[str], bytes] = field(repr=False)  # in a format
    _saved: Callable[..., None] = field(repr=False)

    def save(self, file: Any, **options: Any) -> None:
        """In the format that the file's name suggests."""
        self._saved(file, **options)

    def _repr_svg_(self) -> str:
        return self._drawn("svg").decode()
