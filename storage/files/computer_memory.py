"""What this computer remembers of each study's milestones, so that an older file put back by hand is noticed."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from scoring.errors import UserError
from storage.db.file_key import FileKey
from storage.ledger.history import lacking
from storage.policy.study_state import StudyState
from storage.records.milestones import LIST_OF_MILESTONES, Milestone
from storage.records.signing import derived_key
from system.app_folders import FOLDERS, app_folder
from system.atomic_files import staged_file


class _Memory(NamedTuple):
    outlines: Sequence[Milestone] = ()
    encrypted: str = ""  # The whole milestones, with their reasons, in hexadecimal.


_CODEC = TypeAdapter(_Memory)


def recall(state: StudyState) -> list[Milestone]:
    """Oldest first. None if the study is new here, or the memory cannot be read."""
    with suppress(ValueError):
        encrypted = bytes.fromhex(_read(state.fingerprint).encrypted)
        return LIST_OF_MILESTONES.validate_json(_key(state).decrypt(encrypted, "milestones"))
    return []


def recall_outlines(fingerprint: str) -> list[Milestone]:
    """As much as can be told without a password."""
    return list(_read(fingerprint).outlines)


def remember(state: StudyState, milestones: Sequence[Milestone]) -> None:
    """Add to the memory, if it can be written: a user with no folder of their own must still be able to work."""
    known = recall(state)
    if new := lacking(milestones, known):
        encrypted = _key(state).encrypt(LIST_OF_MILESTONES.dump_json([*known, *new]), "milestones")
        memory = _Memory([each.outline for each in (*known, *new)], encrypted.hex())
        with suppress(OSError, UserError), staged_file(_file(state.fingerprint), replacing=True) as unfinished:
            unfinished.write_bytes(_CODEC.dump_json(memory))


def forget(fingerprint: str) -> None:
    """For the throwaway studies of a qualification, which are duplicated and deleted by design."""
    _file(fingerprint).unlink(missing_ok=True)


def _read(fingerprint: str) -> _Memory:
    with suppress(OSError, ValueError):
        return _CODEC.validate_json(_file(fingerprint).read_bytes())
    return _Memory()


def _key(state: StudyState) -> FileKey:
    """From the study's first change, which is random in part, and which every file of the study has, however old."""
    return FileKey(derived_key(state.changes[0].body, b"computer memory"))


def _file(fingerprint: str) -> Path:
    return app_folder(FOLDERS.user_data_path, "milestones") / f"{fingerprint}.json"
