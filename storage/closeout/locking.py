"""The database lock, and its undoing."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing

from scoring.errors import Problem, UserError
from scoring.wording import listed
from storage.closeout import checklist, copies_checklist
from storage.closeout.checklist import ChecklistItem
from storage.files.backup_folders import BackupOccasion
from storage.integrity import backups, checkpoints
from storage.ledger import history, projection
from storage.ledger.entry_builder import replacement_entries
from storage.ledger.replay import verify_ledger
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.study_state import TWO_LOCKS
from storage.reconcile import held_changes
from storage.records.changes import STUDY, Entry
from storage.records.free_text import clean_line
from storage.records.lock_records import (
    ACCEPTED,
    CHECKLIST,
    HELD,
    LOCK,
    LOCKED,
    STATE,
    UNLOCKED,
    WAIVED,
    WAIVERS,
    counts_in_words,
)
from storage.records.milestones import decisive_in_words
from storage.session.user_session import Session
from system.progress import Progress, ignore_progress

MEANING = "I have reviewed the checklist, and approve the lock of this study's data for analysis."


class ItemsOpen(UserError):
    """The study was not locked, because these items are open and not every line of them has a reason."""

    def __init__(self, message: str, items: Sequence[ChecklistItem] = (), lacking: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.items, self.lacking = items, lacking  # The second is the lines that lack a reason.


def open_items(session: Session) -> list[ChecklistItem]:
    """The lock's checklist as it stands now, without the rehearsal of the export."""
    session.require(roles.READ)
    with closing(session.database.snapshot()) as snapshot:
        return [
            *checklist.items(session.study_type, snapshot, session.casebooks(snapshot)),
            *copies_checklist.items(session),
        ]


def lock(
    session: Session,
    despite: str = "",
    shown: Mapping[str, int] | None = None,
    rehearse: Callable[[Session], Sequence[ChecklistItem]] | None = None,
    waivers: Mapping[str, str] | None = None,
    progress: Progress = ignore_progress,
) -> list[ChecklistItem]:
    """Verify the file and lock it, recording the sites' heads and the checklist. Returns the items left open.

    It is a signature: the caller has just had the user's name and password, at sign-in or by `confirm_identity`.
    `waivers` has a reason for each open line of `checklist.NEED_OWN_WAIVER`, and `despite` one for all the others.
    `shown` is the checklist that the user signed, if they were shown one. `rehearse` tries out the export.
    """
    session.compare_with_computer()
    _require_timely(session, ChangeType.LOCK)
    with closing(session.database.snapshot()) as snapshot:
        verified = verify_ledger(snapshot, progress=progress)
        verified.require_sound(session.file.path)
        checkpoints.save_checkpoint(session, snapshot, verified)
        items = checklist.items(session.study_type, snapshot, session.casebooks(snapshot))
    of_copies = copies_checklist.items(session)
    if conflicts := [Problem("", str(item)) for item in of_copies if item.line == checklist.CONFLICTS]:
        raise UserError.listing("The study cannot be locked until its conflicts are settled.", conflicts)
    items += [*of_copies, *(rehearse(session) if rehearse else ())]
    counts = checklist.tally(items, rehearsed=bool(rehearse))
    if shown is not None and shown != counts:
        message = "The study was not locked: its checklist has changed since it was shown. Look at it again."
        raise ItemsOpen(message, items)
    reasons = {line: clean_line("reason", (waivers or {}).get(line, "")) for line in checklist.NEED_OWN_WAIVER}
    open_lines = {line: count for line, count in counts.items() if count}
    if lacking := {line: count for line, count in open_lines.items() if not reasons.get(line, despite.strip())}:
        raise ItemsOpen(f"The study was not locked: items are open. {counts_in_words(lacking)}.", items, list(lacking))
    if not session.study_state.demo:
        backups.back_up(session, BackupOccasion.LOCK)
    with session.writing():
        if projection.heads(session.database) != verified.heads or copies_checklist.items(session) != of_copies:
            raise UserError("The study was not locked: its data changed while it was being checked. Try again.")
        used = {line: reason for line, reason in reasons.items() if line in open_lines}
        session.commit(ChangeType.LOCK, {STUDY: _lock_entries(session, items, counts, used)}, despite.strip())
    session.compare_with_computer()
    return items


def _lock_entries(
    session: Session, items: Sequence[ChecklistItem], counts: Mapping[str, int], waivers: Mapping[str, str]
) -> list[Entry]:
    signature = {
        STATE: LOCKED,
        "name": session.account.name,
        "meaning": MEANING,
        ACCEPTED: json.dumps(projection.site_heads(session.database)),
        HELD: " ".join(each.id for each in held_changes.find(session)),
    }
    # Every copy gets the lock, so it names no subject. The certificate lists the held changes in full.
    unconfirmed = " ".join(item.text for item in items if item.line == checklist.UNCONFIRMED)
    rows = {
        "": signature,
        CHECKLIST: {line: str(count) for line, count in counts.items()},
        WAIVERS: waivers,
        WAIVED: {checklist.UNCONFIRMED: unconfirmed} if unconfirmed else {},
    }
    return [
        entry for row, values in rows.items() for entry in replacement_entries(session.database, "", LOCK, row, values)
    ]


def unlock(session: Session, reason: str) -> None:
    """End every lock that this file has. Freezes stay in force, and a randomization that was loaded stays loaded."""
    with session.writing():
        _require_timely(session, ChangeType.UNLOCK)
        entries = replacement_entries(session.database, "", LOCK, "", {STATE: UNLOCKED})
        session.commit(ChangeType.UNLOCK, {STUDY: entries}, reason.strip())
    session.compare_with_computer()


def require_sound_lock(session: Session) -> None:
    """Refuse unless the lock in force, if there is one, is the only one and this file has all the data that it locked.

    Ask before anything is made to rest on it: an unblinding, a certificate or a final export.
    """
    if lost := decisive_in_words(session.compare_with_computer()):
        raise UserError(
            f"This file is from before {listed(lost)}, which this computer has seen. It is read-only, so that cannot "
            "be put on record: use the study's present file, or restore this one."
        )
    state = session.study_state
    if len(state.locks) > 1:
        raise UserError(TWO_LOCKS)
    if waiting := session.why_waiting():
        raise UserError(waiting)
    if state.lock and (sites := history.sites_lacking(session.database, state, state.lock.heads)):
        raise UserError(
            f"This file was restored, and lacks some of the data that was locked at site {listed(sites)}. "
            "Receive it from the copies, or unlock the study and lock it again."
        )


def _require_timely(session: Session, kind: ChangeType) -> None:
    session.require(roles.LOCK if kind == ChangeType.LOCK else roles.UNLOCK)
    session.require_possible_here(kind)
    if why_not_now := session.study_state.why_not_now(kind):
        raise UserError(why_not_now)
