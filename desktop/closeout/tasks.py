"""The Export page's background tasks. No Qt here. Exporters are slow to import, so each task loads its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from desktop.jobs.task_kinds import Progress, killable
from importers.parsing.columns import ColumnPreview
from importers.parsing.options import ImportOptions
from importers.setup.randomization import read_list, read_randomization
from scoring.errors import UserError
from storage.closeout import locking, unblinding
from storage.closeout.checklist import ChecklistItem
from storage.integrity import verification
from storage.records.changes import Source
from storage.records.verification_result import Verification
from storage.session.user_session import Session

if TYPE_CHECKING:
    from exporters.submission.package import ExportResult
    from exporters.submission.rehearsal import ConformanceResult
    from exporters.submission.verify_folder import FolderCheck


class CheckedList(NamedTuple):
    fit: unblinding.ListFit | None  # None if the list is refused.
    source: Source
    preview: ColumnPreview


def rehearse(progress: Progress, session: Session) -> Sequence[ChecklistItem]:
    from exporters.submission import rehearsal

    return rehearsal.rehearse(session, progress)


def lock(
    progress: Progress, session: Session, despite: str, waivers: Mapping[str, str], shown: Mapping[str, int]
) -> Sequence[ChecklistItem] | None:
    """Lock the study and return None; or, if the checklist is no longer as it was `shown`, return it instead."""

    def rehearsed(session: Session) -> Sequence[ChecklistItem]:
        found = rehearse(progress, session)
        progress("Locking")
        return found

    progress("Verifying the file")
    try:
        locking.lock(session, despite, shown, rehearsed, waivers)
    except locking.ItemsOpen as error:
        return error.items
    return None


@killable
def open_items(progress: Progress, session: Session) -> list[ChecklistItem]:
    return locking.open_items(session)


def save_certificate(progress: Progress, session: Session, path: Path) -> str:
    from exporters.reports import lock_certificate

    progress("Verifying the file")
    lock_certificate.save_certificate(session, path)
    return f"Saved {path}. Keep it apart from the study file."


@killable
def check_list(progress: Progress, session: Session, file: Path, options: ImportOptions) -> CheckedList:
    allocations, source, preview = read_list(session, file, options)
    try:
        return CheckedList(None if preview.refusal else unblinding.check_fit(session, allocations), source, preview)
    except UserError as error:
        return CheckedList(None, source, preview._replace(refusal=str(error)))


def unblind(
    progress: Progress, session: Session, file: Path, options: ImportOptions, checked: Source, reason: str
) -> list[unblinding.AssignedSubject]:
    allocations, source = read_randomization(session, file, options)
    if source != checked:
        raise UserError(f"Nothing was loaded: {file.name} has changed since it was checked. Check it again.")
    progress("Loading the randomization")
    return unblinding.unblind(session, allocations, source, reason)


def export(
    progress: Progress, session: Session, folder: Path, draft: bool, only_adam: bool, pk: Path | None, endogenous: bool
) -> "ExportResult":
    from exporters.submission import (
        package,  # Its libraries take a second to load, which no other task should wait for.
    )
    from importers.lab.pk_file import read_pk

    data = replace(read_pk(pk), endogenous=endogenous) if pk else None
    return package.export(session, folder, draft=draft, only_adam=only_adam, pk=data, progress=progress)


@killable
def verify(progress: Progress, session: Session, manifest: Path | None) -> Verification:
    from exporters.common.manifest import read_anchor

    return verification.verify(session, read_anchor(manifest) if manifest else None)


@killable
def verify_export(progress: Progress, folder: Path) -> "FolderCheck":
    from exporters.submission.verify_folder import check_folder

    return check_folder(folder)


def check_conformance(progress: Progress, session: Session) -> "ConformanceResult":
    from exporters.submission.rehearsal import check_study

    return check_study(session, progress)
