"""What a sheet from an ODM file needs before it is read as any other: its codes, its events, and our own forms."""

import re
from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

from importers.parsing.column_mapping import MappedColumn
from importers.parsing.options import map_key
from importers.parsing.values import as_typed
from importers.readers.header_detection import TextTable
from importers.readers.sheets import EVENT_HEADING, TRIALSCORE, ImportMessages, Sheet, SheetPlace
from scoring.forms import Field
from scoring.kinds import YES_NO, Choice, Number, Scale, Unreadable
from storage.records.photograph_records import PHOTOGRAPHS
from studies.crf.coding import CODING, DICTIONARIES
from studies.overrides.rulings import OVERRIDE_FORM

_GRADE = re.compile(r"(?<![\d.])\d(?![\d.]| ?%)")


def form_sheets(sheet: Sheet, renamed: Mapping[str, str], messages: ImportMessages) -> list[Sheet]:
    """`renamed` has events' other names, by `map_key`."""
    headings, *rows = sheet.cells
    if sheet.system == TRIALSCORE and sheet.title in (PHOTOGRAPHS.name, OVERRIDE_FORM.name):
        messages.notice(SheetPlace(sheet.name), "it was not read: these are added only in the window")
        return []
    if sheet.system == TRIALSCORE and sheet.title == CODING.name:
        return _dictionary_sheets(sheet)
    if EVENT_HEADING in headings:
        at = headings.index(EVENT_HEADING)
        rows = [[*row[:at], renamed.get(map_key(row[at])) or row[at], *row[at + 1 :]] for row in rows]
    return [sheet._replace(cells=[headings, *rows])]


def _dictionary_sheets(coding: Sheet) -> list[Sheet]:
    records, sheets = [dict(zip(coding.cells[0], row, strict=True)) for row in coding.cells[1:]], []
    for name, dictionary in DICTIONARIES.items():
        own = (each for each in records if each.get("dictionary") == name)
        if rows := [[record.get(field, "") for field in dictionary.by_name] for record in own]:
            cells = [list(dictionary.by_name), *rows]
            sheets.append(coding._replace(name=f"{coding.name} ({name})", title=name, cells=cells))
    return sheets


def with_codes_where_needed(
    table: TextTable,
    columns: Sequence[MappedColumn],
    codes: Mapping[str, Mapping[str, str]],
    fields: Mapping[str, Field],
    messages: ImportMessages,
) -> TextTable:
    """A coded value is read by its meaning, since another system's 1 may be our 0. Failing that, its code may do."""
    replacements: dict[tuple[int, str], str] = {}
    for index, column in enumerate(columns):
        for meaning, code in codes.get(column.heading, {}).items() if column.meaning else ():
            if column.meaning and _code_will_do(fields[column.meaning.field], meaning, code):
                replacements[index, meaning] = code
                messages.notice(table.place.at(column.heading), f"“{meaning}” was read by its code, {code}")
    if not replacements:
        return table
    rows = [(number, [replacements.get(each, each[1]) for each in enumerate(cells)]) for number, cells in table.rows]
    return table._replace(rows=rows)


def _code_will_do(field: Field, meaning: str, code: str) -> bool:
    if _is_readable(field, meaning) or not _is_readable(field, code):
        return False
    if field.kind is YES_NO:
        return not code.isdecimal()
    if field.name == "site" or (isinstance(field.kind, Choice) and not code.isdecimal()):
        return True
    # “Grade 0” with the code 1 is no score of 1.
    return isinstance(field.kind, Scale | Number) and set(_GRADE.findall(meaning)) <= {code}


def _is_readable(field: Field, text: str) -> bool:
    try:
        return bool(field.parse(as_typed(field, text), ZoneInfo("UTC")))
    except Unreadable:
        return False
