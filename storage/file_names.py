"""A backup has a study's format, byte for byte, so only its name tells it apart."""

from pathlib import PurePath

BACKUP_SUFFIX = ".trialscore-backup"


def is_backup(path: PurePath | str) -> bool:
    """Whether the name ends as a backup's does, in any case of letters: some drives and archivers change it."""
    return PurePath(path).suffix.lower() == BACKUP_SUFFIX
