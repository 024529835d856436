"""The long tasks, which desktop.jobs.job_bar runs in the background. No Qt here."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from demo import demo_study
from desktop.jobs.task_kinds import Progress, killable
from exporters.listings.text import ListingPreview, preview
from importers.parsing.options import ImportOptions
from importers.setup.randomization import read_randomization
from scoring.errors import UserError
from scoring.report import Bars, Report
from scoring.wording import counted
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout import locking, snapshots, unblinding
from storage.closeout.checklist import ChecklistItem
from storage.entry import photographs
from storage.integrity import verification
from storage.ledger.replay import Verification
from storage.session.user_session import Session
from studies.monitoring.scoring_review import scoring_review
from system import images

if TYPE_CHECKING:
    from exporters.submission.package import ExportResult
    from exporters.submission.rehearsal import ConformanceResult
    from exporters.submission.verify_folder import FolderCheck


def make_demo(progress: Progress, path: Path, type_name: str, subjects: int) -> Path:
    progress("Simulating a study")
    demo_study.create_demo(path, type_name, subjects)
    return path


@killable
def results(progress: Progress, session: Session) -> tuple[Report, bool]:
    """The report, and whether it is blind."""
    trial = snapshots.for_results(session)
    return trial.report(), trial.blind


@killable
def listings(progress: Progress, session: Session, subject: str) -> tuple[list[ListingPreview], bool]:
    """Each listing, and whether they are blind."""
    trial = snapshots.for_results(session)
    return [preview(table, subject) for table in trial.tables().listings if len(table)], trial.blind


@killable
def scoring_charts(progress: Progress, session: Session, site: str) -> dict[str, tuple[Bars, ...]]:
    trial = snapshots.for_results(session)
    return scoring_review(trial.study_type, [each for each in trial.casebooks if site in ("", each.site)])


@killable
def preview_amendment(progress: Progress, session: Session, text: str) -> amending.Amendment:
    return amending.preview(session, text)


def add_photographs(
    progress: Progress,
    session: Session,
    subject: str,
    paths: Sequence[Path],
    caption: str,
    record: photographs.RecordKey | None,
) -> None:
    checked = []
    for number, path in enumerate(paths, 1):
        progress(f"Checking {number}")
        checked.append(images.read_image(path))
    progress("Saving")
    photographs.add(session, subject, checked, caption, record)


@killable
def open_items(progress: Progress, session: Session) -> list[ChecklistItem]:
    return locking.open_items(session)


def save_certificate(progress: Progress, session: Session, path: Path) -> str:
    from exporters.reports import lock_certificate

    progress("Verifying the file")
    lock_certificate.save_certificate(session, path)
    return f"Saved {path}. Keep it apart from the study file."


@killable
def preview_unblinding(
    progress: Progress, session: Session, file: Path, choices: ImportOptions
) -> list[unblinding.AssignedSubject]:
    return unblinding.preview(session, read_randomization(session, file, choices)[0])


def unblind(
    progress: Progress,
    session: Session,
    file: Path,
    choices: ImportOptions,
    shown: list[unblinding.AssignedSubject],
    reason: str,
) -> None:
    allocations, source = read_randomization(session, file, choices)
    if unblinding.preview(session, allocations) != shown:
        raise UserError(f"Nothing was loaded: {file.name} no longer gives the treatments shown. Preview it again.")
    progress("Loading the randomization")
    unblinding.unblind(session, allocations, source, reason)


def export(
    progress: Progress, session: Session, folder: Path, draft: bool, only_adam: bool, pk: Path | None
) -> "ExportResult":
    from exporters.submission import (
        package,  # Its libraries take a second to load, which no other task should wait for.
    )
    from importers.lab.pk_file import read_pk

    data = read_pk(pk) if pk else None
    return package.export(session, folder, draft=draft, only_adam=only_adam, pk=data, progress=progress)


@killable
def verify(progress: Progress, session: Session, manifest: Path | None) -> Verification:
    from exporters.common.manifest import read_anchor

    return verification.verify(session, read_anchor(manifest) if manifest else None)


def derive_adsl(progress: Progress, source: Path, target: Path) -> list[str]:
    from exporters.tools.adsl_from_sdtm import write_adsl
    from importers.sdtm.domains import read_sdtm

    progress("Reading the SDTM")
    sdtm, notices = read_sdtm(source)
    return [*write_adsl(sdtm, target, progress), *(f"Note: {notice}" for notice in notices)]


@killable
def verify_export(progress: Progress, folder: Path) -> "FolderCheck":
    from exporters.submission.verify_folder import check_folder

    return check_folder(folder)


def check_conformance(progress: Progress, session: Session) -> "ConformanceResult":
    from exporters.submission.rehearsal import check_study

    return check_study(session, progress)


def save_trail(
    progress: Progress, session: Session, path: Path, selection: audit_trail.AuditFilter, accesses: bool
) -> str:
    from exporters.archive import audit_file

    return f"Saved {counted(audit_file.save_trail(session, path, selection, accesses, progress), 'line')} to {path}."


def save_casebook(progress: Progress, session: Session, path: Path, subject: str) -> str:
    from exporters.archive import casebook_pdf

    casebook_pdf.save_casebook(session, subject, path, progress)
    return f"Saved the casebook of subject {session.subject(subject).number} to {path}."


def save_casebooks(progress: Progress, session: Session, folder: Path) -> str:
    from exporters.archive import casebook_pdf

    return f"Saved {counted(casebook_pdf.save_casebooks(session, folder, progress), 'casebook')} to {folder}."
