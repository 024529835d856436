"""The database lock."""

import json
from collections.abc import Iterable, Iterator
from contextlib import closing

from scoring.casebook import Casebook
from scoring.refusal import Problem, Refusal
from scoring.wording import counted
from storage import projection, roles
from storage.changes import STUDY, Entry
from storage.governance import LOCK, Act
from storage.session import Session
from storage.verification import examine
from studies.common.forms import ONGOING
from studies.study_type import AnyStudy

_MOST_LISTED = 10


class ItemsOpen(Refusal):
    """The study can be locked only with a reason for locking despite them."""


def open_items(session: Session) -> list[Problem]:
    """What should be settled before the lock: ongoing subjects, pending scores and findings."""
    session.require(roles.READ)
    with closing(session.database.snapshot()) as snapshot:
        return list(_open_items(session.study_type, session.casebooks(snapshot)))


def lock(session: Session, despite: str = "") -> list[Problem]:
    """Verify the file and lock it, recording the sites' heads. Returns the items that were left open."""
    session.require(roles.LOCK)
    if untimely := session.governance.untimely(Act.LOCK):
        raise Refusal(untimely)
    with closing(session.database.snapshot()) as snapshot:
        verified = examine(snapshot)
        verified.require_sound(session.file.path)
        items = list(_open_items(session.study_type, session.casebooks(snapshot)))
    if items and not despite.strip():
        more = [Problem("", f"and {len(items) - _MOST_LISTED} more")] if len(items) > _MOST_LISTED else []
        headline = f"The study was not locked: it has {counted(len(items), 'open item')}."
        raise ItemsOpen.listing(headline, [*items[:_MOST_LISTED], *more])
    with session.writing():
        if projection.heads(session.database) != verified.heads:
            raise Refusal("The study was not locked: its data changed while it was being checked. Try again.")
        entries = [
            Entry("", LOCK, "", "heads", json.dumps(projection.site_heads(session.database))),
            Entry("", LOCK, "", "open_items", str(len(items))),
        ]
        session.commit(Act.LOCK, {STUDY: entries}, despite.strip())
    return items


def _open_items(study_type: AnyStudy, casebooks: Iterable[Casebook]) -> Iterator[Problem]:
    for casebook in casebooks:
        status, place = study_type.status(study_type.follow(casebook)), f"Subject {casebook.number}"
        if status.stage == ONGOING:
            yield Problem(place, "The end of study is not recorded.")
        if status.pending:
            yield Problem(place, f"{counted(status.pending, 'score is', 'scores are')} pending.")
        yield from (Problem(place, finding.message) for finding in status.findings)
