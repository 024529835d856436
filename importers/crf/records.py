"""Gathering rows into edits: which record each row belongs to, and what it adds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from importers.parsing.columns import Row
from importers.parsing.options import SET_NEW_DATE
from importers.readers.sheets import ImportMessages
from scoring.casebook import Edit, new_id
from scoring.forms import WITHDRAWN, Form
from scoring.times import TimeOfDay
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
        self._casebook, self._forms = cache(session.casebook), session.study_type.forms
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

    def correct_dates(self, choice: str) -> None:
        """Find each new record of a log that, but for its dates, is a saved one which no row of the import matched.

        With day and month swapped, it corrects that record. Otherwise it may as well be a second headache, so the
        `choice` of NEW_DATES decides, and without one it is an error.
        """
        for (subject, name), rows in self._values.items():
            if not (form := self._forms[name]).log or choice == "add":
                continue
            saved = self._saved(subject, form)
            unmatched = {row: values for row, values in saved.items() if row not in rows and WITHDRAWN not in values}
            new = [row for row in rows if row not in saved] if unmatched else []
            for swapped in (True, False):
                for row in [each for each in new if each in rows]:
                    alike = [old for old, values in unmatched.items() if _is_redated(form, values, rows[row], swapped)]
                    if not alike:
                        continue
                    place, before = self._lines[subject, name, row][0].row.place, unmatched.pop(alike[0])
                    dates = ", ".join(before[key] for key in form.key if key in before and _is_when(form, key))
                    record = f"the saved record of {dates or 'no date'}"
                    likely = f"this differs only in its date from {record}, so it is a likely correction"
                    if not swapped and not choice:
                        self._messages.error(place, f"{likely}: to say whether it is, {SET_NEW_DATE}")
                    elif not swapped and alike[1:]:
                        self._messages.error(place, f"{likely}, but of which of {len(alike)}? Make it in the window")
                    else:
                        self._messages.notice(place, f"{likely}, and was read as one")
                        rows[alike[0]] = rows.pop(row)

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


def _is_when(form: Form, name: str) -> bool:
    kind = form.by_name[name].kind
    return kind.is_dated or isinstance(kind, TimeOfDay)


def _is_redated(form: Form, saved: Values, new: Values, swapped: bool) -> bool:
    """Whether a row differs from a record only in its dates; if `swapped`, only in the order of day and month."""
    if any(
        not _is_when(form, name) and saved.get(name, "").casefold() != new.get(name, "").casefold()
        for name in {*form.key, *new}
    ):
        return False
    differing = [(saved.get(name, ""), new.get(name, "")) for name in {*form.key, *new} if _is_when(form, name)]
    differing = [(old, value) for old, value in differing if old != value]
    return bool(differing) and (
        not swapped or all(old == f"{value[:5]}{value[8:10]}-{value[5:7]}{value[10:]}" for old, value in differing)
    )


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
