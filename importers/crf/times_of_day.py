"""A log has a date and its time in two fields, and a sheet may give both in one cell."""

import re

from importers.parsing.columns import Row
from scoring.forms import Form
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
