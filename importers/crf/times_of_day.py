"""A date and its time are in one field or in two, and a sheet may have them the other way."""

import re
from collections.abc import Mapping

from importers.parsing.columns import Row
from importers.readers.sheets import ImportMessages
from scoring.forms import Field, Form
from scoring.times import Moment, TimeOfDay
from studies.crf.logs import TIME_FIELDS

_DATE_AND_TIME = re.compile(r"(.+?)(?:T|,? |(?<=[A-Z]{3}\d{4}):)(\d{1,2}:\d\d(?::\d\d(?:\.0+)?)?(?: ?[AP]M)?)", re.I)
_MIDNIGHT = re.compile(r"0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM", re.I)


def split_times(form: Form, row: Row) -> None:
    """Move each such time to its own field, if that is blank. Midnight is no time: spreadsheets add it to a date."""
    for day, time in TIME_FIELDS.items():
        if not form.log or time not in form.by_name or time in row.texts:
            continue
        if (parts := _DATE_AND_TIME.fullmatch(row.texts.get(day, ""))) and not _MIDNIGHT.fullmatch(parts[2]):
            row.texts[day], row.texts[time] = parts.groups()


def clock_fields(form: Form) -> dict[str, Field]:
    """For each field that holds a date and a time, the column that may give the time apart."""
    return {
        each.name: Field(f"{each.name}_time", f"{each.label}, time", TimeOfDay())
        for each in form.fields
        if isinstance(each.kind, Moment) and f"{each.name}_time" not in form.by_name
    }


def join_times(clocks: Mapping[str, Field], row: Row, messages: ImportMessages) -> None:
    """Move each time of the `clock_fields` to its date."""
    for name, clock in clocks.items():
        if not (time := row.texts.pop(clock.name, "")):
            continue
        if not (day := row.texts.get(name)):
            messages.error(row.at(clock.name), f"this time has no date: give that in a column {name}")
        elif (parts := _DATE_AND_TIME.fullmatch(day)) and parts[2] != time and not _MIDNIGHT.fullmatch(parts[2]):
            messages.error(row.at(clock.name), f"“{time}” contradicts the time in “{day}”")
        else:
            row.texts[name] = f"{parts[1] if parts else day} {time}"
