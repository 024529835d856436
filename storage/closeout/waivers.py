"""Going on in spite of a check, after the lock or after a restore. Each waiver stays in the history."""

from collections.abc import Sequence

from scoring.casebook import new_id
from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.db.database import Database
from storage.local import acknowledgement_store
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY, Instant
from storage.records.free_text import clean_line
from storage.records.hold_causes import HoldCause
from storage.records.milestones import Milestone, MilestoneKind, carried_by, milestone_entries
from storage.session.user_session import Session


class LateChangesHeld(UserError):
    """Changes arrived after the lock, and a final export would leave them out."""


def stop_waiting(session: Session, reason: str) -> None:
    """Let a restored centre decide for the study although some copies have not been heard from."""
    session.require(roles.WAIVE)
    with session.writing():
        unheard = acknowledgement_store.unheard_since_restore(session.database, session.study_state)
        if not unheard:
            raise UserError("This file is not waiting to hear from any copy.")
        names = sorted({f"“{copy.name}”" for copies in unheard.values() for copy in copies})
        _waive(session, list(unheard), f"After a restore, {listed(names)} had not been heard from.", reason)


def unwaived_late_changes(session: Session) -> list[str]:
    """The ids of the changes that arrived after the lock, and that no waiver under this lock covers."""
    return _unwaived(session.database, session.study_state)


def waive_late_changes(session: Session, reason: str, seen: Sequence[str] | None = None) -> None:
    """Let a final export leave out what has arrived since the lock. `seen` is the changes that the user was shown."""
    session.require(roles.WAIVE)
    with session.writing():
        late = unwaived_late_changes(session)
        if seen is not None and set(late) - set(seen):
            raise UserError("More changes have just arrived. Look at them first; nothing was waived.")
        if late:
            detail = f"The export leaves out {counted(len(late), 'change')} that arrived after the lock."
            _waive(session, late, detail, reason)


def require_late_changes_waived(snapshot: Database, state: StudyState) -> None:
    if late := _unwaived(snapshot, state):
        raise LateChangesHeld(
            f"Nothing was exported: {counted(len(late), 'change')} arrived after the lock, and would be left out. "
            "Unlock the study to take in what is held, or record why it is left out."
        )


def _unwaived(database: Database, state: StudyState) -> list[str]:
    if not (lock := state.lock):
        return []
    waivers = (each for each in state.of_kind(ChangeType.WAIVE) if state.lineage.saw(each.id, lock.id))
    waived = {id for waiver in waivers for milestone in carried_by(waiver.change) for id in milestone.about}
    sql = "SELECT id FROM withheld JOIN changes ON seq = change WHERE cause = ? ORDER BY seq"
    return [id for (id,) in database.rows(sql, HoldCause.LOCK) if id not in waived]


def _waive(session: Session, about: Sequence[str], detail: str, reason: str) -> None:
    reason = clean_line("reason", reason)
    waiver = Milestone(new_id(), MilestoneKind.WAIVER, session.user, Instant.now().local, reason, detail, about)
    session.commit(ChangeType.WAIVE, {STUDY: milestone_entries([waiver])}, reason)
