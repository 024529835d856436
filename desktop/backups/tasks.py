"""The background tasks. A backup that is killed leaves only a hidden file, which a later one sweeps away."""

from pathlib import Path

from desktop.jobs.task_kinds import killable
from storage.files.backup_folders import BackupOccasion
from storage.files.backup_writer import BackupResult
from storage.integrity import backups, readable_backups, restore_preview, restoring
from storage.session.user_session import Session
from system.progress import Progress


@killable
def back_up(progress: Progress, session: Session, occasion: BackupOccasion) -> BackupResult:
    return backups.back_up(session, occasion)


@killable
def back_up_if_due(progress: Progress, session: Session) -> BackupResult | None:
    return backups.back_up(session, BackupOccasion.DAILY) if backups.is_due(session.file.path) else None


@killable
def encrypt_older(progress: Progress, session: Session) -> readable_backups.EncryptedBackups:
    return readable_backups.encrypt(session, progress=progress)


@killable
def preview(progress: Progress, study: Path, backup: Path) -> restore_preview.RestorePreview:
    return restore_preview.preview(study, backup)


def restore(progress: Progress, study: Path, backup: Path, user: str, password: str, reason: str) -> restoring.Restored:
    return restoring.restore(study, backup, user, password, reason, progress)
