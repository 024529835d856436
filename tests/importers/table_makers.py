"""Files of tables as other programs write them. A cell is a value, or a value and its number format."""

import io
import zipfile
from functools import cache

import openpyxl
import pandas
import pyreadstat
import tomli_w
import xlwt

from studies.registry import STUDY_TYPES, read_protocol


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, "General"))


def xlsx(hidden=(), in_1904=False, merged=(), **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    if in_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row, column, value, number_format in _cells(rows):
            sheet.cell(row + 1, column + 1, value).number_format = number_format
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(content)
    return content.getvalue()


def xls(hidden=(), in_1904=False, merged=(), **sheets):
    book, content = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = in_1904
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for row, column, value, number_format in _cells(rows):
            if value == "#N/A":
                sheet.row(row).set_cell_error(column, "#N/A!")
            else:
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=number_format))
        for left, top, right, bottom in map(openpyxl.utils.range_boundaries, merged):
            sheet.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
    book.save(content)
    return content.getvalue()


def xpt(path, formats=None, labels=None, **columns):
    frame = pandas.DataFrame(columns)
    pyreadstat.write_xport(frame, path, file_format_version=5, variable_format=formats, column_labels=labels)
    return path


def with_member(workbook, name, change):
    """The XLSX workbook with one member of its archive changed."""
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return content.getvalue()


def preset_protocol(type_name, **settings):
    """A study of this type as the wizard proposes it."""
    preset = STUDY_TYPES[type_name].preset
    facts = {"study": "S-1", "type": type_name, "time_zone": "America/New_York", "sites": ["01", "02"]}
    return tomli_w.dumps(
        facts | settings | {"design": preset.design(preset.defaults), "criteria": list(preset.criteria)}
    )


@cache
def preset_study(type_name):
    return read_protocol(preset_protocol(type_name))
