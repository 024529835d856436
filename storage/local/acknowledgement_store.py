"""The latest acknowledgements of each copy: its signed statements of the changes that it has."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from storage.db.database import Database
from storage.policy.change_types import ChangeType
from storage.policy.copy_records import Copy
from storage.policy.study_state import StudyState
from storage.records.changes import Instant
from storage.records.milestones import carried_by


class Acknowledgement(NamedTuple):
    """What one file of a copy has of one site. It is signed as a JSON list, so new members go last."""

    copy: str
    scope: str
    heads: Sequence[str]
    study_heads: Sequence[str]
    keys: str  # Differs once a password has, so that there is news to send.
    confirmed_by: str  # Who said that the copy has made its last change.
    generation: int = 0
    at: Instant = Instant("", 0)
    file: str = ""  # See file_identity. Blank in format 1.
    workstations: Mapping[str, str] = {}  # By id, for this file and each that it is a twin of.

    @classmethod
    def decode(cls, body: bytes) -> "Acknowledgement":
        """Raises ValueError or TypeError for bytes that are no acknowledgement."""
        read = cls(*json.loads(body))
        workstations = {str(file): str(name) for file, name in dict(read.workstations).items()}
        return read._replace(generation=int(read.generation), at=Instant(*read.at), workstations=workstations)

    @property
    def made(self) -> datetime:
        return self.at.local


class PeerFile(NamedTuple):
    """One of the files in which a copy is worked in. There is more than one only if it has been duplicated."""

    id: str
    workstation: str
    acknowledged: Mapping[str, Acknowledgement]  # By scope. Empty if it is known only from its twin.

    @property
    def generation(self) -> int:
        return max((each.generation for each in self.acknowledged.values()), default=0)


def of_file(database: Database, copy: str, file: str) -> dict[str, Acknowledgement]:
    """The file's latest acknowledgement for each scope."""
    rows = database.rows("SELECT scope, body FROM acknowledgements WHERE copy = ? AND file = ?", copy, file)
    return {scope: Acknowledgement.decode(body) for scope, body in rows}


def files_of(database: Database, copy: Copy) -> list[PeerFile]:
    """The copy's files that are in use, as far as is known here. A copy that has never been heard from has one."""
    acknowledged: dict[str, dict[str, Acknowledgement]] = defaultdict(dict)
    workstations: dict[str, str] = {}
    for (body,) in database.rows("SELECT body FROM acknowledgements WHERE copy = ?", copy.id):
        each = Acknowledgement.decode(body)
        acknowledged[each.file][each.scope] = each
        workstations |= each.workstations
    named = [PeerFile(id, name, acknowledged[id]) for id, name in sorted(workstations.items())]
    # A retired file is waited for again if it is heard from again.
    in_use = [file for file in named if file.generation > copy.retired_files.get(file.id, -1)]
    unnamed = PeerFile("", "", acknowledged[""])
    is_upgraded = any(file.generation >= unnamed.generation for file in named)
    return in_use if in_use and is_upgraded else [*in_use, unnamed]


def latest_generation(database: Database, files: Sequence[str]) -> int:
    """The highest generation that any of these files has acknowledged, or 0."""
    rows = database.rows("SELECT file, body FROM acknowledgements")
    return max((Acknowledgement.decode(body).generation for file, body in rows if file in files), default=0)


def save(database: Database, acknowledgement: Acknowledgement, body: bytes, signature: bytes) -> None:
    sql = "INSERT OR REPLACE INTO acknowledgements VALUES (?, ?, ?, ?, ?)"
    database.run(sql, *_key(acknowledgement), body, signature)


def note_ahead(database: Database, acknowledgement: Acknowledgement) -> None:
    """Remember that a file has acknowledged changes which have not come here."""
    if acknowledgement.generation > _generation_ahead(database, acknowledgement):
        sql = "INSERT OR REPLACE INTO acknowledgements_ahead VALUES (?, ?, ?, ?)"
        database.run(sql, *_key(acknowledgement), acknowledgement.generation)


def is_up_to_date(database: Database, state: StudyState, acknowledgement: Acknowledgement) -> bool:
    """False if its file has since acknowledged changes that are not here, or had not heard of a restore."""
    if _generation_ahead(database, acknowledgement) > acknowledgement.generation:
        return False
    return all(_has_seen(state, acknowledgement, restore.id) for restore in state.of_kind(ChangeType.RESTORE))


def unheard_since_restore(database: Database, state: StudyState) -> dict[str, list[Copy]]:
    """For each restore of the centre, the copies that may still have decisions which it lost. None once waived.

    A copy has been heard from once it acknowledges the restore, since that comes with everything else that it has.
    """
    waivers = state.of_kind(ChangeType.WAIVE)
    waived = {id for waiver in waivers for milestone in carried_by(waiver.change) for id in milestone.about}
    unheard = {}
    for restore in (each for each in state.of_kind(ChangeType.RESTORE) if each.id not in waived):
        copies = [
            copy
            for copy in state.copies.values()
            if not (copy.is_centre or copy.retired or state.lineage.saw(copy.issued_by, restore.id))
            and not any(
                _has_seen(state, each, restore.id)
                for file in files_of(database, copy)
                for each in file.acknowledged.values()
            )
        ]
        if copies:
            unheard[restore.id] = copies
    return unheard


def _has_seen(state: StudyState, acknowledgement: Acknowledgement, change: str) -> bool:
    return any(head in state.ids and state.lineage.saw(head, change) for head in acknowledgement.study_heads)


def _generation_ahead(database: Database, acknowledgement: Acknowledgement) -> int:
    sql = "SELECT generation FROM acknowledgements_ahead WHERE copy = ? AND file = ? AND scope = ?"
    return int(database.value(sql, *_key(acknowledgement)) or 0)


def _key(acknowledgement: Acknowledgement) -> tuple[str, str, str]:
    return acknowledgement.copy, acknowledgement.file, acknowledgement.scope
