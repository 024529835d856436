"""Workbooks of Excel 97 to 2003, as sheets of text."""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import xlrd

from importers.readers import limits
from importers.readers.cell_text import ERROR, FormatKind, cell_text, format_kind
from importers.readers.sheets import MergedCells, Worksheet
from scoring.errors import UserError


def read_xls(content: bytes, name: str) -> list[Worksheet]:
    try:
        with xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        ) as book:
            return list(_worksheets(book, name))
    except UserError:
        raise
    except Exception:  # The library meets damage with whichever error it happens upon.
        raise UserError(
            f"{name} is protected by a password, damaged, or not a workbook. Save it again as XLSX, with no password."
        ) from None


def _worksheets(book: Any, name: str) -> Iterator[Worksheet]:
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list]
    cells = 0
    limits.require_few_worksheets(name, book.nsheets)
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        limits.require_within_limits(name, sheet.nrows, cells := cells + sheet.nrows * sheet.ncols)
        rows = [] if sheet.visibility else sheet.get_rows()
        texts = [[_text(cell, formats, book.datemode) for cell in row] for row in rows]
        merged = [MergedCells(range(*each[:2]), range(*each[2:])) for each in sheet.merged_cells]
        yield Worksheet(sheet.name, texts, bool(sheet.visibility), merged)
        book.unload_sheet(index)


def _text(cell: Any, formats: list[str], date_system: int) -> str:
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ERROR
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    elif isinstance(value, float) and format_kind(formats[cell.xf_index]) is FormatKind.ELAPSED:
        value = timedelta(value)
    elif cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 1_000_000:
        value = timedelta(value) if value < 1 else xlrd.xldate_as_datetime(value, date_system)
    return cell_text(value, formats[cell.xf_index])
