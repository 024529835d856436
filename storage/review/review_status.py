"""How far a subject's data has been checked: verified against source, queried, signed."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from scoring.casebook import Address, Casebook, Record
from scoring.status import Finding, Status
from storage.db.database import Database
from storage.review import queries, review_records
from storage.review.queries import Query, QueryState
from storage.review.review_records import Signature
from studies.crf.coding import DICTIONARIES
from studies.monitoring.verification_plan import PlannedValues, planned_values
from studies.protocol import Protocol


class SdvState(Enum):
    UNVERIFIED = auto()
    VERIFIED = auto()
    CHANGED = auto()  # It was verified, and has changed since.


@dataclass(frozen=True, slots=True)
class SubjectReview:
    checks: Mapping[Address, SdvState]  # Only of the values that were ever verified.
    unverified: int  # Values that the plan has verified and that are not yet, and any changed since they were.
    queries: tuple[Query, ...]
    signatures: tuple[Signature, ...]  # All that were ever given.
    in_force: tuple[Signature, ...]
    planned: PlannedValues

    def check(self, address: Address) -> SdvState:
        return self.checks.get(address, SdvState.UNVERIFIED)

    def waiting(self, casebook: Casebook) -> list[Address]:
        """The values that `unverified` counts."""
        planned = (at for at in values_to_verify(casebook) if self.planned.includes(at.form, at.field))
        return [at for at in dict.fromkeys((*planned, *self.checks)) if self.check(at) != SdvState.VERIFIED]

    @property
    def unsettled(self) -> list[Query]:
        return [query for query in self.queries if query.state != QueryState.CLOSED]

    def unqueried(self, addresses: Iterable[Address]) -> list[Address]:
        """Those with no open query, on the value or on its record."""
        queried = {query.address for query in self.unsettled}
        return [at for at in addresses if at not in queried and at._replace(field="") not in queried]


def values_to_verify(casebook: Casebook) -> list[Address]:
    """The values that can be verified, whatever the plan: the site's observations, but for withdrawn records."""
    return [record.at(field) for record in _vouchable(casebook) for field in record.values]


def review_of(protocol: Protocol, database: Database, casebook: Casebook, status: Status) -> SubjectReview:
    """The subject's verifications, queries and signatures. Give it the rules' own status, and an unmasked casebook."""
    verified, given = (
        review_records.verifications(database, casebook.id),
        review_records.signatures(database, casebook.id),
    )
    observed = review_records.observations(database, casebook.id) if verified or given else {}
    checks = {
        address: SdvState.VERIFIED
        if review_records.entry_version(observed[address]) == version.value
        else SdvState.CHANGED
        for address, version in verified.items()
        if version.value and address in observed
    }
    asked = tuple(queries.of_subject(database, casebook.id, status.findings))
    planned = planned_values(protocol, casebook.number)
    return SubjectReview(
        checks,
        _unverified(casebook, checks, planned),
        asked,
        tuple(given),
        tuple(review_records.valid_signatures(given, observed)),
        planned,
    )


def _unverified(casebook: Casebook, checks: Mapping[Address, SdvState], planned: PlannedValues) -> int:
    """Counted by record, and not by listing each value's address: this runs on every key."""
    counting: dict[tuple[str, str], Collection[str]] = {
        (record.form, record.row): record.values for record in _vouchable(casebook)
    }
    if not planned.everything:
        counting = {at: [name for name in fields if planned.includes(at[0], name)] for at, fields in counting.items()}
    checked = {at: check for at, check in checks.items() if at.field in counting.get(at[:2], ())}
    changed = sum(check == SdvState.CHANGED for check in checks.values())
    return sum(map(len, counting.values())) - len(checked) + changed


def _vouchable(casebook: Casebook) -> list[Record]:
    return [
        record
        for form in casebook.forms
        if form not in review_records.NEVER_VERIFIED and form not in DICTIONARIES
        for record in casebook.records(form)
    ]


def with_review(status: Status, review: SubjectReview) -> Status:
    """The status that people work from: accepted findings are gone, and open queries are among the rest."""
    findings = tuple(
        Finding(query.rule, query.address, query.text, query.id, query.state == QueryState.ANSWERED)
        for query in review.unsettled
    )
    changed = sum(check == SdvState.CHANGED for check in review.checks.values())
    closed, signed = len(review.queries) - len(findings), bool(review.in_force)
    return replace(
        status, findings=findings, unverified=review.unverified, changed_since=changed, closed=closed, signed=signed
    )
