"""Saving the audit trail and casebooks, as background tasks. No Qt here."""

from pathlib import Path

from scoring.wording import counted
from storage.audit import audit_trail
from storage.session.user_session import Session
from system.progress import Progress


def save_trail(
    progress: Progress, session: Session, path: Path, selection: audit_trail.AuditFilter, accesses: bool
) -> str:
    from exporters.archive import audit_file

    return f"Saved {counted(audit_file.save_trail(session, path, selection, accesses, progress), 'line')} to {path}."


def save_casebook(progress: Progress, session: Session, path: Path, subject: str) -> str:
    from exporters.archive import casebook_pdf

    casebook_pdf.save_casebook(session, subject, path, progress)
    return f"Saved the casebook of subject {session.subject(subject).number} to {path}."


def save_serious_event_report(progress: Progress, session: Session, path: Path, subject: str) -> str:
    from exporters.archive import serious_event_report

    serious_event_report.save_report(session, subject, path)
    return f"Saved the serious event report of subject {session.subject(subject).number} to {path}."


def save_casebooks(progress: Progress, session: Session, folder: Path) -> str:
    from exporters.archive import casebook_pdf

    return f"Saved {counted(casebook_pdf.save_casebooks(session, folder, progress), 'casebook')} to {folder}."


def save_archive(progress: Progress, session: Session, path: Path) -> str:
    from exporters.odm import archive

    return f"Saved {archive.save_archive(session, path, progress)} to {path}."
