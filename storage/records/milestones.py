"""The events that bear on the lock and the blind. Once one has happened, no restore takes it out of the history.

A milestone never holds a treatment or a subject's data, so it can go to every copy, and into a draft.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from pydantic import TypeAdapter

from storage.records.changes import Change, Entry

HISTORY = "history"
"""The form of the study's scope that carries milestones. A row is a milestone's id."""


class MilestoneKind(StrEnum):
    """The values are stored in the study file."""

    LOCK = "Lock"
    UNLOCK = "Unlock"
    UNBLINDING = "Unblinding"
    REPLACED_LIST = "Randomization replaced"
    CODE_BREAK = "Code break"
    WAIVER = "Waiver"
    RETIREMENT = "Copy retired"
    RESTORE = "Restore"


DECISIVE = (MilestoneKind.LOCK, MilestoneKind.UNLOCK, MilestoneKind.UNBLINDING, MilestoneKind.REPLACED_LIST)
"""Going back to a file that lacks one of these needs a reason, and is noticed if it is done by hand."""


class Milestone(NamedTuple):
    id: str  # That of the change which it describes, where there is one.
    kind: MilestoneKind
    by: str
    at: datetime
    reason: str
    detail: str = ""
    about: Sequence[str] = ()  # Ids: an unblinding's lock, what is waived or held, a code break's subject.
    heads: Mapping[str, Sequence[str]] = {}  # Of the sites, at a lock or a restore.
    versions: Sequence[str] = ()  # The ids of the protocol's versions, at a lock or a restore.
    is_unseen: bool = False  # A restore that could not examine the file which it replaced.
    is_of_lock_backup: bool = False  # A restore of the backup that is made just before a lock.

    @property
    def outline(self) -> "Milestone":
        """What may be stored unencrypted."""
        return Milestone(self.id, self.kind, "", self.at, "")


_NOUNS = {MilestoneKind.REPLACED_LIST: "replaced randomization"}
LIST_OF_MILESTONES = TypeAdapter(list[Milestone])
_ONE_MILESTONE = TypeAdapter(Milestone)


def milestone_entries(milestones: Iterable[Milestone]) -> list[Entry]:
    return [Entry("", HISTORY, each.id, "milestone", _ONE_MILESTONE.dump_json(each).decode()) for each in milestones]


def parse_milestone(value: str) -> Milestone:
    """Raises ValueError for text that is no milestone."""
    return _ONE_MILESTONE.validate_json(value)


def carried_by(change: Change) -> list[Milestone]:
    """The milestones that a change writes into the history, oldest first."""
    return [parse_milestone(entry.value) for entry in change.entries if entry.form == HISTORY]


def history_fault(change: Change) -> str:
    """What is wrong with a change that writes milestones, or ""."""
    try:
        sound = bool(carried_by(change))
    except ValueError:
        sound = False
    return "" if sound else "A change to the study's history holds milestones."


def decisive_in_words(milestones: Iterable[Milestone]) -> list[str]:
    """Such as “the lock of 2026-03-01”, for each lock, unlock and unblinding."""
    return [
        f"the {_NOUNS.get(each.kind, each.kind.lower())} of {each.at:%Y-%m-%d}"
        for each in milestones
        if each.kind in DECISIVE
    ]
