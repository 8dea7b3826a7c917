"""Tables as text: CSV, TSV and columns set apart by spaces."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from stiefel.errors import InputError
from stiefel.formats.cells import Row, parse_number
from stiefel.formats.reading import Content, Limits, ReadOptions
from stiefel.formats.table import read_table

_SAMPLE_ROWS = 40


def read(text: str, options: ReadOptions, limits: Limits) -> Content:
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*(?=\n)', text, re.IGNORECASE):  # Excel's hint
        text, delimiter = text[declared.end() :], declared[1]
    else:
        candidates = [one for one in "\t;,| " if one in text and one != options.decimal]
        delimiter = max(candidates, key=lambda candidate: _plausibility(text, candidate), default=" ")
    return read_table(lambda: _rows(text, delimiter), options, limits, delimiter, "line")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(io.StringIO(text), 1):
            if line.lstrip().startswith(("#", "%")):
                yield Row(number, [line.strip()])
            else:
                yield Row(
                    number,
                    [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]
                    if '"' in line
                    else line.split(),
                )
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(
            "", f"line {reader.line_num}: {error}; look for a quote that is not closed"
        ) from None


def _plausibility(text: str, delimiter: str) -> float:
    """The share of the characters that end up in numbers, if the delimiter splits any line with a number in it."""
    try:
        rows = list(
            islice(
                (row.cells[:200] for row in _rows(text[: 2**22], delimiter) if any(row.cells)), _SAMPLE_ROWS
            )
        )
    except InputError:
        return -1.0
    digits, splits = 0, False
    for cells in rows:
        numbers = [cell for cell in cells if any(parse_number(cell, mark) is not None for mark in ".,")]
        digits += sum(char.isdigit() for cell in numbers for char in cell)
        splits |= bool(numbers) and len(cells) > 1
    everything = sum(char.isdigit() for cells in rows for cell in cells for char in cell)
    share = digits / max(everything, 1)
    # Spaces also split titles and labels such as "Fund 1", so they must do clearly better.
    return (0.75 * share if delimiter == " " else share) if splits else -1.0
