"""Millions of result rows, whose numbers are finite, as CSV, JSON or Parquet, a page at a time."""

import io
import itertools
import json
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from pydantic_core import to_json

from stiefel_service.analysis.formats import csv_lines
from stiefel_service.experiments.rows import Page


def as_file(file_format: str, columns: dict[str, type], pages: Iterable[Page]) -> Iterator[bytes]:
    return {"csv": csv_chunks, "json": json_chunks, "parquet": parquet_chunks}[file_format](columns, pages)


def csv_chunks(columns: dict[str, type], pages: Iterable[Page]) -> Iterator[bytes]:
    yield csv_lines([list(columns)])
    around = ["", *[","] * (len(columns) - 1), "\n"]
    yield from (_rows(columns, page, around, _in_csv) for page in pages if page[0])


def json_chunks(columns: dict[str, type], pages: Iterable[Page]) -> Iterator[bytes]:
    first, *others = (f"{_in_json(name)}:" for name in columns)
    around = [",{" + first, *(f",{name}" for name in others), "}"]
    parts = (_rows(columns, page, around, _in_json) for page in pages if page[0])
    yield b"[" + next(parts, b"")[1:]
    yield from parts
    yield b"]"


def _in_csv(cell: Any) -> str:
    return csv_lines([[cell, None]]).decode().removesuffix(",\n")


def _in_json(cell: Any) -> str:
    return to_json(cell).decode()


def _rows(columns: dict[str, type], page: Page, around: list[str], printed: Callable[[Any], str]) -> bytes:
    """`around` stands before each cell of a row, and after the last. Within a page most columns are constant."""
    fixed, varying = [around[0]], []
    for kind, cells, after in zip(columns.values(), page, around[1:], strict=True):
        if _is_constant(cells):
            fixed[-1] += _texts(kind, cells[:1], printed)[0] + after
        else:
            varying.append(_texts(kind, cells, printed))
            fixed.append(after)
    row = [piece for between in fixed for piece in (between, "")][:-1]
    pieces = row * len(page[0])
    for k, texts in enumerate(varying):
        pieces[2 * k + 1 :: len(row)] = texts
    return "".join(pieces).encode()


def _is_constant(cells: Sequence[Any]) -> bool:
    first = cells[0]
    if first != cells[-1] or cells.count(first) < len(cells):
        return False
    return first not in (0, 1) or all(
        map(operator.is_, cells, itertools.repeat(first))
    )  # 0, -0.0 and False are equal


def _texts(kind: type, cells: Sequence[Any], printed: Callable[[Any], str]) -> list[str]:
    if kind is not str:  # a compiled writer prints numbers exactly, and several times as fast as Python
        text = _in_json(cells)[1:-1]
        return (text.replace("null", printed(None)) if "n" in text else text).split(",")
    if not set(map(type, cells)) <= {str, type(None)}:  # a parameter that is a list, or of several types
        return list(map(printed, cells))
    return list(map({cell: printed(cell) for cell in set(cells)}.__getitem__, cells))


def parquet_chunks(columns: dict[str, type], pages: Iterable[Page]) -> Iterator[bytes]:
    """A row group for each page. In a column of text, any other value becomes its JSON."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = {int: pa.int64(), float: pa.float64(), bool: pa.bool_(), str: pa.string()}
    schema, sink = pa.schema([(name, types[kind]) for name, kind in columns.items()]), _Drain()
    with pq.ParquetWriter(sink, schema) as writer:
        for page in pages:
            arrays = [
                [v if v is None or isinstance(v, str) else json.dumps(v) for v in values]
                if kind is str
                else values
                for kind, values in zip(columns.values(), page, strict=True)
            ]
            writer.write_table(pa.table(list(map(pa.array, arrays, schema.types)), schema=schema))
            yield sink.take()
    yield sink.take()


class _Drain(io.RawIOBase):
    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(self._pieces[-1])

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)
