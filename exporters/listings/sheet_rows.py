"""Filling the long sheets of a workbook with cells that XlsxWriter has written once.

The library takes some ten microseconds and a hundred bytes for each cell, and a listing has millions, with few
different ones. So it writes only those, down each column, and the rows are put together here from its XML.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from numpy.typing import NDArray
from xlsxwriter.utility import xl_col_to_name

SheetRows = Sequence[NDArray[np.integer]]
"""For each column, which of the cells that were written under its heading goes on each row, counting from 0."""

_CELL = re.compile(r'<c r="([A-Z]+)(\d+)"(.*?</c>)')
_ROWS_AT_ONCE = 2000
_QUICK_COMPRESSION = 3


def with_rows(workbook: BytesIO, sheets: Mapping[int, SheetRows]) -> bytes:
    """The workbook with these rows under the headings of the sheets, which are numbered from 1."""
    by_file = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in sheets.items()}
    filled = BytesIO()
    with ZipFile(workbook) as source, ZipFile(filled, "w", ZIP_DEFLATED, compresslevel=_QUICK_COMPRESSION) as target:
        for name in source.namelist():
            with target.open(name, "w") as file:
                content = source.read(name)
                file.writelines(_sheet(content.decode(), by_file[name]) if name in by_file else [content])
    return filled.getvalue()


def _sheet(xml: str, rows: SheetRows) -> Iterator[bytes]:
    headings_end, rows_end = xml.index("</row>") + len("</row>"), xml.index("</sheetData>")
    letters, count = [xl_col_to_name(index) for index in range(len(rows))], len(rows[0])
    # A cell's row number is left as #, which its XML cannot hold: its text is elsewhere in the workbook.
    cells = {letter: [""] * (int(places.max(initial=0)) + 1) for letter, places in zip(letters, rows, strict=True)}
    for letter, number, rest in _CELL.findall(xml, headings_end, rows_end):
        cells[letter][int(number) - 2] = f'<c r="{letter}#"{rest}'
    yield re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{letters[-1]}{count + 1}"', xml[:headings_end]).encode()
    for start in range(0, count, _ROWS_AT_ONCE):
        columns = (
            map(cells[letter].__getitem__, places[start : start + _ROWS_AT_ONCE].tolist())
            for letter, places in zip(letters, rows, strict=True)
        )
        lines = enumerate(zip(*columns, strict=True), start + 2)
        yield "".join(f'<row r="#">{"".join(row)}</row>'.replace("#", str(number)) for number, row in lines).encode()
    yield xml[rows_end:].encode()
