"""Showing the changes that are held, and admitting those that the data manager accepts after all."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from scoring.refusal import Refusal
from storage import audit, roles, withholding
from storage.acts import ADMISSION, Act
from storage.changes import STUDY, Entry, site_of
from storage.session import Session


class HeldChange(NamedTuple):
    id: str
    seq: int
    site: str
    by: str
    at: datetime
    workstation: str
    why: str

    @property
    def can_be_admitted(self) -> bool:
        """The others are released with what holds them: by unlocking, amending, or admitting the one they build on."""
        return withholding.can_be_admitted(self.why)

    def __str__(self) -> str:
        return f"Site {self.site}, a change by {self.by} on {self.at:%Y-%m-%d %H:%M}. {self.why}"


def find(session: Session) -> list[HeldChange]:
    """Of the user's sites, in the order in which they arrived."""
    sql = """SELECT id, seq, acts.scope, author, at, workstation, why
             FROM withheld JOIN acts USING (change) JOIN changes ON seq = change ORDER BY seq"""
    sites = session.sites(roles.READ)
    return [
        HeldChange(id, seq, site, by, datetime.fromisoformat(at), *rest)
        for id, seq, scope, by, at, *rest in session.database.rows(sql)
        if (site := site_of(scope)) and site in sites
    ]


def content(session: Session, held: HeldChange, limit: int = audit.PAGE) -> list[audit.Line]:
    """What it would write, as the audit trail words it."""
    return audit.trail(session, audit.Selection(change=held.seq), limit=limit)[::-1]


def admit(session: Session, held: Sequence[HeldChange], reason: str) -> None:
    """Apply them, with those that were held only for building on them."""
    session.require(roles.ADMIT)
    if not (wanted := [each for each in held if each.can_be_admitted]):
        raise Refusal(f"That cannot be admitted. {held[0].why}" if held else "No change is held.")
    entries = [Entry("", ADMISSION, each.id, "admitted", "Y") for each in wanted]
    session.commit(Act.ADMIT, {STUDY: entries}, reason.strip())
