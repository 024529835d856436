"""A subject's changes with their values as stored, for an archive that other programs will replay."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from storage.audit.formatting import StoredEntry
from storage.ledger import projection
from storage.policy import roles
from storage.policy.change_types import SIGNATURE, ChangeType
from storage.records.changes import Source
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session


class SubjectChange(NamedTuple):
    author: str
    at: datetime
    workstation: str
    reason: str
    sources: Sequence[Source]
    held: bool
    version: int  # The number of the latest protocol that its author had.
    entries: Sequence[StoredEntry]  # Nothing in them is masked: ask an EntryFormatter what is hidden.


def changes_to(session: Session, subject: EnrolledSubject) -> Iterator[SubjectChange]:
    """Each comes after those that its author had seen."""
    session.require(roles.READ, subject.site)
    database = session.database
    version_sql = "SELECT seq FROM changes WHERE id = ?"
    version_seqs = {each.number: database.value(version_sql, each.id) for each in session.study_state.versions}
    sql = f"""SELECT change, author, at, workstation, reason, sources, NOT {projection.APPLIED}, cited,
                     acts.kind, acts.scope, ?, form, row, field, previous, value
              FROM entries JOIN changes ON seq = entries.change JOIN acts USING (change)
              WHERE subject = ? {projection.IN_AGREED_ORDER}"""
    for act, rows in groupby(database.rows(sql, subject.number, subject.id), itemgetter(slice(8))):
        _, author, at, workstation, reason, sources, held, cited = act
        seen = max(projection.parse_seqs(cited), default=0)
        version = max((number for number, seq in version_seqs.items() if seq <= seen), default=1)
        files = [Source(*each) for each in json.loads(sources or "[]")]
        entries = [StoredEntry(*row[8:]) for row in rows]
        yield SubjectChange(author, datetime.fromisoformat(at), workstation, reason, files, held, version, entries)


def signature_meanings(session: Session) -> list[str]:
    sql = """SELECT DISTINCT value FROM entries WHERE form = ? AND field = 'meaning'
             AND change IN (SELECT change FROM acts WHERE kind = ?) ORDER BY value"""
    return [meaning for (meaning,) in session.database.rows(sql, SIGNATURE, ChangeType.SIGN)]
