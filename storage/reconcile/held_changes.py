"""Showing the changes that are held, and admitting those that the data manager accepts after all."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from scoring.errors import UserError
from storage.audit import audit_trail
from storage.policy import roles
from storage.policy.change_types import ADMISSION, ChangeType
from storage.records.changes import STUDY, Entry, site_of
from storage.records.hold_causes import HoldCause
from storage.session.user_session import Session


class HeldChange(NamedTuple):
    id: str
    seq: int
    site: str
    by: str
    at: datetime
    workstation: str
    cause: HoldCause
    why: str

    @property
    def can_be_admitted(self) -> bool:
        return self.cause.can_be_admitted

    def __str__(self) -> str:
        return f"Site {self.site}, a change by {self.by} on {self.at:%Y-%m-%d %H:%M}. {self.why}"


def find(session: Session) -> list[HeldChange]:
    """The held changes of the user's sites, in the order in which they arrived."""
    sql = """SELECT id, seq, acts.scope, author, at, workstation, cause, why
             FROM withheld JOIN acts USING (change) JOIN changes ON seq = change ORDER BY seq"""
    sites = session.sites(roles.READ)
    return [
        HeldChange(id, seq, site, by, datetime.fromisoformat(at), workstation, HoldCause(cause), why)
        for id, seq, scope, by, at, workstation, cause, why in session.database.rows(sql)
        if (site := site_of(scope)) and site in sites
    ]


def content(session: Session, held: HeldChange, limit: int = audit_trail.PAGE) -> list[audit_trail.AuditLine]:
    """What the held change would write, as lines of the audit trail."""
    return audit_trail.trail(session, audit_trail.AuditFilter(change=held.seq), limit=limit)[::-1]


def admit(session: Session, held: Sequence[HeldChange], reason: str) -> None:
    """Apply those of the held changes that can be admitted, with any that were held only for building on them."""
    session.require(roles.ADMIT)
    if not (wanted := [each for each in held if each.can_be_admitted]):
        raise UserError(f"That cannot be admitted. {held[0].why}" if held else "No change is held.")
    entries = [Entry("", ADMISSION, each.id, "admitted", "Y") for each in wanted]
    session.commit(ChangeType.ADMIT, {STUDY: entries}, reason.strip())
