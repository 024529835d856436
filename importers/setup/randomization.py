"""Reading the randomization list."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from importers.crf.subject_lookup import SubjectLookup, without_padding
from importers.parsing.column_mapping import ColumnMapping
from importers.parsing.columns import ColumnPreview, Row, read_rows, table_for
from importers.parsing.options import SET_ZEROS, ImportOptions
from importers.parsing.values import has_all, read_values
from importers.readers.sheets import ImportMessages, SheetPlace
from importers.setup.list_layouts import ListColumns, TreatmentCodes, assignments, without_telling_headings
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Choice, Unreadable
from scoring.wording import listed
from storage.closeout.unblinding import require_may_unblind
from storage.entry import subject_views
from storage.records.changes import Source
from storage.session.user_session import Session
from studies.crf.treatments import Allocation

_NOT_LOADED = "The randomization was not loaded"


class ListReading(NamedTuple):
    allocations: list[Allocation]  # Empty if the list is refused.
    source: Source
    preview: ColumnPreview  # It shows no treatment.

    def require_whole(self) -> tuple[list[Allocation], Source]:
        if self.preview.refusal:
            raise UserError(self.preview.refusal)
        return self.allocations, self.source


def read_randomization(
    session: Session, path: Path, options: ImportOptions | None = None
) -> tuple[list[Allocation], Source]:
    """The list's lines, or a refusal."""
    return read_list(session, path, options or ImportOptions()).require_whole()


def read_list(session: Session, path: Path, options: ImportOptions) -> ListReading:
    """Read the list's lines and columns. The file is not even opened unless this user may unblind now.

    Of the options, `columns`, `codes`, `ignore_zeros` and `ignore_others` apply, so that a sealed list need not be
    edited. No error or notice tells a treatment, since seeing one is an unblinding.
    """
    require_may_unblind(session)
    vocabulary, messages = ListColumns(session.study_type.randomization), ImportMessages()
    codes = TreatmentCodes(session.study_type.treatments, options.codes)
    table = table_for(path, vocabulary, options, messages)
    messages.require_no_errors(_NOT_LOADED)
    assert table is not None
    table = without_telling_headings(table, vocabulary, codes, options.mapped_headings())
    columns, rows = read_rows(table, vocabulary, options, messages)
    rows = [each for row in rows for each in assignments(row, vocabulary, codes, messages)]
    allocations = _allocations(session, rows, list(vocabulary.fields.values()), options, messages)
    if not allocations and not messages.errors:
        messages.error(SheetPlace(table.place.sheet), "the list has no rows")
    preview = ColumnPreview([ColumnMapping(table.place.sheet, vocabulary.name, columns)], messages.notices)
    try:
        messages.require_no_errors(_NOT_LOADED)
    except UserError as error:
        return ListReading([], table.source, preview._replace(refusal=str(error)))
    return ListReading(allocations, table.source, preview)


def _allocations(
    session: Session, rows: Sequence[Row], fields: Sequence[Field], options: ImportOptions, messages: ImportMessages
) -> list[Allocation]:
    assignees, zone = _Assignees(session, options.ignore_zeros), session.study_type.protocol.zone()
    lines: dict[tuple[str, ...], tuple[Allocation, SheetPlace]] = {}
    for row in rows:
        values = _read_unquoted(row, fields, zone, messages)
        if not has_all(row, values, fields, messages) or not (assignee := assignees.of(row, values, messages)):
            continue
        line = Allocation(*assignee, values.get("patch", ""), values["treatment"], values.get("actual", ""))
        first_place = lines.setdefault(line[:3], (line, row.place))[1]
        if first_place != row.place:
            messages.error(row.place, f"this is a second assignment: the first is in row {first_place.row}")
    return [line for line, _ in lines.values()]


def _read_unquoted(row: Row, fields: Sequence[Field], zone: ZoneInfo, messages: ImportMessages) -> dict[str, str]:
    """As `read_values`, but an error never quotes its cell: that may hold a treatment, in whichever column."""
    values: dict[str, str] = {}
    for field in fields:
        unseen = ImportMessages()
        values |= read_values(row, (field,), zone, unseen)
        if unseen.errors:
            advice = f": use {field.kind.hint}" if isinstance(field.kind, Choice) else ""
            messages.error(row.at(field.name), f"this cannot be read as the {field.label.lower()}{advice}")
    return values


class _Assignees:
    """Finds whom a line is for: a subject's id or a randomization number, never both."""

    def __init__(self, session: Session, ignore_zeros: bool) -> None:
        self._subjects, self._ignore_zeros = SubjectLookup(session, ignore_zeros), ignore_zeros
        self._numbers = {
            subject.id: session.casebook(subject.id).subject.text("number")
            for subject in subject_views.subjects_at_any_site(session)
        }
        self._taken = set(self._numbers.values())
        self._by_digits: dict[str, list[str]] = {}
        for number in sorted(self._taken):
            self._by_digits.setdefault(without_padding(number), []).append(number)

    def of(self, row: Row, values: dict[str, str], messages: ImportMessages) -> tuple[str, str] | None:
        name, number = values.get("subject", ""), values.get("number", "")
        try:
            number = self._as_recorded(number)
        except Unreadable as error:
            messages.error(row.at("number"), str(error))
            return None
        try:
            return self._by_subject(name, number) if name else self._by_number(number)
        except Unreadable as error:
            messages.error(row.at("subject" if name else "number"), str(error))
            return None

    def _as_recorded(self, number: str) -> str:
        near = self._by_digits.get(without_padding(number), [])
        if not near or number in near:
            return number
        if len(near) > 1:
            raise Unreadable(f"no subject has number {number}, but there are {listed(near)}. Write which")
        if not self._ignore_zeros:
            advice = f"If they are one, write {near[0]}, or {SET_ZEROS}"
            raise Unreadable(f"no subject has number {number}, but one has {near[0]}. {advice}")
        return near[0]

    def _by_subject(self, name: str, number: str) -> tuple[str, str]:
        subject = self._subjects.find(name)
        if subject is None and number and number not in self._taken:
            return self._by_number(number)  # The list is older than the subjects, and this line was never used.
        if subject is None:
            # Anything but a plain number may be, or may hold, a treatment.
            raise Unreadable(f"subject {name} is not enrolled" if name.isdecimal() else "this subject is not enrolled")
        recorded = self._numbers[subject.id]
        if number and recorded not in ("", number):
            raise Unreadable(f"subject {name} was randomized as number {recorded}, and this row has another")
        # By number where it can be, so that a kit dispensed to another subject is found.
        return ("", number) if number and recorded else (subject.id, "")

    def _by_number(self, number: str) -> tuple[str, str]:
        if not number:
            raise Unreadable("the row needs a subject or a number")
        return "", number
