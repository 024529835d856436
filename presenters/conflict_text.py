"""Conflicts and held changes, in words for the window and the command line alike."""

from scoring.wording import counted, wall_clock
from storage.audit.audit_trail import AuditLine
from storage.policy.roles import spell_grants
from storage.reconcile.conflicts import Conflict, ConflictKind, ConflictSide
from storage.reconcile.held_changes import HeldChange
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session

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
    account = session.study_state.accounts[conflict.user]
    return f"{account.user}: {spell_grants(account.grants) or 'no role'}; {account.state.lower()}."


def _sketch(session: Session, subject: EnrolledSubject) -> str:
    """Enough to tell two subjects with one number apart."""
    casebook = session.casebook(subject.id)
    who = " ".join(filter(None, map(casebook.subject.text, ("sex", "age"))))
    return ", ".join(filter(None, (who, counted(sum(map(len, casebook.forms.values())), "record"))))


def _brief(value: str) -> str:
    line = " ".join(value.split())
    return line if len(line) <= _LONGEST else f"{line[:_LONGEST]}…"
