"""The audit trail or the access log, as filtered, in a CSV or PDF file."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, groupby, islice
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.pdf.long_tables import RecordPdf, instant
from scoring.errors import UserError
from scoring.wording import counted
from storage.audit import audit_trail
from storage.audit.audit_trail import AuditFilter, AuditLine
from storage.closeout import site_archive
from storage.records.access_events import Access, Event
from storage.session.user_session import Session
from system.atomic_files import staged_file
from system.progress import Progress, ignore_progress

MOST_IN_A_PDF = 100_000
_BATCH = 5_000
_FORMULA_MARKS = ("=", "+", "-", "@", "'")  # The apostrophe too, so that taking one off always gives the text back.
_CHANGE_HEADINGS = ("Entry", "When", "Who", "Workstation", "Action", "Subject", "Record", "Field", "Before", "After")
_CHANGE_COLUMNS = (*_CHANGE_HEADINGS, "Reason", "Imported from")
_ACCESS_COLUMNS = ("When", "Who", "Workstation", "Event", "Detail")
_ACCESS_WIDTHS = (128, 90, 100, 120, 246)


def save_trail(
    session: Session, path: Path, selection: AuditFilter, accesses: bool = False, progress: Progress = ignore_progress
) -> int:
    """Write the format that the file's name ends in, newest line first, and return the number of lines."""
    if path.suffix.lower() not in (".csv", ".pdf"):
        raise UserError(f"Nothing was saved: the name {path.name} must end in .csv or .pdf.")
    filters = describe(session, selection)
    with staged_file(path) as stage:
        with site_archive.snapshot_session(session) as snapshot:
            search = audit_trail.search_accesses if accesses else audit_trail.search
            lines = _with_progress(chain.from_iterable(search(snapshot, selection, size=_BATCH)), "Reading", progress)
            if path.suffix.lower() == ".csv":
                count = _write_csv(stage, _ACCESS_COLUMNS if accesses else _CHANGE_COLUMNS, lines)
            else:
                count = _write_pdf(stage, snapshot, accesses, filters, lines, progress)
        progress("Finishing")
        # Before it appears, so that no copy exists which the log does not know of.
        session.log(Event.EXPORTED, f"{_title(accesses)} ({filters}), {counted(count, 'line')}, to {path.absolute()}")
    return count


def describe(session: Session, selection: AuditFilter) -> str:
    parts = {
        "subject": selection.subject and session.subject(selection.subject).number,
        "form": selection.form and audit_trail.form_titles(session).get(selection.form, selection.form),
        "user": selection.author,
        "kind": selection.kind and audit_trail.change_type_names().get(selection.kind, selection.kind),
        "from": selection.first_day,
        "to": selection.last_day,
        "corrections": selection.corrections_only and "only",
    }
    return ", ".join(f"{name} {value}" for name, value in parts.items() if value) or "no filter"


def saved_by(session: Session) -> str:
    return f"{session.account.name} ({session.user}), {instant(datetime.now().astimezone())}"


def draw_changes(pdf: RecordPdf, lines: Iterable[AuditLine], with_subject: bool = True) -> None:
    """Draw lines of the audit trail. The time, author and reason of each change are printed once, above its lines."""
    columns = {"Action": 76, "Subject": 60, "Record": 160, "Field": 138, "Before": 110, "After": 140}
    if not with_subject:
        columns["Record"] += columns.pop("Subject")

    def caption(line: AuditLine) -> str:
        why = line.reason and f"Reason: {line.reason}", line.sources and f"From {line.sources}"
        return " · ".join(filter(None, (instant(line.at), f"{line.author} at {line.workstation}", *why)))

    def cells(line: AuditLine) -> list[str]:
        subject = [line.subject] if with_subject else []
        return [line.action, *subject, line.record, line.field, line.before, line.value]

    changes = ((shared, map(cells, group)) for shared, group in groupby(lines, caption))
    pdf.stream("", list(columns), list(columns.values()), changes)


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that begins like a formula, which a spreadsheet would run even if quoted."""
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_MARKS) else cell


def _title(accesses: bool) -> str:
    return "Access log" if accesses else "Audit trail"


def _write_csv(path: Path, headings: Sequence[str], lines: Iterable[AuditLine | Access]) -> int:
    count = 0
    # With a byte order mark, without which Excel does not read UTF-8.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(headings)
        for line in lines:
            writer.writerow(map(as_text, _texts(line)))
            count += 1
    return count


def _write_pdf(
    path: Path, session: Session, accesses: bool, filters: str, found: Iterable[AuditLine | Access], progress: Progress
) -> int:
    lines = list(islice(found, MOST_IN_A_PDF + 1))
    if len(lines) > MOST_IN_A_PDF:
        raise UserError(f"Nothing was saved: a PDF holds {MOST_IN_A_PDF:,} lines at most. Filter them, or save as CSV.")
    export_info = ExportInfo.of(
        session.study_type.protocol, site_archive.provenance(session, audit_trail.visible_scopes(session))
    )
    facts = {"Filter": filters, "Lines": f"{len(lines):,}, newest first", "Saved by": saved_by(session)}
    pdf = RecordPdf(path, export_info, _title(accesses), facts)
    if accesses:
        pdf.stream("", _ACCESS_COLUMNS, _ACCESS_WIDTHS, [("", map(_texts, _with_progress(lines, "Drawing", progress)))])
    else:
        draw_changes(pdf, (line for line in _with_progress(lines, "Drawing", progress) if isinstance(line, AuditLine)))
    pdf.save()
    return len(lines)


def _with_progress(lines: Iterable[AuditLine | Access], doing: str, progress: Progress) -> Iterator[AuditLine | Access]:
    for number, line in enumerate(lines):
        if number % _BATCH == 0:
            progress(f"{doing} line {number + 1:,}")
        yield line


def _texts(line: AuditLine | Access) -> list[str]:
    return [instant(part) if isinstance(part, datetime) else str(part) for part in line]
