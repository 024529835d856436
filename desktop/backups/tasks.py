"""The background tasks. A backup that is killed leaves only a hidden file, which a later one sweeps away."""

from pathlib import Path

from desktop.tasks import Progress, harmless
from storage import backups, restoring
from storage.backup_folders import Occasion
from storage.backup_writing import Made
from storage.session import Session


@harmless
def back_up(progress: Progress, session: Session, occasion: Occasion) -> Made:
    return backups.back_up(session, occasion)


@harmless
def back_up_if_due(progress: Progress, session: Session) -> Made | None:
    return backups.back_up(session, Occasion.DAILY) if backups.is_due(session.file.path) else None


@harmless
def preview(progress: Progress, study: Path, backup: Path) -> str:
    return restoring.preview(study, backup)


def restore(progress: Progress, study: Path, backup: Path, user: str, password: str) -> restoring.Restored:
    return restoring.restore(study, backup, user, password, progress)
