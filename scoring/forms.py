"""A form declares what is collected. A sheet and a screen show the same form."""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from functools import cached_property
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from scoring.kinds import Kind, Number, Scale, tidy
from scoring.wording import listed

WITHDRAWN = "withdrawn"  # Any record may have this field, as "Y": it was entered by mistake, and counts for nothing.
_KEY_SEPARATOR = "|"


@dataclass(frozen=True)
class Field:
    name: str  # The sheet's column.
    label: str
    kind: Kind
    required: bool = False
    shortcut: str = ""  # The key that asks for this field from a grid cell of the same record.
    period: Literal["study", "past", "any"] = "study"  # When a date in it can lie without being queried.

    def parse(self, text: str, zone: ZoneInfo) -> str:
        """The canonical value, or "" for a blank. Raises Unreadable."""
        line = tidy(text)
        return self.kind.parse(line, zone) if line else ""

    def show(self, value: str) -> str:
        return self.kind.show(value) if value else ""


class Stamp(NamedTuple):
    """The fields for when a record was observed and by whom: stamped when scoring live, else asked for."""

    when: str
    who: str = ""
    clock: str = ""  # The time of day, where `when` is a date.


@dataclass(frozen=True)
class Form:
    """The fields that are collected together, in one of three shapes.

    With no key, a subject has one record. With a key, the key's values *are* the record's row, so two
    workstations that score the same cell write to the same record. In a log, rows are opaque ids, every
    field can be corrected, and the key only matches the rows of a second import.
    """

    name: str  # The sheet's name.
    title: str
    fields: tuple[Field, ...]
    key: tuple[str, ...] = ()
    log: bool = False
    stamp: Stamp | None = None
    clock_optional: bool = False  # Whether a transcribed record may do without its stamp's time of day.
    in_grid: bool = False  # Entered in a grid, not on a page of its own.
    scored: bool = False  # It holds scores, as every form in a grid does, so a protocol can hide them.
    # Where not every combination of the key's values is a record: those that are, each with the fields that it lacks.
    rows: Mapping[str, frozenset[str]] | None = dataclass_field(default=None, hash=False)

    @cached_property
    def by_name(self) -> Mapping[str, Field]:
        return {field.name: field for field in self.fields}

    @cached_property
    def row_fields(self) -> tuple[Field, ...]:
        """The fields that make up the row."""
        return () if self.log else tuple(self.by_name[name] for name in self.key)

    @cached_property
    def entered_fields(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields if field not in self.row_fields)

    @cached_property
    def dated_fields(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields if field.kind.is_dated)

    def is_score(self, name: str) -> bool:
        """Whether the field is one that a protocol hides if it hides saved scores."""
        field = self.by_name.get(name)
        return field is not None and (self.in_grid or self.scored) and isinstance(field.kind, Scale | Number)

    def row_of(self, values: Mapping[str, str]) -> str:
        return row_key(*(values.get(field.name, "") for field in self.row_fields))

    def key_of(self, row: str) -> dict[str, str]:
        """A row's key values by field name: the inverse of `row_of`.

        The first value may be users' text, such as a visit's name, and so may contain the separator.
        """
        parts = row.rsplit(_KEY_SEPARATOR, len(self.row_fields) - 1)
        return dict(zip((field.name for field in self.row_fields), parts, strict=False))

    def place(self, row: str) -> tuple[str, ...]:
        """The form and required key parts of a row. They name the same grid cell for every subject."""
        key = self.key_of(row)
        return self.name, *(key.get(field.name, "") for field in self.row_fields if field.required or self.rows)

    def why_no_place(self, row: str, name: str = "") -> str:
        """Why the form has no such record, or no such field on it, though each part of its key is valid; or ""."""
        if self.rows is None:
            return ""
        if row in self.rows and name not in self.rows[row]:
            return ""
        last, stem = self.row_fields[-1], row.rpartition(_KEY_SEPARATOR)[0]
        others = (each.rpartition(_KEY_SEPARATOR) for each, lacking in self.rows.items() if name not in lacking)
        usable = [part or "a blank" for start, _, part in others if start == stem]
        cause = f"the protocol does not have it at this {last.label.lower()}"
        return f"{cause}: as the {last.label.lower()}, use {listed(usable, 'or')}" if usable else cause

    def describe(self, row: str) -> str:
        """A record's place in words: “Adhesion, patch 1, hour 12”."""
        key = self.key_of(row)
        parts = (f"{field.label.lower()} {key[field.name]}" for field in self.row_fields if key.get(field.name))
        return ", ".join([self.title, *parts])


def row_key(*key: object) -> str:
    return _KEY_SEPARATOR.join(map(str, key))
