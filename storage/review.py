"""How far a subject's data has been checked: verified against source, queried, signed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from scoring.casebook import Address, Casebook, Record
from scoring.status import Finding, Status
from storage import queries, workflow
from storage.database import Database
from storage.queries import Query, State
from storage.workflow import Signature


class Check(Enum):
    UNVERIFIED = auto()
    VERIFIED = auto()
    CHANGED = auto()  # It was verified, and has changed since.


@dataclass(frozen=True, slots=True)
class Review:
    checks: Mapping[Address, Check]  # Only of the values that were ever verified.
    unverified: int  # Values that count and are not verified, those changed since included.
    queries: tuple[Query, ...]
    signatures: tuple[Signature, ...]  # All that were ever given.
    in_force: tuple[Signature, ...]

    def check(self, address: Address) -> Check:
        return self.checks.get(address, Check.UNVERIFIED)

    @property
    def unsettled(self) -> list[Query]:
        return [query for query in self.queries if query.state != State.CLOSED]


def to_verify(casebook: Casebook) -> list[Address]:
    """The values that count: the site's observations, but for withdrawn records."""
    return [record.at(field) for record in _vouchable(casebook) for field in record.values]


def review(database: Database, casebook: Casebook, status: Status) -> Review:
    """`status` is the rules' own, and `casebook` is unmasked."""
    verified, given = workflow.verifications(database, casebook.id), workflow.signatures(database, casebook.id)
    observed = workflow.observations(database, casebook.id) if verified or given else {}
    checks = {
        address: Check.VERIFIED if workflow.entry_version(observed[address]) == version.value else Check.CHANGED
        for address, version in verified.items()
        if version.value and address in observed
    }
    asked = tuple(queries.of_subject(database, casebook.id, status.findings))
    return Review(checks, _unverified(casebook, checks), asked, tuple(given), tuple(workflow.in_force(given, observed)))


def _unverified(casebook: Casebook, checks: Mapping[Address, Check]) -> int:
    """Counted by record, and not by listing each value's address: this runs on every key."""
    counting = {(record.form, record.row): record.values for record in _vouchable(casebook)}
    checked = {at: check for at, check in checks.items() if at.field in counting.get(at[:2], ())}
    changed = sum(check == Check.CHANGED for check in checks.values())
    return sum(map(len, counting.values())) - len(checked) + changed


def _vouchable(casebook: Casebook) -> list[Record]:
    return [record for form in casebook.forms if form not in workflow.UNVOUCHED for record in casebook.records(form)]


def reviewed(status: Status, review: Review) -> Status:
    """The status as people work from it: accepted findings gone, queries among the rest."""
    findings = tuple(
        Finding(query.rule, query.address, query.text, query.id, query.state == State.ANSWERED)
        for query in review.unsettled
    )
    changed = sum(check == Check.CHANGED for check in review.checks.values())
    closed, signed = len(review.queries) - len(findings), bool(review.in_force)
    return replace(
        status, findings=findings, unverified=review.unverified, changed_since=changed, closed=closed, signed=signed
    )
