"""A workbook with an empty worksheet for each form, which imports as it is once filled."""

import re
from datetime import date
from io import BytesIO
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from scoring.casebook import SUBJECTS
from scoring.forms import Field, Form
from scoring.kinds import NOT_DONE, Choice, Number, Scale
from scoring.times import Day
from studies.study_type import AnyStudy

_LISTS, _LAST_ROW = "Lists", 1_048_575
_LONGEST_TITLE, _LONGEST_MESSAGE = 32, 255  # What Excel shows beside a cell.
_HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8ECF1", "bottom": 1, "num_format": "@"}
_ADVICE = (
    "Each worksheet is one form. Fill those that you need, a row for each record, and import the whole workbook.",
    "A subject who is new to the study needs a row in Demographics. Every row needs the columns headed in blue.",
    f"Leave blank what is not known: a blank never erases anything. {NOT_DONE} is a score that was not done.",
    "Write a date as 2026-03-07, and a time as 2026-03-07 20:03, on the site's clock.",
    "Select a cell to see what it takes.",
)


def blank_workbook(study_type: AnyStudy, version: str) -> bytes:
    content, protocol = BytesIO(), study_type.protocol
    forms = sorted(study_type.site_forms, key=lambda form: (form.name != SUBJECTS, not form.in_grid))
    subject = study_type.forms[SUBJECTS].by_name["subject"]
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": f"{protocol.study}: blank workbook"})
        _fill_guide(book, f"Study {protocol.study}: {protocol.title}".removesuffix(": "), version, forms)
        sheets = [book.add_worksheet(_sheet_name(form)) for form in forms]
        lists = _Lists(book.add_worksheet(_LISTS))
        for sheet, form in zip(sheets, forms, strict=True):
            _fill_form(book, sheet, form.fields if form.name == SUBJECTS else (subject, *form.fields), lists)
            sheet.freeze_panes(1, 1 + len(form.row_fields))
    return content.getvalue()


def _sheet_name(form: Form) -> str:
    """An import knows a form by its title or by its name, and Excel takes few titles."""
    return form.title if re.fullmatch(r"(?!')[^\[\]:*?/\\]{1,31}(?<!')", form.title) else form.name


class _Lists:
    """The drop-downs' options, on a hidden worksheet. Written in a rule, they could not be long or hold a comma."""

    def __init__(self, sheet: Any) -> None:
        self._sheet, self._columns = sheet, dict[tuple[str, ...], int]()
        sheet.hide()

    def range_of(self, options: tuple[str, ...]) -> str:
        column = self._columns.setdefault(options, len(self._columns))
        for row, option in enumerate(options):
            self._sheet.write_string(row, column, option)
        return f"={_LISTS}!{xl_range_abs(0, column, len(options) - 1, column)}"


def _fill_guide(book: Any, title: str, version: str, forms: list[Form]) -> None:
    sheet, bold, plain = book.add_worksheet("Read me"), book.add_format({"bold": True}), book.add_format()
    lines = [(title, bold), (version, plain), ("", plain), *((sentence, plain) for sentence in _ADVICE)]
    scales: dict[Scale, dict[str, None]] = {}
    for field in (field for form in forms for field in form.fields):
        if isinstance(field.kind, Scale):
            scales.setdefault(field.kind, {})[field.label] = None
    for scale, labels in scales.items():
        lines += [("", plain), (f"The scale of {', '.join(labels)}", bold)]
        lines += [(f"Code {line}", plain) for line in _meanings(scale)]
    for row, (line, style) in enumerate(lines):
        sheet.write_string(row, 0, line, style)
    sheet.set_column(0, 0, 120)
    sheet.hide_gridlines(2)


def _fill_form(book: Any, sheet: Any, fields: tuple[Field, ...], lists: _Lists) -> None:
    for column, field in enumerate(fields):
        # A label that another field could answer to would not import.
        taken = {word.casefold() for each in fields if each is not field for word in (each.name, each.label)}
        heading = field.name if field.label.casefold() in taken else field.label
        colour = {"font_color": "#1F4FA3"} if field.required else {}
        sheet.write_string(0, column, heading, book.add_format(_HEADING | colour))
        sheet.set_column(column, column, _width(field), book.add_format({"num_format": _number_format(field)}))
        prompt = "\n".join(_meanings(field.kind)) if isinstance(field.kind, Choice) else ""
        messages = {
            "input_title": field.label[:_LONGEST_TITLE],
            "input_message": prompt if 0 < len(prompt) <= _LONGEST_MESSAGE else _hint(field),
            "error_message": _hint(field),
        }
        sheet.data_validation(1, column, _LAST_ROW, column, messages | _validation(field, lists))
    sheet.set_row(0, 48)


def _validation(field: Field, lists: _Lists) -> dict[str, object]:
    kind = field.kind
    if isinstance(kind, Choice):
        codes = (*kind.codes, NOT_DONE) if isinstance(kind, Scale) else kind.codes
        return {"validate": "list", "source": lists.range_of(codes)}
    if isinstance(kind, Number):
        bounds = {"criteria": "between", "minimum": str(kind.lowest), "maximum": str(kind.highest)}
        error_type = "warning" if kind.may_be_not_done else "stop"
        return {"validate": "decimal" if kind.decimals else "integer", **bounds, "error_type": error_type}
    if kind == Day():
        return {"validate": "date", "criteria": ">", "value": date(1901, 1, 1)}
    return {"validate": "any"}


def _number_format(field: Field) -> str:
    """Most columns are text, or Excel would make 007 into 7, 2026-03 into a day, and no time into midnight."""
    return "General" if isinstance(field.kind, Number) else "yyyy-mm-dd" if field.kind == Day() else "@"


def _meanings(choice: Choice) -> list[str]:
    return [f"{code}: {meaning}" if meaning else code for code, meaning in choice.options]


def _hint(field: Field) -> str:
    sentence = f"Write {field.kind.hint}."
    return sentence if len(sentence) <= _LONGEST_MESSAGE else f"{sentence[: _LONGEST_MESSAGE - 1]}…"


def _width(field: Field) -> int:
    kind = field.kind
    values = max(map(len, kind.codes)) + 2 if isinstance(kind, Choice) else 8 if isinstance(kind, Number) else 16
    return max(values, len(field.label) // 3 + 2, *map(len, field.label.split())) + 2
