"""Tables, and their text for programs and for people."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_json

from stiefel_service.experiments.plan import format_value

Rows = Sequence[Sequence[Any]]

_FORMATS = {"fun": ".10g", "optimum": ".10g", "nit": ".1f", "nfev": ".1f"}
_FORMATS |= dict.fromkeys(["kkt", "feasibility", "fun_variance"], ".1e")


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: Rows
    keys: int = 0  # how many leading columns say which problem a row is about

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def only(self, names: Sequence[str]) -> "Table":
        kept = [k for k, name in enumerate(self.columns) if name in names]
        rows = [[row[k] for k in kept] for row in self.rows]
        return Table([self.columns[k] for k in kept], rows, sum(k < self.keys for k in kept))

    def for_reading(self) -> "Table":
        """Without empty columns, and without parameters that are constant within each family."""
        families = len({row[0] for row in self.rows})

        def informative(k: int) -> bool:
            if 0 < k < self.keys:
                return len({(row[0], repr(row[k])) for row in self.rows}) > families
            return any(row[k] is not None for row in self.rows)

        return self.only([name for k, name in enumerate(self.columns) if informative(k) or not self.rows])

    def cells(self) -> list[list[str]]:
        """Rounded for people. Parameters keep all their digits."""

        def cell(k: int, value: Any) -> str:
            if isinstance(value, float) and k >= self.keys:
                return format(value, _FORMATS.get(self.columns[k], ".4g"))
            return "" if value is None else format_value(value)

        return [[cell(k, value) for k, value in enumerate(row)] for row in self.rows]

    def is_text(self, k: int) -> bool:
        return any(isinstance(row[k], str) for row in self.rows)


def csv_chunks(columns: Sequence[str], pages: Iterable[Rows]) -> Iterator[bytes]:
    yield _csv([columns])
    yield from map(_csv, pages)


def json_chunks(columns: Sequence[str], pages: Iterable[Rows]) -> Iterator[bytes]:
    separator = b"["
    for page in filter(None, pages):
        yield separator + to_json([dict(zip(columns, row, strict=True)) for row in page])[1:-1]
        separator = b","
    yield b"[]" if separator == b"[" else b"]"


def markdown(table: Table) -> str:
    table = table.for_reading()
    rule = ["---" if table.is_text(k) else "---:" for k in range(len(table.columns))]
    rows = [
        [_markdown_text(cell) if table.is_text(k) else cell for k, cell in enumerate(row)]
        for row in table.cells()
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in [table.columns, rule, *rows])


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", text)


def _csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [value if type(value) in (float, int) else _csv_cell(value) for value in row] for row in rows
    )
    return text.getvalue().encode()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):  # a spreadsheet would run text that looks like a formula
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return None if value is None else json.dumps(value)
