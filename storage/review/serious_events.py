"""The serious adverse events of a user's sites."""

from typing import NamedTuple

from scoring.casebook import Record
from storage.ledger import projection
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from studies.crf.forms import ADVERSE_EVENTS
from studies.crf.safety import serious_events

_MAY_HAVE_ONE = """SELECT id FROM subjects WHERE EXISTS (
    SELECT 1 FROM entries WHERE subject = subjects.id AND form = ? AND current
    AND (field = 'serious' AND value = 'Y' OR field = 'outcome' AND value = 'FATAL' OR field = 'criteria'))"""


class SeriousEvent(NamedTuple):
    subject: EnrolledSubject
    record: Record


def find(session: Session) -> list[SeriousEvent]:
    """By subject, and then by start."""
    if not (sites := session.sites(roles.READ)):
        session.require(roles.READ)
    with session.reading():
        likely = {id for (id,) in session.database.rows(_MAY_HAVE_ONE, ADVERSE_EVENTS.name)}
        return [
            SeriousEvent(subject, event)
            for subject in projection.enrolled(session.database)
            if subject.site in sites and subject.id in likely
            for event in serious_events(session.casebook(subject.id))
        ]
