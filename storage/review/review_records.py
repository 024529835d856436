"""The ledger's records *about* a subject's data: verifications, queries and signatures.

They sit in the subject's scope under form names that no sheet can have, and never enter a casebook. Each names the
entries that it vouches for, so a later change voids it with nothing more being written, whoever or whatever made it.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from scoring.casebook import Address
from scoring.wording import counted, listed
from storage.db.database import Database
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.policy.change_types import OVERRIDES, SIGNATURE, VERIFIED
from storage.records.changes import Entry, canonical_json, digest
from storage.records.photograph_records import PHOTOGRAPHS
from studies.crf.coding import CODING

NEVER_VERIFIED = (OVERRIDES, CODING.name, PHOTOGRAPHS.name)
"""In a casebook, yet neither verified nor signed: the data manager's decisions, and pictures, which are source."""
Observations = Mapping[tuple[str, str, str], CurrentValue]


class ReviewEntry(NamedTuple):
    """An entry of a review form, with who made it and when."""

    form: str
    row: str
    field: str
    value: str
    change: str
    author: str
    at: datetime


def review_entries(database: Database, subjects: Sequence[str], form: str) -> list[ReviewEntry]:
    """The entries of one review form of these subjects, oldest first."""
    sql = f"""SELECT form, row, field, value, changes.id, author, at
              FROM entries JOIN changes ON seq = entries.change JOIN acts USING (change)
              WHERE subject IN ({", ".join("?" * len(subjects))}) AND form = ? AND {projection.APPLIED}
              {projection.IN_AGREED_ORDER}"""
    rows = database.rows(sql, *subjects, form)
    return [ReviewEntry._make((*row[:-1], datetime.fromisoformat(row[-1]))) for row in rows]


def observations(database: Database, subject: str) -> Observations:
    """What the site entered, cleared values included."""
    return {
        place: current
        for place, current in projection.current_values(database, subject).items()
        if place[0] not in NEVER_VERIFIED
    }


def entry_version(current: CurrentValue) -> str:
    """Names a value by the changes that wrote it: put back as it was, it is still another entry."""
    return " ".join(sorted(current.changes))


def content_digest(observed: Observations) -> str:
    """A hash of the values and their versions. A signature is valid while this stays the same."""
    return digest(
        canonical_json(
            sorted((*place, max(current.values), entry_version(current)) for place, current in observed.items())
        )
    )


def verification_entry(subject: str, address: Address, version: str, replaces: tuple[str, ...]) -> Entry:
    """The entry that marks this version of a value as verified. A blank version takes the mark back."""
    return Entry(subject, VERIFIED, json.dumps(address[:2]), address.field, version, replaces)


def verified_address(row: str, field: str) -> Address:
    """The value that an entry of a review form is about, from that entry's row and field."""
    form, record = json.loads(row)
    return Address(form, record, field)


def verifications(database: Database, subject: str) -> dict[Address, CurrentValue]:
    """For each value ever verified, the version that was."""
    current = projection.current_values(database, subject, VERIFIED)
    return {verified_address(row, field): each for (_, row, field), each in current.items()}


class Signature(NamedTuple):
    user: str
    name: str
    at: datetime
    meaning: str
    content: str

    def __str__(self) -> str:
        return f"{self.name} ({self.user}), {self.at:%Y-%m-%d %H:%M %z}: “{self.meaning}”"


def signatures(database: Database, subject: str) -> list[Signature]:
    """Every signature that the subject has had, oldest first."""
    by_row: dict[str, dict[str, ReviewEntry]] = {}
    for each in review_entries(database, [subject], SIGNATURE):
        by_row.setdefault(each.row, {})[each.field] = each
    return [
        Signature(
            fields["name"].author,
            fields["name"].value,
            fields["name"].at,
            fields["meaning"].value,
            fields["content"].value,
        )
        for fields in by_row.values()
    ]


def valid_signatures(given: list[Signature], observed: Observations) -> list[Signature]:
    """The signatures whose content is still the subject's data."""
    content = content_digest(observed) if given else ""
    return [signature for signature in given if signature.content == content]


def voided_by(database: Database, subject: str, changing: Iterable[Address]) -> list[str]:
    """What a change to these values would void, each in a few words."""
    given, verified = signatures(database, subject), verifications(database, subject)
    touched = [address for address in changing if address in verified] if verified else []
    observed = observations(database, subject) if given or touched else {}
    versions = ((verified[address].value, entry_version(observed.get(address, CurrentValue()))) for address in touched)
    count = sum(seen == present for seen, present in versions if seen)
    names = dict.fromkeys(f"{signature.name}'s signature" for signature in valid_signatures(given, observed))
    return [*names, *([f"the verification of {counted(count, 'value')}"] if count else [])]


def voiding_warnings(database: Database, subject: str, number: str, changing: Iterable[Address]) -> list[str]:
    """One sentence on what a change to these values would void, or none if it voids nothing."""
    lost = voided_by(database, subject, changing)
    return [voiding_sentence(lost, number)] if lost else []


def voiding_sentence(lost: Sequence[str], number: str) -> str:
    return f"This voids {listed(lost)} on subject {number}."
