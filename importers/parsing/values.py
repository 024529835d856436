"""A row's texts as canonical values."""

import re
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from importers.parsing.columns import Row
from importers.parsing.options import SET_DATE_ORDER, SET_REPEATED_HOUR, ImportOptions
from importers.readers.sheets import ImportMessages
from scoring.forms import Field
from scoring.kinds import Identifier, Unreadable
from scoring.times import OpenOrder, RepeatedHour

SUBJECT = Field("subject", "Subject", Identifier(), required=True)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(ERROR|REF|VALUE|DIV/0|NUM|NULL|SPILL)!|##+)")


def read_values(
    row: Row, fields: Iterable[Field], zone: ZoneInfo, remarks: ImportMessages, choices: ImportOptions | None = None
) -> dict[str, str]:
    """The values that are there and can be read. Each that cannot is a fault.

    Where the user has `choices`, the fault of an ambiguous value names the one that settles it.
    """
    values = {}
    for field in fields:
        text = row.texts.get(field.name, "")
        try:
            if "#" in text and _SPREADSHEET_ERROR.fullmatch(text):
                raise Unreadable("the cell holds a spreadsheet's error, or a formula that was never calculated")
            if value := field.parse(text, zone):
                values[field.name] = value
        except RepeatedHour as error:
            if choices and choices.repeated_hour:
                values[field.name] = error.first if choices.repeated_hour == "first" else error.second
            else:
                remarks.fault(row.at(field.name), f"{error}, or {SET_REPEATED_HOUR}" if choices else str(error))
        except Unreadable as error:
            settles = choices and isinstance(error, OpenOrder)
            remarks.fault(row.at(field.name), f"{error}, or {SET_DATE_ORDER}" if settles else str(error))
    return values


class ValueReader:
    """`read_values` for many rows. A sheet has few different texts, so each is parsed once."""

    def __init__(
        self, fields: Iterable[Field], zone: ZoneInfo, remarks: ImportMessages, choices: ImportOptions
    ) -> None:
        self._fields = [(field.name, field, dict[str, str]()) for field in fields]
        self._zone, self._remarks, self._choices = zone, remarks, choices

    def read(self, row: Row) -> dict[str, str]:
        values, texts = {}, row.texts
        for name, field, parsed in self._fields:
            if (value := parsed.get(text := texts.get(name, ""))) is None:
                value = read_values(row, (field,), self._zone, self._remarks, self._choices).get(name, "")
                if value or not text:  # One that is refused must be so in every row.
                    parsed[text] = value
            if value:
                values[name] = value
        return values


def has_all(row: Row, values: dict[str, str], fields: Iterable[Field], remarks: ImportMessages) -> bool:
    """Whether each of the fields was read, or else is blank and may be. One that may not is a fault."""
    lacking = [each for each in fields if each.name not in values and (each.required or row.texts.get(each.name))]
    for field in lacking:
        if not row.texts.get(field.name, "").strip():
            remarks.fault(row.at(field.name), "a value is required")
    return not lacking
