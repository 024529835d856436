"""A listing as an Excel workbook: the data, and a sheet that explains it."""

from collections.abc import Sequence
from datetime import date, datetime
from io import BytesIO
from typing import Any

import numpy as np
import xlsxwriter
from numpy.typing import NDArray

from exporters.common.export_info import ExportInfo
from exporters.listings.sheet_rows import SheetRows, with_rows
from exporters.listings.text import IMPUTED_MARK, heading_mark, legend
from scoring.datasets import DataType, Datum, Table, Variable

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the headings.
_FIRST_YEAR = 1901  # Excel has no dates before 1900, and miscounts that year's.
_NUMBER_FORMATS = {DataType.TEXT: "@", DataType.DATE: "yyyy-mm-dd", DataType.DATETIME: "yyyy-mm-dd hh:mm"}
_HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8ECF1", "bottom": 1}


def workbook(table: Table, export_info: ExportInfo) -> bytes:
    content, sheets = BytesIO(), {}
    # From temporary files, the archive's members would take times that depend on the time zone.
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        title = export_info.marked(f"{export_info.study}: {table.dataset.label}")
        book.set_properties({"title": title, "comments": export_info.warning, "created": export_info.stamp})
        for number, start in enumerate(range(0, len(table) or 1, ROWS_PER_SHEET), 1):
            sheet = book.add_worksheet(export_info.marked(table.dataset.name) + (f" {number}" if start else ""))
            sheet.set_header(f"&L{title.replace('&', '&&')}")
            sheets[number] = _fill_data(book, sheet, table, slice(start, start + ROWS_PER_SHEET))
        _fill_notes(book, book.add_worksheet("About this listing"), table, export_info)
    return with_rows(content, sheets)


def _fill_data(book: Any, sheet: Any, table: Table, rows: slice) -> SheetRows:
    variables = table.dataset.variables
    places = [_fill_column(book, sheet, index, table, rows) for index in range(len(variables))]
    leading_keys = next((index for index, each in enumerate(variables) if each.name not in table.dataset.keys), 0)
    sheet.freeze_panes(1, min(leading_keys, 3))
    sheet.autofilter(0, 0, len(range(len(table))[rows]), len(variables) - 1)
    sheet.set_row(0, 48)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.set_footer("&RPage &P of &N")
    return places


def _fill_column(book: Any, sheet: Any, index: int, table: Table, rows: slice) -> NDArray[np.integer]:
    """Write the heading and each different cell, and return which of them each row has.

    Marks go in the cells' formats, so that values stay numbers or dates and headings stay exact.
    """
    variable = table.dataset.variables[index]
    column, shape = table.columns[variable.name], _NUMBER_FORMATS.get(variable.type, "General")
    plain = book.add_format({"num_format": shape})
    marked = book.add_format({"num_format": f'"{IMPUTED_MARK}"{shape}', "italic": True})
    mark = heading_mark(variable)
    heading = book.add_format({**_HEADING, "num_format": f'@"{mark}"' if mark else "@"})
    sheet.set_column(index, index, _width(variable, column.distinct))
    _write(sheet, 0, index, variable.heading, heading)
    cells = column.places.astype(int)
    cells[table.imputed.get(variable.name, [])] += len(column.distinct)  # A marked value is another cell.
    different, places = np.unique(cells[rows], return_inverse=True)
    for row, cell in enumerate(different, 1):
        is_marked, place = divmod(cell, len(column.distinct))
        if (value := column.distinct[place]) not in (None, ""):
            _write(sheet, row, index, value, marked if is_marked else plain)
    return places.astype(np.min_scalar_type(len(different)))


def _fill_notes(book: Any, sheet: Any, table: Table, export_info: ExportInfo) -> None:
    heading, text = book.add_format(_HEADING), book.add_format({"text_wrap": True, "valign": "top"})
    dataset = table.dataset
    facts = {
        "Warning": export_info.warning,
        "Study": export_info.study,
        "Title": export_info.protocol.title,
        "Listing": f"{dataset.label}. {dataset.structure}.",
        "Note": dataset.note,
        "Marks": legend(table),
        "State": export_info.state,
        "Protocol": export_info.protocol_version,
        "Fingerprint": export_info.provenance.fingerprint,
        "Made with": export_info.software,
    }
    lines: list[tuple[Sequence[str], Any]] = [(fact, text) for fact in facts.items() if fact[1]]
    lines += [((), text), (("Heading", "Source or rule", "Name in the XPT", "Codes", "Origin"), heading)]
    for variable in dataset.variables:
        options = variable.codelist.options if variable.codelist else ()
        codes = "; ".join(f"{code} ({meaning})" for code, meaning in options if meaning)
        lines.append(((variable.heading, variable.derivation, variable.name, codes, variable.origin.value), text))
    for row, (cells, style) in enumerate(lines):
        for column, cell in enumerate(cells):
            _write(sheet, row, column, cell, style)
    for column, width in enumerate((44, 80, 16, 60, 12)):
        sheet.set_column(column, column, width)


def _write(sheet: Any, row: int, column: int, value: Datum, style: Any) -> None:
    """Write one cell by its type. The library's own `write` would turn text into formulas and links."""
    if isinstance(value, date):
        if value.year >= _FIRST_YEAR:
            sheet.write_datetime(row, column, value, style)
            return
        value = value.isoformat(" ", "minutes") if isinstance(value, datetime) else value.isoformat()
    if isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):  # The library would take this for its own markup.
            sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], style)
        else:
            sheet.write_string(row, column, value, style)
    elif value is not None:
        sheet.write_number(row, column, float(value), style)


def _width(variable: Variable, column: Sequence[Datum]) -> int:
    """Room for the values, and for the heading on three lines beside its filter button."""
    values = {DataType.DATE: 10, DataType.DATETIME: 16}.get(variable.type, 6)
    if variable.type is DataType.TEXT:
        values = min(48, max((len(str(text or "")) for text in column), default=0) * 6 // 5)
    return max(values, len(variable.heading) // 3 + 2, *map(len, variable.heading.split())) + 3
