"""The Import page's background work, and where the window and the command both keep mappings. No Qt here."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from desktop.folders import preferences_file
from desktop.tasks import Progress, harmless
from importers import preview
from importers.choices import Choices
from importers.importing import Prepared
from importers.kept_maps import read_kept
from storage import backups, entry
from storage.backup_folders import Occasion
from storage.session import Session


def kept_maps_file(session: Session) -> Path:
    return preferences_file().with_name("mappings") / f"{session.governance.fingerprint[:16]}.toml"


@harmless
def preview_import(progress: Progress, session: Session, files: Sequence[Path], choices: Choices) -> preview.Preview:
    return preview.preview(session, files, replace(choices, kept=read_kept(kept_maps_file(session))))


def save_import(progress: Progress, session: Session, prepared: Prepared, reason: str) -> tuple[int, str]:
    """How many values were saved, and any caution about the backup that went before."""
    progress("Backing up")
    backup = backups.back_up(session, Occasion.IMPORT)
    progress("Importing")
    with session.writing():
        effect = entry.save(session, prepared.edits, reason, prepared.sources)
        progress("Saving")  # The last chance to cancel: it rolls the import back.
    return len(effect.differences), backup.caution


def save_blank(progress: Progress, session: Session, path: Path) -> str:
    from exporters import blank_forms

    blank_forms.save_blank(session, path)
    return f"Saved {path}."
