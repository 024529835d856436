"""An extract: a plain SQLite file of a study's data, for those who query with SQL.

It has a table for each form, named and headed as the form's import sheet is; a table for each ADaM dataset; and
`extract_info`, which says what the file was made from. It holds only what the user's listings would show.
"""

import re
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import sqlite_utils

from scoring.casebook import Casebook
from scoring.datasets import DataType, Table
from scoring.forms import Field, Form
from scoring.kinds import Choice, Number, is_not_done
from scoring.wording import counted, listed, yes_no
from storage.closeout import site_archive, snapshots
from storage.policy import roles
from storage.records.access_events import Event
from storage.records.changes import software_version
from storage.session.user_session import Session
from studies.trial import Trial
from system.atomic_files import staged_file
from system.gc_pause import gc_paused
from system.progress import Progress, ignore_progress

SqlValue = str | int | float | None
ColumnType = type[str] | type[int] | type[float]

_ADAM_TYPES: Mapping[DataType, ColumnType] = {DataType.INTEGER: int, DataType.FLOAT: float}
# Their codes are names that the protocol gives. Those stay text even in a study whose sites are 1, 2 and 3.
_NAMED_BY_PROTOCOL = ("site", "visit", "criterion")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")


class Extract(NamedTuple):
    """What was saved."""

    subjects: int
    sites: Sequence[str]
    blind: bool
    in_conflict: int = 0  # Values, which are blank until they are settled.

    def __str__(self) -> str:
        kind = "a blind extract" if self.blind else "an unblinded extract"
        sites = "site" if len(self.sites) == 1 else "sites"
        blank = f" (with {counted(self.in_conflict, 'value')} blank, in conflict)" if self.in_conflict else ""
        return f"{kind} of {counted(self.subjects, 'subject')} at {sites} {listed(self.sites)}{blank}"


class _SqlTable(NamedTuple):
    name: str
    columns: dict[str, ColumnType]
    rows: Iterable[Sequence[SqlValue]]


@gc_paused()
def save_extract(session: Session, path: Path, progress: Progress = ignore_progress) -> Extract:
    """Write a new file, whole or not at all. Its line is in the access log before the file appears."""
    with staged_file(path) as unfinished:
        progress("Reading the study")
        with site_archive.snapshot_session(session) as snapshot:
            trial = snapshots.for_results(snapshot)
            in_conflict = sum(len(casebook.conflicts) for casebook in trial.casebooks)
            extract = Extract(len(trial.casebooks), snapshot.sites(roles.READ), trial.blind, in_conflict)
            info = _info_table(snapshot, extract)
        progress("Deriving the datasets")
        datasets = [_dataset_table(table) for table in trial.analysis()]
        forms = [_form_table(form, trial) for form in trial.study_type.forms.values()]
        _write(unfinished, [info, *forms, *datasets], progress)
        progress("Finishing")
        session.log(Event.EXPORTED, f"For SQL, {extract}, to {path.absolute()}")
    return extract


def _write(path: Path, tables: Sequence[_SqlTable], progress: Progress) -> None:
    try:
        with sqlite_utils.Database(path, execute_plugins=False) as database:
            database.execute("PRAGMA journal_mode = MEMORY")  # A file that fails is deleted, so it needs no journal.
            with database.atomic():
                for name, columns, rows in tables:
                    progress(f"Writing the table {name}")
                    database.create_table(name, columns).insert_all(chain([list(columns)], rows))
    except sqlite3.OperationalError as error:  # Such as a full disk.
        raise OSError(str(error)) from error


def _info_table(session: Session, extract: Extract) -> _SqlTable:
    study_state, protocol = session.study_state, session.study_type.protocol
    facts: dict[str, str | int] = {
        "study": protocol.study,
        "title": protocol.title,
        "type": protocol.type,
        "protocol_version": study_state.version.number,
        "fingerprint": study_state.fingerprint,
        "sites": ", ".join(extract.sites),
        "state": "locked" if study_state.lock else "open",
        "blind": yes_no(extract.blind),
        "simulated": yes_no(study_state.demo),
        "extracted_at": datetime.now().astimezone().isoformat(timespec="seconds"),
        "extracted_by": session.user,
        "software": f"Trialscore {software_version()}",
    }
    return _SqlTable("extract_info", {name: type(value) for name, value in facts.items()}, [list(facts.values())])


def _form_table(form: Form, trial: Trial) -> _SqlTable:
    columns: dict[str, ColumnType] = {"subject": str} | {field.name: _column_type(field) for field in form.fields}
    records = (record for casebook in trial.coded_casebooks for record in _sheet_rows(form, casebook))
    rows = ([_form_value(record.get(name, ""), kind) for name, kind in columns.items()] for record in records)
    return _SqlTable(form.name, columns, rows)


def _sheet_rows(form: Form, casebook: Casebook) -> Iterator[dict[str, str]]:
    """The subject's records, each with its subject and key. Those entered by mistake are left out."""
    for record in casebook.records(form.name):
        yield {"subject": casebook.number, **form.key_of(record.row), **record.values}


def _column_type(field: Field) -> ColumnType:
    """Counts, measurements, scores and time points are numbers. Anything else is text, so 007 stays 007."""
    kind = field.kind
    if isinstance(kind, Number):
        return float if kind.decimals else int
    if (
        isinstance(kind, Choice)
        and field.name not in _NAMED_BY_PROTOCOL
        and all(map(_PLAIN_NUMBER.fullmatch, kind.codes))
    ):
        return float if any("." in code for code in kind.codes) else int
    return str


def _form_value(value: str, column_type: ColumnType) -> SqlValue:
    """A score that was not done stays “ND”, with its reason: SQLite lets a column of numbers hold text."""
    if not value:
        return None
    return value if is_not_done(value) else column_type(value)


def _dataset_table(table: Table) -> _SqlTable:
    variables = table.dataset.variables
    columns = {variable.name: _ADAM_TYPES.get(variable.type, str) for variable in variables}
    values = (_dataset_values(variable.type, table.columns[variable.name]) for variable in variables)
    return _SqlTable(table.dataset.name.lower(), columns, zip(*values, strict=True))


def _dataset_values(data_type: DataType, column: Sequence[Any]) -> Iterator[SqlValue]:
    if data_type is DataType.TEXT:
        return (text or None for text in column)
    if data_type is DataType.DATE:
        return (day and day.isoformat() for day in column)
    if data_type is DataType.DATETIME:  # As the site's clock read, which is what the transport files hold.
        return (at and at.replace(tzinfo=None).isoformat(timespec="seconds") for at in column)
    return (None if number is None else float(number) for number in column)  # An INTEGER column makes 3.0 into 3.
