"""Queries as a CSV file or an Excel workbook, a row for each."""

import csv
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import xlsxwriter

from exporters.archive.audit_file import as_text
from scoring.errors import UserError
from scoring.wording import counted
from storage.closeout import progress_figures, site_archive
from storage.entry import subject_views
from storage.records.access_events import Event
from storage.review import queries
from storage.review.queries import QueryState
from storage.session.user_session import Session
from system.atomic_files import staged_file
from system.progress import Progress, ignore_progress

_WIDTHS = {
    "subject": 10,
    "site": 6,
    "record": 32,
    "field": 22,
    "state": 10,
    "kind": 16,
    "raised_by": 12,
    "opened": 12,
    "days_open": 11,
    "query": 80,
    "thread": 80,
}
Chosen = Collection[tuple[str, str]]
"""Queries, each as its subject's id and its own."""


def save_queries(
    session: Session, path: Path, chosen: Chosen | None = None, progress: Progress = ignore_progress
) -> int:
    """Write the chosen queries, or else all that are not closed, and return how many there are."""
    write = {".csv": _write_csv, ".xlsx": _write_workbook}.get(path.suffix.lower())
    if write is None:
        raise UserError(f"Nothing was saved: the name {path.name} must end in .csv or .xlsx.")
    with staged_file(path) as stage:
        with site_archive.snapshot_session(session) as snapshot:
            rows = list(_rows(snapshot, chosen, progress))
        write(stage, rows)
        session.log(Event.EXPORTED, f"{counted(len(rows), 'query', 'queries')}, to {path.absolute()}")
    return len(rows)


def _rows(session: Session, chosen: Chosen | None, progress: Progress) -> Iterator[Sequence[str | int]]:
    now, forms, whose = datetime.now(UTC), session.study_type.forms, {subject for subject, _ in chosen or ()}
    for subject in progress_figures.readable_subjects(session):
        if chosen is not None and subject.id not in whose:
            continue
        progress(f"Reading subject {subject.number}")
        for query in subject_views.view(session, subject.id).review.queries:
            is_closed = query.state == QueryState.CLOSED
            if is_closed if chosen is None else (subject.id, query.id) not in chosen:
                continue
            form, opened = forms.get(query.address.form), queries.opened_at(session, subject.id, query)
            field = form.by_name.get(query.address.field) if form else None
            yield (
                subject.number,
                subject.site,
                form.describe(query.address.row) if form else query.address.form or "The whole subject",
                field.label if field else "",
                query.state.value,
                query.rule,
                "The rules" if query.automatic else query.thread[0].author,
                f"{opened:%Y-%m-%d}",
                "" if is_closed else max(0, (now - opened).days),
                query.text,
                " | ".join(f"{at:%Y-%m-%d} {who}, {state.lower()}: {text}" for at, who, state, text in query.thread),
            )


def _write_csv(path: Path, rows: Sequence[Sequence[str | int]]) -> None:
    # With a byte order mark, without which Excel does not read UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([list(_WIDTHS), *([as_text(str(cell)) for cell in row] for row in rows)])


def _write_workbook(path: Path, rows: Sequence[Sequence[str | int]]) -> None:
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Queries")
        sheet.write_row(0, 0, list(_WIDTHS), book.add_format({"bold": True}))
        for column, width in enumerate(_WIDTHS.values()):
            sheet.set_column(column, column, width)
        for line, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                (sheet.write_string if isinstance(cell, str) else sheet.write_number)(line, column, cell)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(_WIDTHS) - 1)
