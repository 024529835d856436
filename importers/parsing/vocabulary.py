"""The headings that a kind of table can have. Each command has its own, and all are matched in one way."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from importers.parsing.units import without_unit
from importers.readers.sheets import by_heading, folded
from scoring.forms import Field
from scoring.kinds import Choice, Identifier, Number

_NUMBERING = re.compile(r"(number|num|no|nr|id|code)$")
_DATING = re.compile(r"^date(of)?|(date(and)?time|date)?((dd|mm+|mon|yy+|hh){3,5})?$")
_LONGEST_GUESSED = 60


class ColumnMeaning(NamedTuple):
    field: str
    keys: tuple[tuple[str, str], ...] = ()  # The parts of the record's key that the heading gives, with their codes.

    def __str__(self) -> str:
        """A heading that would be read with this meaning."""
        return " ".join([self.field, *(f"{name} {code}" for name, code in self.keys)])


class Vocabulary:
    secret = False  # Whether no value of the table may be shown.

    def __init__(
        self, name: str, title: str, fields: Iterable[Field], aliases: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        """`aliases` are other headings for a field. Of two columns that have them, the earlier alias is read."""
        self.name, self.title = name, title
        self.fields = {each.name: each for each in fields}
        self.time_keys: Mapping[str, Choice] = {}  # The fields that a heading can give, as in “Score 12 h”.
        self._aliases = {field: [folded(each) for each in names] for field, names in (aliases or {}).items()}
        others = {alias: self.fields[field] for field, names in self._aliases.items() for alias in names}
        self.known = others | dict(by_heading(self.fields.values()))
        self._run_together = {heading.replace("_", ""): field for heading, field in self.known.items()}

    def plain(self, heading: str) -> ColumnMeaning | None:
        field = self.known.get(folded(heading))
        return ColumnMeaning(field.name) if field else None

    def meaning(self, heading: str, given: Collection[str]) -> ColumnMeaning | None:
        """`given` are the fields that have a column with a plain heading."""
        return self.plain(heading)

    def loose(self, heading: str) -> ColumnMeaning | None:
        """The meaning of a heading such as “Subject ID”, “Start date” or “Weight (lb)”, if no other column has it."""
        word = folded(heading).replace("_", "")
        if field := self._run_together.get(word):
            return ColumnMeaning(field.name)
        if (field := self._run_together.get(_NUMBERING.sub("", word))) and isinstance(field.kind, Identifier | Choice):
            return ColumnMeaning(field.name)
        if (field := self._run_together.get(_DATING.sub("", word[:_LONGEST_GUESSED]))) and field.kind.is_dated:
            return ColumnMeaning(field.name)
        bare = folded(without_unit(heading))
        for field in self.fields.values():
            if isinstance(field.kind, Number) and bare in (field.name, folded(without_unit(field.label))):
                return ColumnMeaning(field.name)
        return None

    def rank(self, heading: str, field: str) -> int:
        """Of several columns for a field, only those of the lowest rank are read."""
        aliases = self._aliases.get(field, [])
        return aliases.index(folded(heading)) if folded(heading) in aliases else -1

    def may_ignore(self, heading: str, matched: Collection[str]) -> bool:
        """Whether an unmatched column goes with the others. One that may misspell a lacking field does not."""
        return self.nearest(heading) in ("", *matched)

    def can_be_timed(self, field: str) -> bool:
        return False

    def lacking(self, meanings: Sequence[ColumnMeaning]) -> list[str]:
        """The columns that the table needs, and does not have."""
        return [name for name, field in self.fields.items() if field.required and ColumnMeaning(name) not in meanings]

    def suggestions(self) -> list[str]:
        """The headings to offer for a column that matches nothing."""
        return list(self.fields)

    def nearest(self, heading: str) -> str:
        near = difflib.get_close_matches(folded(heading)[:_LONGEST_GUESSED], self.known, n=1)
        return self.known[near[0]].name if near else ""

    def describe(self, meaning: ColumnMeaning) -> str:
        keys = (f"{self.fields[name].label.lower()} {code}" for name, code in meaning.keys)
        return ", ".join([self.fields[meaning.field].label, *keys])
