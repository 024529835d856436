"""A row's texts as canonical values."""

from collections.abc import Iterable
from zoneinfo import ZoneInfo

from importers.columns import Row
from importers.sheets import Remarks
from scoring.forms import Field
from scoring.kinds import Identifier, Unreadable

SUBJECT = Field("subject", "Subject", Identifier(), required=True)


def read_values(row: Row, fields: Iterable[Field], zone: ZoneInfo, remarks: Remarks) -> dict[str, str]:
    """The values that are there and can be read. Each that cannot is a fault."""
    values = {}
    for field in fields:
        try:
            if value := field.parse(row.texts.get(field.name, ""), zone):
                values[field.name] = value
        except Unreadable as error:
            remarks.fault(row.place.at(field.name), str(error))
    return values


def has_all(row: Row, values: dict[str, str], fields: Iterable[Field], remarks: Remarks) -> bool:
    """Whether each of the fields was read, or else is blank and may be. One that may not is a fault."""
    lacking = [each for each in fields if each.name not in values and (each.required or row.texts.get(each.name))]
    for field in lacking:
        if not row.texts.get(field.name, "").strip():
            remarks.fault(row.place.at(field.name), "a value is required")
    return not lacking
