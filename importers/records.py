"""Gathering rows into edits: which record each row belongs to, and what it adds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from importers.sheets import Place, Remarks
from scoring.casebook import Edit, new_id
from scoring.forms import WITHDRAWN, Form
from storage.session import Session

Values = Mapping[str, str]


class Line(NamedTuple):
    """A row that has been read, with its subject's id."""

    place: Place
    subject: str
    values: Values


class Records:
    def __init__(self, session: Session, remarks: Remarks) -> None:
        self._remarks = remarks
        self._casebook = cache(session.casebook)
        self._values: dict[tuple[str, str], dict[str, dict[str, str]]] = defaultdict(dict)  # By subject, form, row.
        self._lines: dict[tuple[str, str, str], list[Line]] = defaultdict(list)

    def edits(self) -> list[Edit]:
        return [Edit(*owner, row, values) for owner, rows in self._values.items() for row, values in rows.items()]

    def add_sheet(self, form: Form, lines: Sequence[Line]) -> None:
        if not form.log:
            for line in lines:
                self._add(form, form.row_of(line.values), line)
            return
        repeats: dict[tuple[str, tuple[str, ...]], list[Line]] = defaultdict(list)
        for line in lines:
            repeats[line.subject, _log_key(form, line.values)].append(line)
        for (subject, key), alike in repeats.items():
            known = {**self._values[subject, form.name], **self._saved(subject, form)}
            candidates = {row: known[row] for row in sorted(known) if _log_key(form, known[row]) == key}
            for line, row in zip(alike, _log_rows(alike, candidates), strict=True):
                self._add(form, row, line)

    def _saved(self, subject: str, form: Form) -> Mapping[str, Values]:
        return self._casebook(subject).forms.get(form.name, {})

    def _add(self, form: Form, row: str, line: Line) -> None:
        if WITHDRAWN in self._saved(line.subject, form).get(row, {}):
            self._remarks.notice(line.place, "this record has been withdrawn, and stays so")
            return
        earlier = self._lines[line.subject, form.name, row]
        for field in form.entered_fields:
            if value := line.values.get(field.name):
                gathered = self._values[line.subject, form.name].setdefault(row, {}).setdefault(field.name, value)
                if gathered != value:
                    other = next(each.place for each in earlier if field.name in each.values)
                    cause = f"“{field.show(value)}” contradicts “{field.show(gathered)}” for the same record in {other}"
                    self._remarks.fault(line.place.at(field.name), cause)
        earlier.append(line)


def _log_key(form: Form, values: Values) -> tuple[str, ...]:
    return tuple(values.get(name, "").casefold() for name in form.key)


def _log_rows(lines: Sequence[Line], candidates: Mapping[str, Values]) -> list[str]:
    """For each of the lines that share a key: the record just like it, else the nth that is left, else a new one."""
    left = {
        row: {name: value for name, value in values.items() if name != WITHDRAWN} for row, values in candidates.items()
    }
    rows = {}
    for index, line in enumerate(lines):
        if twin := next((row for row, values in left.items() if values == line.values), None):
            rows[index] = twin
            del left[twin]
    # Records are kept in the order of their ids, so a repeat's id sorts after those before it.
    stem = max(candidates, default="") + new_id()[: 8 if candidates else None]
    unclaimed = iter(left)
    return [rows.get(index) or next(unclaimed, f"{stem}{index:06x}") for index in range(len(lines))]
