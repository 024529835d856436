"""How far a subject's data has been checked: verified against source, queried, signed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from scoring.casebook import Address, Casebook, Record
from scoring.status import Finding, Status
from storage.db.connection import Database
from storage.review import queries, review_records
from storage.review.queries import Query, QueryState
from storage.review.review_records import Signature


class SdvState(Enum):
    UNVERIFIED = auto()
    VERIFIED = auto()
    CHANGED = auto()  # It was verified, and has changed since.


@dataclass(frozen=True, slots=True)
class SubjectReview:
    checks: Mapping[Address, SdvState]  # Only of the values that were ever verified.
    unverified: int  # Values that count and are not verified, those changed since included.
    queries: tuple[Query, ...]
    signatures: tuple[Signature, ...]  # All that were ever given.
    in_force: tuple[Signature, ...]

    def check(self, address: Address) -> SdvState:
        return self.checks.get(address, SdvState.UNVERIFIED)

    @property
    def unsettled(self) -> list[Query]:
        return [query for query in self.queries if query.state != QueryState.CLOSED]

    def unqueried(self, addresses: Iterable[Address]) -> list[Address]:
        """Those with no open query, on the value or on its record."""
        queried = {query.address for query in self.unsettled}
        return [at for at in addresses if at not in queried and at._replace(field="") not in queried]


def values_to_verify(casebook: Casebook) -> list[Address]:
    """The values that count: the site's observations, but for withdrawn records."""
    return [record.at(field) for record in _vouchable(casebook) for field in record.values]


def review_of(database: Database, casebook: Casebook, status: Status) -> SubjectReview:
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
    return SubjectReview(
        checks,
        _unverified(casebook, checks),
        asked,
        tuple(given),
        tuple(review_records.valid_signatures(given, observed)),
    )


def _unverified(casebook: Casebook, checks: Mapping[Address, SdvState]) -> int:
    """Counted by record, and not by listing each value's address: this runs on every key."""
    counting = {(record.form, record.row): record.values for record in _vouchable(casebook)}
    checked = {at: check for at, check in checks.items() if at.field in counting.get(at[:2], ())}
    changed = sum(check == SdvState.CHANGED for check in checks.values())
    return sum(map(len, counting.values())) - len(checked) + changed


def _vouchable(casebook: Casebook) -> list[Record]:
    return [
        record
        for form in casebook.forms
        if form not in review_records.NEVER_VERIFIED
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
