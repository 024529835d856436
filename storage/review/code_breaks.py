"""An emergency code break: that someone learnt a subject's treatment is recorded, and the treatment never is."""

import re
from datetime import datetime
from typing import NamedTuple

from scoring.casebook import new_id
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Unreadable
from scoring.times import Moment
from storage.db.database import Database
from storage.ledger.merged_subjects import with_merged
from storage.policy import roles
from storage.policy.change_types import CODE_BREAK, ChangeType
from storage.records.changes import Entry, site_scope
from storage.review import review_records
from storage.session.user_session import Session

BROKEN = Field("broken", "When the code was broken", Moment(), required=True)
WARNING = "Do not name or hint at the treatment: the whole study team reads this, and it can never be erased."

# Alone, these are everyday words in an emergency: a pregnancy test, a motor vehicle, active bleeding.
_PRODUCT = r"(?:test|reference|vehicle|active|generic|brand)"
_NAMES_A_TREATMENT = re.compile(
    rf"""\b(?: placebo | RLD | positive\ control
    | {_PRODUCT}[\ -](?:product|treatment|arm|group|drug|article|patch|formulation)
    | (?:on|received|got|given|(?:randomi[sz]ed|assigned|allocated)\ to)\ (?:the\ )?{_PRODUCT}(?=\s*(?:[.,;)]|$))
    | (?:treatment|arm|group|product|code)(?:\ is|\ was|:)?\ (?:(?-i:[A-D])|{_PRODUCT})
    )\b""",
    re.IGNORECASE | re.VERBOSE,
)


class CodeBreak(NamedTuple):
    broken: str  # On the site's clock.
    by: str
    at: datetime  # When it was recorded.
    reason: str

    def __str__(self) -> str:
        return f"The code was broken on {self.broken}, as {self.by} recorded: {self.reason}"


def why_not(session: Session, site: str) -> str:
    """Why this user cannot record one at the site now, or ""."""
    objection = session.account.why_not(roles.BREAK_CODE, site) or session.file.read_only
    return objection or session.study_state.why_not_now(ChangeType.CODE_BREAK)


def record(session: Session, subject: str, broken: str, reason: str) -> None:
    """Record that a subject's code was broken. Refuses a reason that seems to name the treatment."""
    site = session.subject(subject).site
    if objection := why_not(session, site):
        raise UserError(objection)
    if named := _NAMES_A_TREATMENT.search(" ".join(reason.split())):
        raise UserError(f"Nothing was recorded: “{named[0]}” names a treatment. Say only why the code was needed.")
    try:
        when = BROKEN.kind.parse(broken.strip(), session.study_type.protocol.zone(site))
    except Unreadable as error:
        raise UserError(f"{BROKEN.label}: {error}.") from None
    entry = Entry(subject, CODE_BREAK, new_id(), BROKEN.name, when)
    session.commit(ChangeType.CODE_BREAK, {site_scope(site): [entry]}, reason.strip())


def of_subject(session: Session, subject: str) -> list[CodeBreak]:
    """Oldest first. Refuses a subject that the user may not see."""
    return recorded(session.database, session.subject(subject).id)


def recorded(database: Database, subject: str) -> list[CodeBreak]:
    """Oldest first. The caller checks permission."""
    sql = "SELECT reason FROM acts JOIN changes ON seq = change WHERE id = ?"
    return [
        CodeBreak(BROKEN.show(each.value), each.author, each.at, database.value(sql, each.change))
        for each in review_records.review_entries(database, with_merged(database, subject), CODE_BREAK)
    ]
