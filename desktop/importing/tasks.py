"""The Import page's background tasks. No Qt here."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from desktop.jobs.task_kinds import killable
from importers.crf import preview
from importers.crf.pipeline import PreparedImport
from importers.crf.saved_mappings import read_saved_mappings, saved_mappings_file
from importers.parsing.options import ImportOptions
from storage.entry import saving
from storage.files.backup_folders import BackupOccasion
from storage.integrity import backups
from storage.session.user_session import Session
from system.progress import Progress


@killable
def preview_import(
    progress: Progress, session: Session, files: Sequence[Path], options: ImportOptions
) -> preview.ImportPreview:
    return preview.preview(session, files, replace(options, kept=read_saved_mappings(saved_mappings_file(session))))


def save_import(progress: Progress, session: Session, prepared: PreparedImport, reason: str) -> tuple[int, str]:
    """Back up, then import. Returns how many values were saved, and any caution about the backup."""
    progress("Backing up")
    backup = backups.back_up(session, BackupOccasion.IMPORT)
    progress("Importing")
    with session.writing():
        effect = saving.save(session, prepared.edits, reason, prepared.sources)
        progress("Saving")  # The last chance to cancel: it rolls the import back.
    return len(effect.differences), backup.caution


def save_blank(progress: Progress, session: Session, path: Path) -> str:
    from exporters.blank_forms import writer

    writer.save_blank(session, path)
    return f"Saved {path}."
