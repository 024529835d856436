"""Locks and freezes as the study's scope records them, and the rules for those records."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from storage.records.changes import Change, SignedChange, site_of
from storage.records.lineage import Lineage

LOCK, FREEZE = "lock", "freeze"  # Forms of the study's scope.
# Rows of the lock's form, with a field for each line of the checklist: its count, its waiver, and what that waived.
CHECKLIST, WAIVERS, WAIVED = "checklist", "waivers", "waived"
ACCEPTED = "accepted_heads"  # The sites' heads up to which former roles, a former protocol or an open study hold.
LOCKED, UNLOCKED, FROZEN, UNFROZEN = "Locked", "Unlocked", "Frozen", "Unfrozen"
STATE, HELD = "state", "held"

Heads = Mapping[str, Sequence[str]]


class Lock(NamedTuple):
    id: str
    by: str
    at: datetime
    despite: str
    heads: Heads  # The heads of each site's scope that it accepts.
    name: str  # The signer's, with what the signature means.
    meaning: str
    checklist: Mapping[str, int]  # How many items were open on each line.
    waivers: Mapping[str, str]  # The reason for each line that needed one of its own.
    waived: Mapping[str, str]  # What was open on those lines, in words.
    held: Sequence[str]  # The ids of the changes that were held. Format 1 did not list them.
    crossed: bool = False  # It crossed an unlock, which was of another lock.

    def reason_for(self, line: str) -> str:
        """Why the study was locked with items open on this line of the checklist."""
        return self.waivers.get(line, self.despite)


class Freeze(NamedTuple):
    id: str
    site: str
    subject: str  # An id; blank for the whole site.
    by: str
    at: datetime
    reason: str
    heads: Heads
    crossed: bool = False  # It crossed an unfreezing of the same place, which was of another freeze.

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


def read_lock(signed: SignedChange) -> Lock:
    change, values = signed.change, _record(signed.change, LOCK, "")
    return Lock(
        id=signed.id,
        by=change.author,
        at=change.at.local,
        despite=change.reason,
        heads=json.loads(values[ACCEPTED]),
        name=values["name"],
        meaning=values["meaning"],
        checklist={line: int(count) for line, count in _record(change, LOCK, CHECKLIST).items()},
        waivers=_record(change, LOCK, WAIVERS),
        waived=_record(change, LOCK, WAIVED),
        held=values.get(HELD, "").split(),
    )


def locks_in_force(locks: Sequence[SignedChange], unlocks: Sequence[SignedChange], lineage: Lineage) -> list[Lock]:
    """The locks that no unlock has seen, in the order in which they reached this file.

    There is more than one only if the centre has had two histories. Format 1 then allowed a further lock on top,
    which replaces the ones that it saw.
    """
    in_force = [
        read_lock(lock)._replace(crossed=any(lineage.crossed(lock.id, unlock.id) for unlock in unlocks))
        for lock in locks
        if not any(later.id != lock.id and lineage.saw(later.id, lock.id) for later in (*unlocks, *locks))
    ]
    return sorted(in_force, key=lambda lock: lineage.arrival(lock.id))


def freezes_in_force(changes: Iterable[SignedChange], lineage: Lineage) -> list[Freeze]:
    """The freezes that no later freeze or unfreezing of the same place has seen."""
    by_place: dict[str, list[SignedChange]] = defaultdict(list)
    for signed in changes:
        for entry in signed.change.entries:
            if (entry.form, entry.field) == (FREEZE, STATE):
                by_place[entry.row].append(signed)
    in_force = []
    for row, own in by_place.items():
        for id, change, *_ in own:
            if change.kind != FREEZE or any(later.id != id and lineage.saw(later.id, id) for later in own):
                continue
            heads = json.loads(_record(change, FREEZE, "")[ACCEPTED])
            crossed = any(other.change.kind != FREEZE and lineage.crossed(id, other.id) for other in own)
            in_force.append(
                Freeze(id, *frozen_place(row), change.author, change.at.local, change.reason, heads, crossed)
            )
    return in_force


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
    counts, waivers = _record(change, LOCK, CHECKLIST), _record(change, LOCK, WAIVERS)
    if not all(count.isdecimal() for count in counts.values()):
        return "A lock's checklist holds counts."
    if not change.reason and any(int(count) and not waivers.get(line) for line, count in counts.items()):
        return "A lock with items open needs a reason."
    return ""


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


def accepted_heads(change: Change) -> Heads:
    """The sites' heads that the change lists as accepted; none if it lists none that can be read."""
    listed = (entry.value for entry in change.entries if entry.field == ACCEPTED and are_heads(entry.value))
    heads: Heads = json.loads(next(listed, "{}"))
    return heads


def are_heads(text: str) -> bool:
    """Whether the text is JSON that lists change ids by scope."""
    try:
        heads = json.loads(text)
    except ValueError:
        return False
    return isinstance(heads, dict) and all(isinstance(ids, list) for ids in heads.values())


def counts_in_words(counts: Mapping[str, int]) -> str:
    """“Open queries: 2; unsigned subjects: 1”, or "" if nothing is open."""
    return "; ".join(f"{line}: {count}" for line, count in counts.items() if count).capitalize()
