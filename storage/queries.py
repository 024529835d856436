"""Queries on a value or a record. A finding is an automatic query, which closes by itself when the data is mended."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from scoring.casebook import Address, new_id
from scoring.refusal import Refusal
from scoring.status import QUERIED, Finding
from storage import projection, roles, workflow
from storage.acts import ANSWERED, QUERY, Act
from storage.changes import canonical_json, digest, site_scope
from storage.database import Database
from storage.free_text import recordable
from storage.projection import Enrolled
from storage.replacing import replacing
from storage.session import Session

_AUTOMATIC = "finding-"
_LONGEST = 1000


class State(StrEnum):
    OPEN = "Open"
    ANSWERED = ANSWERED
    CLOSED = "Closed"
    REOPENED = "Reopened"


class Message(NamedTuple):
    at: datetime
    author: str
    state: State  # What the query became.
    text: str


@dataclass(frozen=True)
class Query:
    id: str
    address: Address  # With no field, it is about the whole record.
    text: str
    thread: tuple[Message, ...] = ()
    rule: str = QUERIED  # Of an automatic query, its finding's; blank once that is gone.

    @property
    def automatic(self) -> bool:
        return self.id.startswith(_AUTOMATIC)

    @property
    def mended(self) -> bool:
        return not self.rule

    @property
    def state(self) -> State:
        return State.CLOSED if self.mended else self.thread[-1].state if self.thread else State.OPEN


def of_subject(database: Database, subject: str, findings: Sequence[Finding]) -> list[Query]:
    """The subject's queries: those in the ledger, and its present findings that nobody has written about."""
    unwritten = {_id_of(finding): finding for finding in findings}
    heads: dict[str, dict[str, str]] = {}
    messages: dict[str, dict[str, dict[str, workflow.Written]]] = {}
    for each in workflow.written(database, subject, QUERY):
        heads.setdefault(each.row, {}).setdefault(each.field, each.value)
        messages.setdefault(each.row, {}).setdefault(each.change, {})[each.field] = each
    queries = []
    for id, head in heads.items():
        said = ((each["state"], each["message"].value) for each in messages[id].values())
        thread = tuple(Message(state.at, state.author, State(state.value), text) for state, text in said)
        finding = unwritten.pop(id, None)
        rule = finding.rule if finding else "" if id.startswith(_AUTOMATIC) else QUERIED
        queries.append(Query(id, Address(*json.loads(head["about"])), head["text"], thread, rule))
    return [
        *queries,
        *(Query(id, finding.address, finding.message, (), finding.rule) for id, finding in unwritten.items()),
    ]


def opened_at(database: Database, subject: str, query: Query) -> datetime:
    """When it was raised. A finding dates from the last change to its record, or failing that to its subject."""
    if not query.automatic:
        return query.thread[0].at
    sql = f"""SELECT at FROM entries JOIN acts USING (change) WHERE subject = ? AND form < '~' AND {projection.APPLIED}
              ORDER BY form = ? AND row = ? DESC, id DESC LIMIT 1"""
    changed = datetime.fromisoformat(database.value(sql, subject, *query.address[:2]))
    return min([changed, *(message.at for message in query.thread)])


def raise_query(session: Session, subject: str, address: Address, text: str) -> None:
    form = session.study_type.forms.get(address.form)
    if form is None or (address.field and address.field not in form.by_name):
        raise Refusal("The protocol has no such form or field to query.")
    question = _said(text, "A query needs a question.")
    _write(session, Act.QUERY, session.subject(subject), Query(new_id(), address, question), State.OPEN, question)


def answer(session: Session, subject: str, id: str, text: str) -> None:
    _move(session, Act.ANSWER, subject, id, State.ANSWERED, _said(text, "An answer needs some words."))


def close(session: Session, subject: str, id: str, text: str = "") -> None:
    """Closing an automatic query accepts its finding, which takes a reason."""
    needed = "Accepting a finding needs a reason." if id.startswith(_AUTOMATIC) else ""
    _move(session, Act.QUERY, subject, id, State.CLOSED, _said(text, needed))


def reopen(session: Session, subject: str, id: str, text: str) -> None:
    _move(session, Act.QUERY, subject, id, State.REOPENED, _said(text, "Reopening a query needs a reason."))


def moves(session: Session, site: str, query: Query) -> list[State]:
    """The states to which this user can take the query now."""
    if session.file.read_only or session.governance.untimely(Act.QUERY):
        return []
    needs = {State.ANSWERED: roles.ANSWER, State.CLOSED: roles.QUERY, State.REOPENED: roles.QUERY}
    return [state for state in _following(query) if session.account.may(needs[state], site)]


def _following(query: Query) -> tuple[State, ...]:
    if query.state == State.CLOSED:
        return () if query.mended else (State.REOPENED,)
    return State.ANSWERED, State.CLOSED, *((State.REOPENED,) if query.state == State.ANSWERED else ())


def _move(session: Session, act: Act, subject: str, id: str, state: State, text: str) -> None:
    with session.writing():
        enrolled, study_type = session.subject(subject), session.study_type
        findings = study_type.status(study_type.follow(session.casebook(subject))).findings
        query = next((each for each in of_subject(session.database, subject, findings) if each.id == id), None)
        if query is None:
            raise Refusal("That query is no longer there: the data that raised it has been mended.")
        if state not in _following(query):
            raise Refusal(f"That query is {query.state.lower()}, so it cannot be {state.lower()}.")
        _write(session, act, enrolled, query, state, text)


def _write(session: Session, act: Act, subject: Enrolled, query: Query, state: State, text: str) -> None:
    head = {} if query.thread else {"about": json.dumps(query.address), "text": query.text}
    with session.writing():
        entries = replacing(
            session.database, subject.id, QUERY, query.id, head | {"state": state.value, "message": text}
        )
        session.commit(act, {site_scope(subject.site): entries})


def _id_of(finding: Finding) -> str:
    """By its words too: accepting a score that was 35 minutes late does not accept one that is 3 hours late."""
    return _AUTOMATIC + digest(canonical_json([finding.rule, finding.address, finding.message]))[:24]


def _said(text: str, if_blank: str) -> str:
    line = recordable("message", text, _LONGEST)
    if not line and if_blank:
        raise Refusal(if_blank)
    return line
