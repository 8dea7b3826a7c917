"""Excel workbooks."""

import io
import re

from stiefel.formats.archives import read_zip_member, zip_members
from stiefel.formats.cells import Row
from stiefel.formats.reading import Content, Limits, ReadOptions, damaged
from stiefel.formats.table import read_table


def recognises(data: bytes) -> bool:
    return "xl/workbook.xml" in zip_members(data)


def read(data: bytes, options: ReadOptions, limits: Limits) -> Content:
    from python_calamine import CalamineError, CalamineWorkbook

    for name in zip_members(data):
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_extent(read_zip_member(data, name, limits), limits)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in workbook.sheet_names
        }
    except CalamineError as error:
        raise damaged("workbook", error) from None
    counts = {
        name: sum(isinstance(cell, int | float) for row in rows for cell in row)
        for name, rows in sheets.items()
    }
    chosen = options.choose(
        [name for name in sheets if sheets[name]], "sheet", [name for name in sheets if counts[name] > 3]
    )
    rows = [Row(number, [_text(cell) for cell in row]) for number, row in enumerate(sheets[chosen], 1)]
    return read_table(lambda: iter(rows), options, limits, ",", "row")


def _check_extent(sheet: bytes, limits: Limits) -> None:
    """The reader allocates the whole rectangle up to the furthest cell."""
    rows = max(map(int, re.findall(rb'r=["\'][A-Z]*(\d{1,9})["\']', sheet)), default=0)
    letters = max(
        set(re.findall(rb'r=["\']([A-Z]{1,6})\d', sheet)), key=lambda name: (len(name), name), default=b""
    )
    limits.check_bytes(32 * rows * sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters))))


def _text(cell: object) -> str:
    if isinstance(cell, float):  # four decimals or an exponent, so that it never reads as grouped digits
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.17e}"
    return str(cell)
