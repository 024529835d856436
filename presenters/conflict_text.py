"""Conflicts and held changes, in words for the window and the command line alike."""

from collections.abc import Callable

from scoring.casebook import SUBJECTS, Address
from scoring.wording import counted, listed, wall_clock
from storage.audit.audit_trail import AuditLine
from storage.ledger.projection import EnrolledSubject
from storage.policy.roles import spell_grants
from storage.reconcile.conflicts import Conflict, ConflictKind, ConflictSide
from storage.reconcile.held_changes import HeldChange
from storage.review import review_records
from storage.session.user_session import Session
from storage.sync.receiving import rehearsing

SIDE_HEADINGS = ("Value", "Who", "When, by their clock", "Site", "Workstation", "Their reason")
HELD_HEADINGS = ("Site", "Who", "When, by their clock", "Workstation", "Why it is held")
LINE_HEADINGS = ("When", "Who", "Action", "Subject", "Record", "Field", "Before", "After", "Reason")
_LONGEST = 200  # Characters of a value: an amendment's is a whole protocol.


def subject_and_sites(conflict: Conflict) -> tuple[str, str]:
    """The subject's number, and the sites."""
    subjects = conflict.subjects
    return subjects[0].number if subjects else "", ", ".join(sorted({each.site for each in subjects}))


def side_texts(session: Session, conflict: Conflict, side: ConflictSide) -> tuple[str, ...]:
    value, site = _brief(side.shown) or "(blank)", side.subject.site if side.subject else ""
    if conflict.kind == ConflictKind.NUMBER and side.subject:
        value = f"{value} ({_sketch(session, side.subject)})"
    return value, side.by, f"{side.at:%Y-%m-%d %H:%M:%S %z}", site, side.workstation, side.reason


def held_texts(held: HeldChange) -> tuple[str, ...]:
    return held.site, held.by, f"{held.at:%Y-%m-%d %H:%M:%S %z}", held.workstation, held.why


def line_texts(line: AuditLine) -> tuple[str, ...]:
    values = _brief(line.before), _brief(line.value)
    return wall_clock(line.at), line.author, line.action, line.subject, line.record, line.field, *values, line.reason


def not_admissible(held: HeldChange) -> str:
    return (
        f"That cannot be admitted. {held.why} It is released with what holds it: "
        "by unlocking, by amending the protocol, or by admitting the change that it builds on."
    )


def account_text(session: Session, conflict: Conflict) -> str:
    held = session.study_state.accounts[conflict.user]
    return f"{held.user}: {spell_grants(held.grants) or 'no role'}; {held.state.lower()}."


def voided(session: Session, conflict: Conflict, settle: Callable[[str], None]) -> list[str]:
    """Found by settling it, given a reason, and taking that back. So it refuses whatever settling would."""
    database = session.database
    with rehearsing(session):
        was = {each: review_records.observations(database, each.id) for each in conflict.subjects}
        settle("To see what it would void")
        now = {each: review_records.observations(database, each.id) for each in was}
    changing = {each: [Address(*at) for at, held in now[each].items() if was[each].get(at) != held] for each in was}
    return [text for each, at in changing.items() if at for text in _voiding(session, each, at)]


def voided_by_renumbering(session: Session, subject: EnrolledSubject) -> list[str]:
    return _voiding(session, subject, [Address(SUBJECTS, "", "subject")])


def _sketch(session: Session, subject: EnrolledSubject) -> str:
    """Enough to tell two subjects with one number apart."""
    casebook = session.casebook(subject.id)
    who = " ".join(filter(None, map(casebook.subject.text, ("sex", "age"))))
    return ", ".join(filter(None, (who, counted(sum(map(len, casebook.forms.values())), "record"))))


def _brief(value: str) -> str:
    line = " ".join(value.split())
    return line if len(line) <= _LONGEST else f"{line[:_LONGEST]}…"


def _voiding(session: Session, subject: EnrolledSubject, changing: list[Address]) -> list[str]:
    lost = review_records.voided_by(session.database, subject.id, changing)
    return [f"This voids {listed(lost)} on subject {subject.number}."] if lost else []
