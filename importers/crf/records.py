"""Gathering rows into edits: which record each row belongs to, and what it adds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from importers.parsing.columns import Row
from importers.readers.sheets import ImportMessages
from scoring.casebook import Edit, new_id
from scoring.forms import WITHDRAWN, Form
from storage.records import lock_records
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session

Values = Mapping[str, str]


class ImportedRow(NamedTuple):
    """A row that has been read."""

    row: Row
    subject: EnrolledSubject
    values: Values


class EditCollector:
    def __init__(self, session: Session, messages: ImportMessages) -> None:
        self._messages, self._freezes = messages, session.study_state.freezes
        self._casebook = cache(session.casebook)
        self._values: dict[tuple[str, str], dict[str, dict[str, str]]] = defaultdict(dict)  # By subject, form, row.
        self._lines: dict[tuple[str, str, str], list[ImportedRow]] = defaultdict(list)

    def edits(self) -> list[Edit]:
        return [Edit(*owner, row, values) for owner, rows in self._values.items() for row, values in rows.items()]

    def add_sheet(self, form: Form, lines: Sequence[ImportedRow]) -> None:
        if not form.log:
            for line in lines:
                self._add(form, form.row_of(line.values), line)
            return
        repeats: dict[tuple[str, tuple[str, ...]], list[ImportedRow]] = defaultdict(list)
        for line in lines:
            repeats[line.subject.id, _log_key(form, line.values)].append(line)
        for (subject, key), alike in repeats.items():
            known = {**self._values[subject, form.name], **self._saved(subject, form)}
            candidates = {row: known[row] for row in sorted(known) if _log_key(form, known[row]) == key}
            for line, row in zip(alike, _log_rows(alike, candidates), strict=True):
                self._add(form, row, line)

    def _saved(self, subject: str, form: Form) -> Mapping[str, Values]:
        return self._casebook(subject).forms.get(form.name, {})

    def _add(self, form: Form, row: str, line: ImportedRow) -> None:
        subject, saved = line.subject.id, self._saved(line.subject.id, form).get(row, {})
        if WITHDRAWN in saved:
            self._messages.notice(line.row.place, "this record has been struck out, and stays so")
            return
        values = {name: value for name, value in line.values.items() if form.log or name not in form.key}
        freeze = self._freezes and lock_records.freeze_covering(self._freezes, line.subject.site, subject)
        if misplaced := [name for name in values if form.why_no_place(row, name)]:
            name = misplaced[0] if row in (form.rows or ()) else form.key[-1]
            self._messages.error(line.row.at(name), form.why_no_place(row, name))
        elif freeze and (changing := [name for name, value in values.items() if saved.get(name) != value]):
            self._messages.error(line.row.at(changing[0]), str(freeze).removesuffix("."))
        elif values:
            earlier = self._lines[subject, form.name, row]
            gathered = self._values[subject, form.name].setdefault(row, values)
            for name, value in values.items() if earlier else ():
                if gathered.setdefault(name, value) != value:
                    show, other = form.by_name[name].show, next(each for each in earlier if name in each.values)
                    cause = f"“{show(value)}” contradicts “{show(gathered[name])}” for the same record"
                    self._messages.error(line.row.at(name), f"{cause} in {other.row.place}")
            earlier.append(line)


def _log_key(form: Form, values: Values) -> tuple[str, ...]:
    return tuple(values.get(name, "").casefold() for name in form.key)


def _log_rows(lines: Sequence[ImportedRow], candidates: Mapping[str, Values]) -> list[str]:
    """The log's row for each of the lines that share a key.

    That is the saved record with the same values; failing that, the next saved record that is left; else a new one.
    """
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
