"""One subject's current observations, and edits to them."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from scoring.forms import WITHDRAWN
from scoring.kinds import is_not_done
from scoring.times import day_span, has_time

SUBJECTS = "subjects"  # The form whose record enrols a subject.


def new_id() -> str:
    """An opaque id for a subject or a log's record."""
    return uuid.uuid4().hex


class Address(NamedTuple):
    """A value's place in a casebook."""

    form: str
    row: str
    field: str


class Edit(NamedTuple):
    """Values for one record. A blank value clears its field; fields not named stay as they are."""

    subject: str
    form: str
    row: str
    values: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Record:
    """Canonical values by field, with readers that give None for a blank."""

    form: str
    row: str
    values: Mapping[str, str] = field(default_factory=dict)

    def at(self, name: str) -> Address:
        return Address(self.form, self.row, name)

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    def yes(self, name: str) -> bool:
        return self.values.get(name) == "Y"

    def not_done(self, name: str) -> bool:
        return is_not_done(self.text(name))

    def whole(self, name: str) -> int | None:
        """The value as an integer, or None if it is blank or not done."""
        value = self.values.get(name)
        return int(value) if value and not is_not_done(value) else None

    def number(self, name: str) -> Fraction | None:
        value = self.values.get(name)
        return Fraction(value) if value and not is_not_done(value) else None

    def day(self, name: str) -> date | None:
        """The date; for a partial one, the first day that it can mean."""
        value = self.values.get(name)
        return day_span(value)[0] if value else None

    def moment(self, name: str) -> datetime | None:
        """The date and time, or None if it is blank or has no time of day. `imputed_moment` completes those."""
        value = self.values.get(name)
        return datetime.fromisoformat(value) if value and has_time(value) else None


@dataclass(frozen=True, slots=True)
class Casebook:
    """Everything recorded of one subject, as it now stands. It is never changed in place: see `after`."""

    id: str
    forms: Mapping[str, Mapping[str, Mapping[str, str]]] = field(default_factory=dict)
    """Values by form, row and field, withdrawn records included."""
    conflicts: frozenset[Address] = frozenset()
    """Where two copies disagree. Nothing there has a value until a person chooses, and nothing is imputed there."""

    @property
    def subject(self) -> Record:
        """The subject's record on the demographics form."""
        return self.record(SUBJECTS)

    @property
    def number(self) -> str:
        return self.value(Address(SUBJECTS, "", "subject"))

    @property
    def site(self) -> str:
        return self.value(Address(SUBJECTS, "", "site"))

    def value(self, address: Address) -> str:
        """The stored value, whether or not its record is withdrawn."""
        return self.forms.get(address.form, {}).get(address.row, {}).get(address.field, "")

    def in_conflict(self, record: Record, *fields: str) -> bool:
        """Whether any of these fields of the record is in conflict."""
        return bool(self.conflicts) and any(record.at(name) in self.conflicts for name in fields)

    def record(self, form: str, row: str = "") -> Record:
        """The record, which is empty if it was never entered or is withdrawn."""
        values = self.forms.get(form, {}).get(row, {})
        return Record(form, row, {} if WITHDRAWN in values else values)

    def records(self, form: str) -> list[Record]:
        """The form's records, leaving out those that are empty or withdrawn."""
        rows = self.forms.get(form, {})
        return [Record(form, row, values) for row, values in rows.items() if values and WITHDRAWN not in values]

    def after(self, edits: Iterable[Edit]) -> "Casebook":
        """This casebook as it would be with the edits made."""
        forms = {name: dict(rows) for name, rows in self.forms.items()}
        for edit in edits:
            rows = forms.setdefault(edit.form, {})
            merged = {**rows.get(edit.row, {}), **edit.values}
            rows[edit.row] = {name: value for name, value in merged.items() if value}
        return replace(self, forms=forms)
