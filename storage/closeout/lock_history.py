"""What bears on the lock and the blind, as the certificate, the report and the manifest give it.

It never holds a treatment, so that it can be shown while the study is unlocked, and go in a draft.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from scoring.wording import counted
from storage.audit.formatting import EntryFormatter, StoredEntry
from storage.closeout import late_changes
from storage.closeout.late_changes import LateChange
from storage.db.database import Database
from storage.ledger import history, hold_rules, merged_subjects, projection
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState
from storage.records.changes import Change, site_of
from storage.records.enrolment import EnrolledSubject
from storage.records.milestones import Milestone, MilestoneKind, carried_by
from storage.review import code_breaks
from storage.review.code_breaks import CodeBreak
from storage.session.user_session import Session

_PERHAPS_UNBLINDED = (
    "The file that was then in use is lost, and may have been unblinded. So later changes are listed as made after "
    "unblinding."
)
_MOST_VALUES = 40  # Of one held change. An import can hold many thousands.


class HistoryLine(NamedTuple):
    at: datetime
    by: str
    what: str
    reason: str
    detail: str
    kind: MilestoneKind
    left_open: bool = False  # It is a lock that was made with items of the checklist open.

    @property
    def explanation(self) -> str:
        return (
            f"{self.reason} ({self.detail.removesuffix('.')})"
            if self.reason and self.detail
            else self.reason or self.detail
        )


class HeldLine(NamedTuple):
    """A change that is in the file, and not in its data."""

    id: str
    site: str
    at: datetime
    by: str
    why: str
    content: str  # What it would write.


class LockHistory(NamedTuple):
    milestones: Sequence[HistoryLine] = ()
    code_breaks: Sequence[tuple[EnrolledSubject, CodeBreak]] = ()
    late_changes: Sequence[LateChange] = ()
    unblinded: bool = False  # Once true, true for good.
    held: Sequence[HeldLine] = ()
    lost_code_breaks: int = 0  # They are among the milestones.


def for_user(session: Session) -> LockHistory:
    return read(session, session.database, session.study_state)


def locks_so_far(session: Session) -> int:
    """How many times the study has been locked, counting any lock that a restore went back on."""
    return sum(each.kind == MilestoneKind.LOCK for each in history.milestones(session.database, session.study_state))


def restore_warning(session: Session) -> str:
    """Says so if the file's last change records that an older file was put in use."""
    sql = "SELECT body FROM acts JOIN changes ON seq = change WHERE change = ? AND kind = ?"
    if not session.copy.is_centre or not (
        body := session.database.value(sql, session.file.revision, ChangeType.RESTORE)
    ):
        return ""
    *_, restore = carried_by(Change.decode(body))
    return f"This file is an earlier state of the study, and its history says so. {restore.detail}"


def read(session: Session, database: Database, state: StudyState) -> LockHistory:
    """The history of the study, with the subjects and data of the user's sites. Each part is oldest first."""
    if not (sites := session.sites(roles.READ)):
        session.require(roles.READ)
    milestones, formatter = history.milestones(database, state), EntryFormatter(session)
    merged = merged_subjects.all_merged(database)
    everyone = *projection.enrolled(database), *projection.withdrawn(database)
    subjects = [each for each in everyone if each.site in sites and each.id not in merged]
    lines = list(_lines(database, milestones, {each.id: each.number for each in subjects}))
    return LockHistory(
        milestones=lines,
        code_breaks=[(subject, each) for subject in subjects for each in code_breaks.recorded(database, subject.id)],
        late_changes=late_changes.since_unblinding(database, state, milestones, formatter, sites),
        unblinded=any(each.kind == MilestoneKind.UNBLINDING for each in milestones),
        held=list(_held(database, formatter, sites)),
        lost_code_breaks=sum(each.what == MilestoneKind.CODE_BREAK for each in lines),
    )


def _lines(database: Database, milestones: Sequence[Milestone], numbers: Mapping[str, str]) -> Iterator[HistoryLine]:
    locks, doubted = 0, late_changes.perhaps_unblinded(milestones)
    for each in milestones:
        what, detail = each.kind.value, each.detail
        if each.kind == MilestoneKind.LOCK:
            locks += 1
            what = f"Lock {locks}"
        elif each.kind == MilestoneKind.CODE_BREAK:
            if projection.position_of(database, each.id):
                continue  # It is listed with its subject, or among the held changes.
            whose = "".join(f"Subject {numbers[id]}. " for id in each.about if id in numbers)
            detail = f"{whose}{detail} Its record was lost in a restore."
        if each in doubted:
            detail = f"{detail} {_PERHAPS_UNBLINDED}".strip()
        left_open = each.kind == MilestoneKind.LOCK and bool(each.detail)
        yield HistoryLine(each.at, each.by, what, each.reason, detail, each.kind, left_open)


def _held(database: Database, formatter: EntryFormatter, sites: Sequence[str]) -> Iterator[HeldLine]:
    sql = """SELECT seq, id, acts.scope, kind, at, author, why
             FROM withheld JOIN acts USING (change) JOIN changes ON seq = change ORDER BY acts.scope, depth, id"""
    for seq, id, scope, kind, at, by, why in database.rows(sql):
        if (site := site_of(scope)) and site in sites:
            content = _content(database, formatter, seq, kind, scope)
            yield HeldLine(id, site, datetime.fromisoformat(at), by, why, content)


def _content(database: Database, formatter: EntryFormatter, seq: int, kind: str, scope: str) -> str:
    """Such as “Subject 014, Adverse event: Event Rash, Serious Yes.”"""
    _, change = hold_rules.read_change(database, seq)
    by_record: dict[str, list[str]] = {}
    for subject, form, row, field, value, _ in change.entries[:_MOST_VALUES]:
        words = formatter(StoredEntry(kind, scope, "", form, row, field, "", value))
        record = f"Subject {projection.any_number(database, subject)}, {words.record}"
        by_record.setdefault(record, []).append(f"{words.field} {words.value or 'blank'}")
    sentences = [f"{record}: {', '.join(values)}." for record, values in by_record.items()]
    if (more := len(change.entries) - _MOST_VALUES) > 0:
        sentences.append(f"And {counted(more, 'more value')}, which the audit trail lists.")
    return " ".join(sentences)
