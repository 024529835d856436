"""A row's texts as canonical values."""

import re
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from importers.parsing.columns import Row
from importers.parsing.identifiers import require_unmangled, without_decimal
from importers.parsing.options import SET_DATE_ORDER, SET_REPEATED_HOUR, ImportOptions
from importers.readers.sheets import ImportMessages
from scoring.forms import Field
from scoring.kinds import YES_NO, Identifier, Scale, Unreadable
from scoring.times import OpenOrder, RepeatedHour

SUBJECT = Field("subject", "Subject", Identifier(), required=True)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(ERROR|REF|VALUE|DIV/0|NUM|NULL|SPILL)!|##+)")
_YES_NO_CODES = {"1": "Y", "0": "N", "checked": "Y", "unchecked": "N"}
_LABELLED_SCORE = re.compile(r"(\w{1,2}) ?(?:[=:,]| [-–]) ?(?=.*[A-Za-z%])(.+)")


def read_values(
    row: Row, fields: Iterable[Field], zone: ZoneInfo, messages: ImportMessages, options: ImportOptions | None = None
) -> dict[str, str]:
    """The row's canonical values by field. Each value that cannot be read is an error.

    Where the user has `options`, the error for an ambiguous value names the option that resolves it.
    """
    values = {}
    for field in fields:
        text = row.texts.get(field.name, "")
        try:
            if "#" in text and _SPREADSHEET_ERROR.fullmatch(text):
                raise Unreadable("the cell holds a spreadsheet's error, or a formula that was never calculated")
            if value := field.parse(_as_typed(field, text), zone):
                values[field.name] = value
        except RepeatedHour as error:
            if options and options.repeated_hour:
                values[field.name] = error.first if options.repeated_hour == "first" else error.second
            else:
                messages.error(row.at(field.name), f"{error}, or {SET_REPEATED_HOUR}" if options else str(error))
        except Unreadable as error:
            option_helps = options and isinstance(error, OpenOrder)
            messages.error(row.at(field.name), f"{error}, or {SET_DATE_ORDER}" if option_helps else str(error))
    return values


def _as_typed(field: Field, text: str) -> str:
    """What a person would have typed, for what a program wrote: Y for 1, 103 for 103.0, and 2 for “2 = Moderate”."""
    if field.kind is YES_NO:
        return _YES_NO_CODES.get(without_decimal(text.casefold()), text)
    if isinstance(field.kind, Identifier) and field is not SUBJECT:  # A subject may be enrolled so already.
        require_unmangled(text)
        return without_decimal(text)
    if isinstance(field.kind, Scale) and (parts := _LABELLED_SCORE.fullmatch(text)) and parts[1] in field.kind.codes:
        named = [code for code, meaning in field.kind.options if meaning.casefold() == parts[2].casefold()]
        return parts[1] if named in ([], [parts[1]]) and not re.match(r"\d+\b(?! ?%)", parts[2]) else text
    return text


class ValueReader:
    """`read_values` for many rows. A sheet has few different texts, so each is parsed once."""

    def __init__(
        self, fields: Iterable[Field], zone: ZoneInfo, messages: ImportMessages, options: ImportOptions
    ) -> None:
        self._fields = [(field.name, field, dict[str, str]()) for field in fields]
        self._zone, self._messages, self._options = zone, messages, options

    def read(self, row: Row) -> dict[str, str]:
        values, texts = {}, row.texts
        for name, field, parsed in self._fields:
            if (value := parsed.get(text := texts.get(name, ""))) is None:
                value = read_values(row, (field,), self._zone, self._messages, self._options).get(name, "")
                if value or not text:  # One that is refused must be so in every row.
                    parsed[text] = value
            if value:
                values[name] = value
        return values


def has_all(row: Row, values: dict[str, str], fields: Iterable[Field], messages: ImportMessages) -> bool:
    """Whether each of the fields was read, or is blank and optional. A blank required field is an error."""
    lacking = [each for each in fields if each.name not in values and (each.required or row.texts.get(each.name))]
    for field in lacking:
        if not row.texts.get(field.name, "").strip():
            messages.error(row.at(field.name), "a value is required")
    return not lacking
