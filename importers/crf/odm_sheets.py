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
from scoring.kinds import YES_NO, Choice, Number, Scale, Unreadable, is_not_done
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
        if not column.meaning or not (code_list := codes.get(column.heading)):
            continue
        field, used = fields[column.meaning.field], {cells[index] for _, cells in table.rows}
        renumbered = _is_numbered_otherwise(field, code_list)
        spanned = _spans(field, code_list)
        for meaning, code in ((meaning, code) for meaning, code in code_list.items() if meaning in used):
            if renumbered:
                replacements[index, meaning] = _without_code(meaning, code)
            elif _code_will_do(field, meaning, code, spanned):
                replacements[index, meaning] = code
                messages.notice(table.place.at(column.heading), f"“{meaning}” was read by its code, {code}")
    if not replacements:
        return table
    rows = [(number, [replacements.get(each, each[1]) for each in enumerate(cells)]) for number, cells in table.rows]
    return table._replace(rows=rows)


def _is_numbered_otherwise(field: Field, code_list: Mapping[str, str]) -> bool:
    """Whether the list gives one of a scale's own meanings another number than the scale does."""
    if not isinstance(field.kind, Scale):
        return False
    scores = ((_value(field, _without_code(meaning, code)), code) for meaning, code in code_list.items())
    return any(score and not is_not_done(score) and score != _value(field, code) for score, code in scores)


def _spans(field: Field, code_list: Mapping[str, str]) -> bool:
    """Whether the codes begin where a scale does, or reach both ends of a number's range."""
    values = {_value(field, code) for code in code_list.values()}
    if isinstance(field.kind, Number):
        return all(_value(field, str(end)) in values - {""} for end in (field.kind.lowest, field.kind.highest))
    return isinstance(field.kind, Scale) and field.kind.codes[0] in values


def _without_code(meaning: str, code: str) -> str:
    return re.sub(rf"^{re.escape(code)} ?(?:[=:,]| [-–]) ?(?=\D)", "", meaning)


def _code_will_do(field: Field, meaning: str, code: str, spanned: bool) -> bool:
    if _value(field, meaning) or not _value(field, code):
        return False
    if field.kind is YES_NO:
        return not code.isdecimal()
    if field.name == "site" or (isinstance(field.kind, Choice) and not code.isdecimal()):
        return True
    # “Grade 0” with the code 1 is no score of 1, and “Unknown” with the code 99 is no count of 99.
    says_so = re.fullmatch(rf"{re.escape(code)} \w+|\w+ {re.escape(code)}", meaning)
    is_number = isinstance(field.kind, Scale | Number)
    return is_number and (bool(says_so) or (spanned and set(_GRADE.findall(meaning)) <= {code}))


def _value(field: Field, text: str) -> str:
    """Blank for a text that the field cannot hold."""
    try:
        return field.parse(as_typed(field, text), ZoneInfo("UTC"))
    except Unreadable:
        return ""
