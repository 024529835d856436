"""A REDCap export, raw or labelled, as a sheet for each of its instruments.

The export is one table. Its first column is the record, and each instrument's columns end with its status. A row is
of one event, or of one instance of a repeating instrument, and is blank under the other instruments.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from importers.crf.headings import EVENT
from importers.parsing.options import map_key
from importers.parsing.values import SUBJECT
from importers.readers.header_detection import column_letters
from importers.readers.sheets import ImportMessages, Sheet, SheetPlace, folded
from scoring.wording import listed

_EVENT = re.compile(r"(redcap_)?event_name")
_INSTRUMENT = re.compile(r"(redcap_)?repeat_instrument")
_BOOKKEEPING = re.compile(r"(redcap_)?(repeat_instance|data_access_group|survey_identifier)|survey_timestamp")
_STATUS = re.compile(r"([a-z0-9_]+)_complete|Complete\?")
_STATUSES = {"", "0", "1", "2", "Incomplete", "Unverified", "Complete"}
_CHECKBOX = re.compile(r"([a-z0-9_]+?)___(\w+)|(.+) \(choice=(.*)\)")
_UNTICKED = ("", "0", "Unchecked")
_ARM = re.compile(r"_arm_\d+[a-z]?$| \(Arm \d+: .*\)$")  # An arm's name may be its treatment.
_SUBJECT = re.compile(r"(subject|subj)_?(id|no|number)?")


class _Instrument(NamedTuple):
    name: str  # Blank where the export does not say.
    columns: list[int]


def is_redcap_export(sheet: Sheet) -> bool:
    headings = [cell.strip() for cell in sheet.cells[0]] if sheet.cells else []
    words = [folded(each) for each in headings]
    if any(word.startswith("redcap_") or _INSTRUMENT.fullmatch(word) for word in words) or "Complete?" in headings:
        return True
    return bool(headings and _STATUS.fullmatch(headings[-1])) and _holds_statuses(sheet.cells[1:], len(headings) - 1)


def instrument_sheets(sheet: Sheet, renamed: Mapping[str, str], messages: ImportMessages) -> list[Sheet]:
    """Each instrument that has data. Rows keep their numbers. `renamed` has events' other names, by `map_key`."""
    headings = [cell.strip() for cell in sheet.cells[0]]
    rows = [[cell.strip() for cell in row] + [""] * (len(headings) - len(row)) for row in sheet.cells[1:]]
    for number, row in enumerate(rows, 2):
        if any(row[len(headings) :]):
            place = SheetPlace(sheet.name, number, column_letters(len(headings)))
            messages.error(place, "this value is under no heading: export the file again")
    event, repeating, subject = (_column(headings, pattern) for pattern in (_EVENT, _INSTRUMENT, _SUBJECT))
    instruments = _instruments(headings, rows, subject)
    subjects = _subjects(sheet.name, headings, rows, subject, messages)
    read = {0, event, subject, *(index for each in instruments for index in each.columns)}
    if unread := [f"“{name}”" for at, name in enumerate(headings) if at not in read and any(row[at] for row in rows)]:
        unread = list(dict.fromkeys(unread))
        messages.notice(SheetPlace(sheet.name), f"REDCap's own columns were left out: {listed(unread)}")
    identity = [headings[subject or 0], *([EVENT.label] if event is not None else [])]
    sheets: list[Sheet] = []
    for count, instrument in enumerate(instruments, 1):
        own_headings, own_rows = _joined_checkboxes(headings, rows, instrument.columns)
        cells = [[*identity, *own_headings]]
        for row, whose, own in zip(rows, subjects, own_rows, strict=True):
            events = [] if event is None else [_event_name(row[event], renamed)]
            cells.append([whose, *events, *own] if any(own) else [])
        if not any(cells[1:]):
            continue
        repeats = (row[repeating] for row, own in zip(rows, own_rows, strict=True) if repeating and any(own))
        title = instrument.name or next(filter(None, repeats), "") or str(count)
        name = f"{sheet.name}, instrument {title}" if instruments[1:] else sheet.name
        labels = {identity[0]: SUBJECT.name}
        sheets.append(Sheet(name, sheet.source, cells, title=title, labels=labels, notes=() if sheets else sheet.notes))
    return sheets


def _column(headings: Sequence[str], pattern: re.Pattern[str]) -> int | None:
    return next((index for index, heading in enumerate(headings) if pattern.fullmatch(folded(heading))), None)


def _holds_statuses(rows: Sequence[Sequence[str]], index: int) -> bool:
    return all(row[index].strip() in _STATUSES for row in rows if index < len(row))


def _instruments(headings: Sequence[str], rows: Sequence[Sequence[str]], subject: int | None) -> list[_Instrument]:
    instruments, columns = [], list[int]()
    for index, heading in enumerate(headings[1:], 1):
        word = folded(heading)
        if (status := _STATUS.fullmatch(heading)) and _holds_statuses(rows, index):
            name = status[1] or ""
            instruments.append(_Instrument(name, [at for at in columns if headings[at] != f"{name}_timestamp"]))
            columns = []
        elif index != subject and not any(each.fullmatch(word) for each in (_EVENT, _INSTRUMENT, _BOOKKEEPING)):
            columns.append(index)
    return [*instruments, _Instrument("", columns)] if columns else instruments


def _subjects(
    name: str, headings: Sequence[str], rows: Sequence[Sequence[str]], column: int | None, messages: ImportMessages
) -> list[str]:
    """Each row's subject. Where REDCap numbers the records itself, the subject's number is in only one of its rows."""
    if not column:
        return [row[0] for row in rows]
    by_record: dict[str, str] = {}
    for number, row in enumerate(rows, 2):
        if row[column] and by_record.setdefault(row[0], row[column]) != row[column]:
            cause = f"record {row[0]} is subject {by_record[row[0]]} in an earlier row"
            messages.error(SheetPlace(name, number, headings[column]), cause)
    messages.notice(SheetPlace(name), f"each record's subject was read from “{headings[column]}”")
    return [by_record.get(row[0], "") for row in rows]


def _event_name(text: str, renamed: Mapping[str, str]) -> str:
    name = _ARM.sub("", text)
    return renamed.get(map_key(text)) or renamed.get(map_key(name)) or name


def _joined_checkboxes(
    headings: Sequence[str], rows: Sequence[Sequence[str]], columns: Sequence[int]
) -> tuple[list[str], list[list[str]]]:
    """The columns, with those of a field's checkboxes as one that lists the ticked choices."""
    fields: dict[str | int, list[tuple[int, str]]] = {}
    for index in columns:
        if box := _CHECKBOX.fullmatch(headings[index]):
            fields.setdefault(box[1] or box[3], []).append((index, box[4] or (box[2] or "").replace("_", " ")))
        else:
            fields[index] = []

    def cell(row: Sequence[str], field: str | int) -> str:
        if isinstance(field, int):
            return row[field]
        return "; ".join(choice for index, choice in fields[field] if row[index] not in _UNTICKED)

    names = [headings[field] if isinstance(field, int) else field for field in fields]
    return names, [[cell(row, field) for field in fields] for row in rows]
