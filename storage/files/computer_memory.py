"""What this computer remembers of each study's milestones, so that an older file put back by hand is noticed."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from scoring.errors import UserError
from storage.ledger.history import lacking
from storage.records.milestones import LIST_OF_MILESTONES, Milestone
from system.app_folders import FOLDERS, app_folder
from system.atomic_files import staged_file


def recall(fingerprint: str) -> list[Milestone]:
    """Oldest first. None if the study is new here, or the memory cannot be read."""
    with suppress(OSError, ValueError):
        return LIST_OF_MILESTONES.validate_json(_file(fingerprint).read_bytes())
    return []


def remember(fingerprint: str, milestones: Sequence[Milestone]) -> None:
    """Add to the memory, if it can be written: a user with no folder of their own must still be able to work."""
    known = recall(fingerprint)
    if new := lacking(milestones, known):
        with suppress(OSError, UserError), staged_file(_file(fingerprint), replacing=True) as unfinished:
            unfinished.write_bytes(LIST_OF_MILESTONES.dump_json([*known, *new]))


def forget(fingerprint: str) -> None:
    """For the throwaway studies of a qualification, which are duplicated and deleted by design."""
    _file(fingerprint).unlink(missing_ok=True)


def _file(fingerprint: str) -> Path:
    return app_folder(FOLDERS.user_data_path, "milestones") / f"{fingerprint}.json"
