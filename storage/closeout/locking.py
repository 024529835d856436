"""The database lock, and its undoing."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing

from scoring.errors import Problem, UserError
from storage.closeout import checklist
from storage.closeout import copies_checklist as of_copies
from storage.closeout.checklist import ChecklistItem
from storage.files.backup_folders import BackupOccasion
from storage.integrity import backups, checkpoints
from storage.ledger import projection
from storage.ledger.entry_builder import replacement_entries
from storage.ledger.replay import verify_ledger
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.changes import STUDY
from storage.policy.lock_records import ACCEPTED, CHECKLIST, LOCK, LOCKED, STATE, UNLOCKED
from storage.session.user_session import Session

MEANING = "I have reviewed the checklist, and approve the lock of this study's data for analysis."


class ItemsOpen(UserError):
    """The study can be locked only with a reason for locking despite them."""

    def __init__(self, message: str, items: Sequence[ChecklistItem] = ()) -> None:
        super().__init__(message)
        self.items = items


def open_items(session: Session) -> list[ChecklistItem]:
    """The lock's checklist as it stands now, without the rehearsal of the export."""
    session.require(roles.READ)
    with closing(session.database.snapshot()) as snapshot:
        return [*checklist.items(session.study_type, snapshot, session.casebooks(snapshot)), *of_copies.items(session)]


def lock(
    session: Session,
    despite: str = "",
    shown: Mapping[str, int] | None = None,
    rehearse: Callable[[Session], Sequence[ChecklistItem]] | None = None,
) -> list[ChecklistItem]:
    """Verify the file and lock it, recording the sites' heads and the checklist. Returns the items left open.

    It is a signature: the caller has just had the user's name and password, at sign-in or by `confirm_identity`.
    `shown` is the checklist that the user signed, if they were shown one. `rehearse` tries out the export.
    """
    _require_timely(session, ChangeType.LOCK)
    with closing(session.database.snapshot()) as snapshot:
        verified = verify_ledger(snapshot)
        verified.require_sound(session.file.path)
        checkpoints.save_checkpoint(session, snapshot, verified)
        items = checklist.items(session.study_type, snapshot, session.casebooks(snapshot))
    items += of_copies.items(session)
    if unsettled := [Problem("", str(item)) for item in items if item.line == of_copies.CONFLICTS]:
        raise UserError.listing("The study cannot be locked until its conflicts are settled.", unsettled)
    items += rehearse(session) if rehearse else ()
    counts = checklist.tally(items, rehearsed=bool(rehearse))
    if shown is not None and shown != counts:
        raise ItemsOpen(
            "The study was not locked: its checklist has changed since it was shown. Look at it again.", items
        )
    if items and not despite.strip():
        raise ItemsOpen(f"The study was not locked: items are open. {checklist.in_words(counts)}.", items)
    if not session.study_state.demo:
        backups.back_up(session, BackupOccasion.LOCK)
    with session.writing():
        if projection.heads(session.database) != verified.heads:
            raise UserError("The study was not locked: its data changed while it was being checked. Try again.")
        heads = json.dumps(projection.site_heads(session.database))
        signature = {STATE: LOCKED, "name": session.account.name, "meaning": MEANING, ACCEPTED: heads}
        entries = replacement_entries(session.database, "", LOCK, "", signature)
        entries += replacement_entries(
            session.database, "", LOCK, CHECKLIST, {line: str(count) for line, count in counts.items()}
        )
        session.commit(ChangeType.LOCK, {STUDY: entries}, despite.strip())
    return items


def unlock(session: Session, reason: str) -> None:
    """Open the study again. Freezes stay in force, and a randomization that was loaded stays in the file."""
    with session.writing():
        _require_timely(session, ChangeType.UNLOCK)
        session.commit(
            ChangeType.UNLOCK,
            {STUDY: replacement_entries(session.database, "", LOCK, "", {STATE: UNLOCKED})},
            reason.strip(),
        )


def _require_timely(session: Session, kind: ChangeType) -> None:
    session.require(roles.LOCK if kind == ChangeType.LOCK else roles.UNLOCK)
    session.require_possible_here(kind)
    if why_not_now := session.study_state.why_not_now(kind):
        raise UserError(why_not_now)
