"""The long tasks, which desktop.jobs runs in the background. No Qt here."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from desktop.tasks import Progress, harmless
from exporters.listing_text import Preview, preview
from importers import demo
from importers.choices import Choices
from importers.randomization import read_randomization
from scoring.refusal import Refusal
from scoring.report import Bars, Report
from scoring.wording import counted
from storage import amendments, audit, images, locking, photographs, snapshots, unblinding, verification
from storage.checklist import Item
from storage.examining import Verification
from storage.session import Session
from studies.scoring_review import scoring_review

if TYPE_CHECKING:
    from exporters.folder_check import FolderCheck
    from exporters.rehearsal import Checked
    from exporters.submission import Exported


def make_demo(progress: Progress, path: Path, type_name: str, subjects: int) -> Path:
    progress("Simulating a study")
    demo.create_demo(path, type_name, subjects)
    return path


@harmless
def results(progress: Progress, session: Session) -> tuple[Report, bool]:
    """The report, and whether it is blind."""
    trial = snapshots.for_results(session)
    return trial.report(), trial.blind


@harmless
def listings(progress: Progress, session: Session, subject: str) -> tuple[list[Preview], bool]:
    """Each listing, and whether they are blind."""
    trial = snapshots.for_results(session)
    return [preview(table, subject) for table in trial.tables().listings if len(table)], trial.blind


@harmless
def scoring_charts(progress: Progress, session: Session, site: str) -> dict[str, tuple[Bars, ...]]:
    trial = snapshots.for_results(session)
    return scoring_review(trial.study_type, [each for each in trial.casebooks if site in ("", each.site)])


@harmless
def preview_amendment(progress: Progress, session: Session, text: str) -> amendments.Amendment:
    return amendments.preview(session, text)


def add_photographs(
    progress: Progress,
    session: Session,
    subject: str,
    paths: Sequence[Path],
    caption: str,
    record: photographs.Record | None,
) -> None:
    checked = []
    for number, path in enumerate(paths, 1):
        progress(f"Checking {number}")
        checked.append(images.read_image(path))
    progress("Saving")
    photographs.add(session, subject, checked, caption, record)


@harmless
def open_items(progress: Progress, session: Session) -> list[Item]:
    return locking.open_items(session)


def save_certificate(progress: Progress, session: Session, path: Path) -> str:
    from exporters import certificate

    progress("Verifying the file")
    certificate.save_certificate(session, path)
    return f"Saved {path}. Keep it apart from the study file."


@harmless
def preview_unblinding(progress: Progress, session: Session, file: Path, choices: Choices) -> list[unblinding.Joined]:
    return unblinding.preview(session, read_randomization(session, file, choices)[0])


def unblind(
    progress: Progress, session: Session, file: Path, choices: Choices, shown: list[unblinding.Joined], reason: str
) -> None:
    allocations, source = read_randomization(session, file, choices)
    if unblinding.preview(session, allocations) != shown:
        raise Refusal(f"Nothing was loaded: {file.name} no longer gives the treatments shown. Preview it again.")
    progress("Loading the randomization")
    unblinding.unblind(session, allocations, source, reason)


def export(
    progress: Progress, session: Session, folder: Path, draft: bool, only_adam: bool, pk: Path | None
) -> "Exported":
    from exporters import submission  # Its libraries take a second to load, which no other task should wait for.
    from importers.pk_file import read_pk

    data = read_pk(pk) if pk else None
    return submission.export(session, folder, draft=draft, only_adam=only_adam, pk=data, progress=progress)


@harmless
def verify(progress: Progress, session: Session, manifest: Path | None) -> Verification:
    from exporters.manifest import read_anchor

    return verification.verify(session, read_anchor(manifest) if manifest else None)


def derive_adsl(progress: Progress, source: Path, target: Path) -> list[str]:
    from exporters.adsl_from_sdtm import write_adsl
    from importers.sdtm import read_sdtm

    progress("Reading the SDTM")
    sdtm, notices = read_sdtm(source)
    return [*write_adsl(sdtm, target, progress), *(f"Note: {notice}" for notice in notices)]


@harmless
def verify_export(progress: Progress, folder: Path) -> "FolderCheck":
    from exporters.folder_check import check_folder

    return check_folder(folder)


def check_conformance(progress: Progress, session: Session) -> "Checked":
    from exporters.rehearsal import check_study

    return check_study(session, progress)


def save_trail(progress: Progress, session: Session, path: Path, selection: audit.Selection, accesses: bool) -> str:
    from exporters import audit_trail

    return f"Saved {counted(audit_trail.save_trail(session, path, selection, accesses, progress), 'line')} to {path}."


def save_casebook(progress: Progress, session: Session, path: Path, subject: str) -> str:
    from exporters import casebook

    casebook.save_casebook(session, subject, path, progress)
    return f"Saved the casebook of subject {session.subject(subject).number} to {path}."


def save_casebooks(progress: Progress, session: Session, folder: Path) -> str:
    from exporters import casebook

    return f"Saved {counted(casebook.save_casebooks(session, folder, progress), 'casebook')} to {folder}."
