"""The Results page's background tasks. No Qt here."""

from pathlib import Path

from desktop.jobs.task_kinds import killable
from exporters.listings.text import ListingPreview, preview
from exporters.reports.study_report import whole_report
from scoring.report import Report
from storage.closeout import lock_history, snapshots
from storage.session.user_session import Session
from system.progress import Progress


@killable
def results(progress: Progress, session: Session) -> tuple[Report, bool]:
    """The report, and whether it is blind."""
    trial = snapshots.for_results(session)
    return whole_report(trial, trial.report(), lock_history.for_user(session)), trial.blind


@killable
def listings(progress: Progress, session: Session, subject: str) -> tuple[list[ListingPreview], bool]:
    """A preview of each listing, and whether the listings are blind."""
    trial = snapshots.for_results(session)
    return [preview(table, subject) for table in trial.listings() if len(table)], trial.blind


def save_extract(progress: Progress, session: Session, path: Path) -> str:
    from exporters import extract

    return f"Saved {extract.save_extract(session, path, progress)} to {path}."
