"""Queries on a value or a record. A finding is an automatic query, which closes by itself when the data is mended."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from scoring.casebook import Address, new_id
from scoring.errors import UserError
from scoring.status import QUERIED, WHOLE_SUBJECT, Finding, Status
from storage.db.database import Database
from storage.ledger import projection
from storage.ledger.entry_builder import replacement_entries
from storage.ledger.merged_subjects import with_merged
from storage.policy import roles
from storage.policy.change_types import ANSWERED, QUERY, ChangeType
from storage.records.changes import canonical_json, digest, site_scope
from storage.records.enrolment import EnrolledSubject
from storage.records.free_text import clean_line
from storage.review import review_records
from storage.review.stored_checks import checked_status
from storage.session.user_session import Session

_AUTOMATIC = "finding-"
_LONGEST = 1000


class QueryState(StrEnum):
    OPEN = "Open"
    ANSWERED = ANSWERED
    CLOSED = "Closed"
    REOPENED = "Reopened"


class QueryMessage(NamedTuple):
    at: datetime
    author: str
    state: QueryState  # What the query became.
    text: str


@dataclass(frozen=True)
class Query:
    id: str
    address: Address  # With no field, it is about the whole record.
    text: str
    thread: tuple[QueryMessage, ...] = ()
    rule: str = QUERIED  # Of an automatic query, its finding's; blank once that is gone.

    @property
    def automatic(self) -> bool:
        return self.id.startswith(_AUTOMATIC)

    @property
    def mended(self) -> bool:
        return not self.rule

    @property
    def state(self) -> QueryState:
        return QueryState.CLOSED if self.mended else self.thread[-1].state if self.thread else QueryState.OPEN


def of_subject(database: Database, subject: str, findings: Sequence[Finding]) -> list[Query]:
    """The subject's queries: those in the ledger, and its present findings that nobody has written about."""
    unwritten = {_id_of(finding): finding for finding in findings}
    heads: dict[str, dict[str, str]] = {}
    messages: dict[str, dict[str, dict[str, review_records.ReviewEntry]]] = {}
    for each in review_records.review_entries(database, with_merged(database, subject), QUERY):
        heads.setdefault(each.row, {}).setdefault(each.field, each.value)
        messages.setdefault(each.row, {}).setdefault(each.change, {})[each.field] = each
    queries = []
    for id, head in heads.items():
        said = ((each["state"], each["message"].value) for each in messages[id].values())
        thread = tuple(QueryMessage(state.at, state.author, QueryState(state.value), text) for state, text in said)
        finding = unwritten.pop(id, None)
        rule = finding.rule if finding else "" if id.startswith(_AUTOMATIC) else QUERIED
        queries.append(Query(id, Address(*json.loads(head["about"])), head["text"], thread, rule))
    return [
        *queries,
        *(Query(id, finding.address, finding.message, (), finding.rule) for id, finding in unwritten.items()),
    ]


def not_closed(session: Session, subject: str, status: Status) -> list[Query]:
    """The queries behind a working status's findings, without running the rules again."""
    if not status.findings:
        return []
    automatic = [finding for finding in status.findings if finding.rule != QUERIED]
    return [query for query in of_subject(session.database, subject, automatic) if query.state != QueryState.CLOSED]


def days_open(session: Session, subject: str, query: Query, now: datetime) -> int:
    return max(0, (now - opened_at(session, subject, query)).days)


def opened_at(session: Session, subject: str, query: Query) -> datetime:
    """When it was raised. A finding dates from the last change to its record, or failing that to its subject."""
    if not query.automatic:
        return query.thread[0].at
    sql = f"""SELECT at FROM entries JOIN acts USING (change) WHERE subject = ? AND form < '~' AND {projection.APPLIED}
              ORDER BY form = ? AND row = ? DESC, id DESC LIMIT 1"""
    changed = datetime.fromisoformat(session.database.value(sql, subject, *query.address[:2]))
    return min([changed, *(message.at for message in query.thread)])


def raise_query(session: Session, subject: str, address: Address, text: str) -> None:
    """Open a query on a value; on a record, or an empty form, if the address has no field; or on the WHOLE_SUBJECT."""
    form = session.study_type.forms.get(address.form)
    if address != WHOLE_SUBJECT and (form is None or (address.field and address.field not in form.by_name)):
        raise UserError("The protocol has no such form or field to query.")
    question = _said(text, "A query needs a question.")
    _write(
        session,
        ChangeType.QUERY,
        session.subject(subject),
        Query(new_id(), address, question),
        QueryState.OPEN,
        question,
    )


def answer(session: Session, subject: str, id: str, text: str) -> None:
    _move(session, ChangeType.ANSWER, subject, id, QueryState.ANSWERED, _said(text, "An answer needs some words."))


def close(session: Session, subject: str, id: str, text: str = "") -> None:
    """Close a query. Closing an automatic one accepts its finding, which takes a reason."""
    needed = "Accepting a finding needs a reason." if id.startswith(_AUTOMATIC) else ""
    _move(session, ChangeType.QUERY, subject, id, QueryState.CLOSED, _said(text, needed))


def reopen(session: Session, subject: str, id: str, text: str) -> None:
    _move(session, ChangeType.QUERY, subject, id, QueryState.REOPENED, _said(text, "Reopening a query needs a reason."))


def allowed_states(session: Session, site: str, query: Query) -> list[QueryState]:
    """The states to which this user can take the query now."""
    if session.file.read_only or session.study_state.why_not_now(ChangeType.QUERY):
        return []
    needs = {QueryState.ANSWERED: roles.ANSWER, QueryState.CLOSED: roles.QUERY, QueryState.REOPENED: roles.QUERY}
    return [state for state in _following(query) if session.account.may(needs[state], site)]


def _following(query: Query) -> tuple[QueryState, ...]:
    if query.state == QueryState.CLOSED:
        return () if query.mended else (QueryState.REOPENED,)
    return (
        QueryState.ANSWERED,
        QueryState.CLOSED,
        *((QueryState.REOPENED,) if query.state == QueryState.ANSWERED else ()),
    )


def _move(session: Session, kind: ChangeType, subject: str, id: str, state: QueryState, text: str) -> None:
    with session.writing():
        enrolled, study_type = session.subject(subject), session.study_type
        result = study_type.derive_subject(session.casebook(subject))
        findings = checked_status(study_type, session.database, result).findings
        query = next((each for each in of_subject(session.database, subject, findings) if each.id == id), None)
        if query is None:
            raise UserError("That query is no longer there: the data that raised it has been mended.")
        if state not in _following(query):
            raise UserError(f"That query is {query.state.lower()}, so it cannot be {state.lower()}.")
        _write(session, kind, enrolled, query, state, text)


def _write(
    session: Session, kind: ChangeType, subject: EnrolledSubject, query: Query, state: QueryState, text: str
) -> None:
    head = {} if query.thread else {"about": json.dumps(query.address), "text": query.text}
    with session.writing():
        entries = replacement_entries(
            session.database, subject.id, QUERY, query.id, head | {"state": state.value, "message": text}
        )
        session.commit(kind, {site_scope(subject.site): entries})


def _id_of(finding: Finding) -> str:
    """An id that depends on the message too: accepting a score 35 minutes late does not accept one 3 hours late."""
    about = [finding.rule, finding.address, finding.message]
    if finding.grounds:
        about.append(finding.grounds)
    return finding.query or _AUTOMATIC + digest(canonical_json(about))[:24]


def _said(text: str, if_blank: str) -> str:
    line = clean_line("message", text, _LONGEST)
    if not line and if_blank:
        raise UserError(if_blank)
    return line
