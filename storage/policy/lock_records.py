"""Locks and freezes as the study's scope records them, and the rules for those records."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from storage.policy.changes import Change, SignedChange, site_of

LOCK, FREEZE = "lock", "freeze"  # Forms of the study's scope.
CHECKLIST = "checklist"  # The row of the lock's form that counts what was open.
ACCEPTED = "accepted_heads"  # The sites' heads up to which former roles, a former protocol or an open study hold.
LOCKED, UNLOCKED, FROZEN, UNFROZEN = "Locked", "Unlocked", "Frozen", "Unfrozen"
STATE = "state"

Heads = Mapping[str, Sequence[str]]


class Unlock(NamedTuple):
    by: str
    at: datetime
    reason: str


class Lock(NamedTuple):
    id: str
    by: str
    at: datetime
    despite: str
    heads: Heads  # The heads of each site's scope that it accepts.
    name: str  # The signer's, with what the signature means.
    meaning: str
    checklist: Mapping[str, int]  # How many items were open on each line.
    unlock: Unlock | None = None


class Freeze(NamedTuple):
    id: str
    site: str
    subject: str  # An id; blank for the whole site.
    by: str
    at: datetime
    reason: str
    heads: Heads

    def covers(self, site: str, subject: str) -> bool:
        return self.site == site and self.subject in ("", subject)

    def __str__(self) -> str:
        what = "This subject" if self.subject else f"Site {self.site}"
        why = f" ({self.reason})" if self.reason else ""
        return f"{what} was frozen by {self.by} on {self.at:%Y-%m-%d}{why}, so its data cannot change."


Freezes = Mapping[tuple[str, str], Freeze]
"""Those in force, by site and subject."""


def freeze_row(site: str, subject: str) -> str:
    return f"{site}|{subject}"


def frozen_place(row: str) -> tuple[str, str]:
    site, _, subject = row.partition("|")
    return site, subject


def read_locks(changes: Iterable[SignedChange]) -> list[Lock]:
    """Every lock that there has been, oldest first."""
    locks: list[Lock] = []
    for id, change, *_ in changes:
        values = _record(change, LOCK, "")
        if values.get(STATE) == LOCKED:
            counts = {line: int(count) for line, count in _record(change, LOCK, CHECKLIST).items()}
            signed = json.loads(values[ACCEPTED]), values["name"], values["meaning"], counts
            locks.append(Lock(id, change.author, change.at.local, change.reason, *signed))
        elif values.get(STATE) == UNLOCKED:
            locks[-1] = locks[-1]._replace(unlock=Unlock(change.author, change.at.local, change.reason))
    return locks


def read_freezes(changes: Iterable[SignedChange]) -> Freezes:
    freezes: dict[tuple[str, str], Freeze] = {}
    for id, change, *_ in changes:
        for entry in change.entries:
            if (entry.form, entry.field) != (FREEZE, STATE):
                continue
            place = frozen_place(entry.row)
            if entry.value == FROZEN:
                heads = json.loads(_record(change, FREEZE, "")[ACCEPTED])
                freezes[place] = Freeze(id, *place, change.author, change.at.local, change.reason, heads)
            else:
                freezes.pop(place, None)
    return freezes


def freeze_covering(freezes: Freezes, site: str, subject: str = "") -> Freeze | None:
    """The freeze on this subject or on their whole site, if there is one."""
    return freezes.get((site, "")) or freezes.get((site, subject))


def frozen_fault(freezes: Freezes, change: Change) -> str:
    """Why a change to a site's data cannot be made, or ""."""
    site, subjects = site_of(change.scope) or "", {entry.subject for entry in change.entries} if freezes else ()
    return next((str(freeze) for subject in subjects if (freeze := freeze_covering(freezes, site, subject))), "")


def _lock_fault(change: Change) -> str:
    values = _record(change, LOCK, "")
    if values.get(STATE) != LOCKED or not are_heads(values.get(ACCEPTED, "")):
        return "A lock lists the sites' heads that it accepts."
    if not (values.get("name") and values.get("meaning")):
        return "A lock is signed with a name and a meaning."
    counts = _record(change, LOCK, CHECKLIST).values()
    if not all(count.isdecimal() for count in counts):
        return "A lock's checklist holds counts."
    return "A lock with items open needs a reason." if any(map(int, counts)) and not change.reason else ""


def _unlock_fault(change: Change) -> str:
    if _states(change) != {UNLOCKED}:
        return "Unlocking can only unlock."
    return "" if change.reason else "Unlocking needs a reason."


def _freeze_fault(change: Change) -> str:
    sound = _states(change) == {FROZEN} and are_heads(_record(change, FREEZE, "").get(ACCEPTED, ""))
    return "" if sound else "A freeze names what it freezes, and the sites' heads that it accepts."


def _unfreeze_fault(change: Change) -> str:
    if _states(change) != {UNFROZEN}:
        return "Unfreezing can only unfreeze."
    return "" if change.reason else "Unfreezing needs a reason."


FAULTS = {"lock": _lock_fault, "unlock": _unlock_fault, "freeze": _freeze_fault, "unfreeze": _unfreeze_fault}
"""By kind of act: what is wrong with the content of a change, or ""."""


def _record(change: Change, form: str, row: str) -> dict[str, str]:
    return {entry.field: entry.value for entry in change.entries if (entry.form, entry.row) == (form, row)}


def _states(change: Change) -> set[str]:
    return {entry.value for entry in change.entries if entry.field == STATE}


def are_heads(text: str) -> bool:
    """Whether the text is JSON that lists change ids by scope."""
    try:
        heads = json.loads(text)
    except ValueError:
        return False
    return isinstance(heads, dict) and all(isinstance(ids, list) for ids in heads.values())
