"""Whether a version of the protocol has a place for a saved value."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.forms import WITHDRAWN, Form
from scoring.kinds import Unreadable
from scoring.times import Moment, has_time
from storage.records.changes import Entry
from studies.crf.coding import CODING, code_fields, coding_forms
from studies.study_type import AnyStudy


def is_row(form: Form, row: str, zone: ZoneInfo) -> bool:
    """Whether the form can have a record under this row key."""
    if form.log:
        return bool(row)
    if form.rows is not None:
        return row in form.rows
    key = form.key_of(row)
    try:
        parsed = {each.name: each.parse(key.get(each.name, ""), zone) for each in form.row_fields}
    except Unreadable:
        return False
    return form.row_of(parsed) == row and all(parsed[each.name] for each in form.row_fields if each.required)


def coding_fault(study_type: AnyStudy, entries: Iterable[Entry]) -> str:
    """What is wrong with the entries of a change that codes terms, or ""."""
    protocol = study_type.protocol
    fields = {(form.name, field.name): field for form in coding_forms(protocol) for field in code_fields(form)}
    for _, _, row, name, value, _ in entries:
        field = fields.get((CODING.key_of(row).get("dictionary", ""), name))
        try:
            fits = field is not None and field.parse(value, protocol.zone()) == value
        except Unreadable:
            fits = False
        if not fits:
            return f"None of the protocol's dictionaries takes “{value}” as {name}."
    return ""


class ProtocolMismatch(NamedTuple):
    record: str
    cause: str


class ProtocolChecker:
    """Says why something has no place in a protocol, or "". It remembers its answers, as a study repeats its values."""

    def __init__(self, study_type: AnyStudy) -> None:
        self._forms, self._zone = study_type.forms, study_type.protocol.zone()
        self._rows: dict[tuple[str, str], str] = {}
        self._values: dict[tuple[str, str, str], str] = {}

    def entries(self, entries: Iterable[Entry]) -> ProtocolMismatch | None:
        """The first entry that has no place in the protocol, if there is one."""
        for _, form, row, field, value, _ in entries:
            if cause := self.record(form, row) or self.value(form, row, field, value):
                return ProtocolMismatch(f"{form} {row}", cause)
        return None

    def record(self, form: str, row: str) -> str:
        if form not in self._forms:
            return "has no such form"
        if (form, row) not in self._rows:
            self._rows[form, row] = "" if is_row(self._forms[form], row, self._zone) else "has no such record"
        return self._rows[form, row]

    def value(self, form: str, row: str, field: str, value: str) -> str:
        """Ask `record` first: this takes it that the form exists."""
        if value and self._forms[form].why_no_place(row, field):
            return f"has no field “{field}” on this record"
        if (form, field, value) not in self._values:
            self._values[form, field, value] = self._check(self._forms[form], field, value)
        return self._values[form, field, value]

    def _check(self, form: Form, name: str, value: str) -> str:
        if name == WITHDRAWN:
            return ""
        field = form.by_name.get(name)
        if field is None or field in form.row_fields:
            return f"has no field “{name}”"
        try:
            if isinstance(field.kind, Moment) and has_time(value):
                # It is not put on the site's clock again: a zone's rules may have changed since it was saved.
                fits = datetime.fromisoformat(value).tzinfo is not None
            else:
                fits = field.parse(value, self._zone) == value
        except ValueError:
            fits = False
        return "" if fits else f"does not take “{value}” as {field.label.lower()}"
