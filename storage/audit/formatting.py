"""Putting an entry of the ledger into words.

A new type of change needs a line in `CHANGE_TYPE_NAMES`, and a new form of the ledger's own needs one in `_BY_FORM`.
"""

import json
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from scoring.casebook import SECOND_IDENTIFIER, SUBJECTS, Address
from scoring.forms import Form
from scoring.wording import counted, wall_clock
from storage.entry.saving import field_of
from storage.entry.subject_views import HIDDEN_VALUE, reveals_score
from storage.ledger.projection import VALUE_SEPARATOR
from storage.policy import roles
from storage.policy.change_types import (
    ADMISSION,
    CODE_BREAK,
    EFFECTIVE,
    FINISHED,
    MERGED,
    PROTOCOL,
    PURGE,
    QUERY,
    SECOND,
    SETTLED,
    SIGNATURE,
    VERIFIED,
    ChangeType,
)
from storage.policy.copy_records import COPY
from storage.policy.study_state import study_type_of
from storage.records import lock_records
from storage.records.changes import CODE, site_of, site_scope
from storage.records.milestones import HISTORY, parse_milestone
from storage.records.photograph_records import FILE_NAME, PHOTOGRAPHS
from storage.review import review_records
from storage.review.code_breaks import BROKEN
from storage.session.user_session import Session
from studies.amendments.effective_dates import stored_dates
from studies.crf.coding import CODING
from studies.overrides.rulings import OVERRIDE_FORM
from studies.protocol_diff import changed_settings

NAMES_A_PERSON = ((SUBJECTS, SECOND_IDENTIFIER), (PHOTOGRAPHS.name, FILE_NAME.name))
"""The fields, each after its form, that are hidden from every reader."""
CHANGE_TYPE_NAMES: dict[str, str] = {
    ChangeType.CREATE: "Created",
    ChangeType.ACCOUNT: "Account",
    ChangeType.RESET: "Reset password",
    ChangeType.CLAIM: "Chose password",
    ChangeType.CONFIRM: "Confirmed owner",
    ChangeType.RECOVER: "Used the recovery key",
    ChangeType.ENTER: "Entered",
    ChangeType.IMPORT: "Imported",
    ChangeType.AMEND: "Amended",
    ChangeType.PHOTOGRAPH: "Photograph",
    ChangeType.PURGE: "Purged",
    ChangeType.VERIFY: "Verified",
    ChangeType.QUERY: "Query",
    ChangeType.ANSWER: "Answered",
    ChangeType.SIGN: "Signed",
    ChangeType.OVERRIDE: "Override",
    ChangeType.CODING: "Coded",
    ChangeType.SECOND: "Second entry",
    ChangeType.FINISH: "Compared",
    ChangeType.SETTLE: "Settled",
    ChangeType.LOCK: "Locked",
    ChangeType.UNLOCK: "Unlocked",
    ChangeType.FREEZE: "Frozen",
    ChangeType.UNFREEZE: "Unfrozen",
    ChangeType.CODE_BREAK: "Code break",
    ChangeType.UNBLIND: "Unblinded",
    ChangeType.ISSUE: "Copy",
    ChangeType.ADMIT: "Admitted",
    ChangeType.RESOLVE: "Settled a conflict",
    ChangeType.MERGE: "United",
    ChangeType.REVEAL: "Announced unblinding",
    ChangeType.RESTORE: "Restored",
    ChangeType.WAIVE: "Waived",
}


class StoredEntry(NamedTuple):
    """An entry as the file holds it."""

    kind: str
    scope: str
    number: str  # Its subject's, or "".
    form: str
    row: str
    field: str
    before: str
    value: str


class FormattedEntry(NamedTuple):
    action: str
    subject: str
    record: str
    field: str
    before: str
    value: str


class EntryFormatter:
    """Puts entries into words for one user. It remembers the protocol, so make a new one for each page."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def __call__(self, stored: StoredEntry) -> FormattedEntry:
        """Raises ValueError for an entry that cannot be read."""
        plain = FormattedEntry(
            "Corrected"
            if stored.kind == ChangeType.ENTER and stored.before
            else CHANGE_TYPE_NAMES.get(stored.kind, stored.kind),
            stored.number,
            f"{_titled(stored.form)} {stored.row}".strip(),
            _titled(stored.field),
            stored.before,
            stored.value,
        )
        reword = _allocation if stored.scope == CODE else _BY_FORM.get(stored.form, _observation)
        return reword(self, stored, plain)

    @cached_property
    def forms(self) -> dict[str, Form]:
        """Every form that the study has ever had, as the latest version of the protocol that has it declares it."""
        versions = map(self.session.study_state.study_type_at, self.session.study_state.versions)
        apart = {PHOTOGRAPHS.name: PHOTOGRAPHS, OVERRIDE_FORM.name: OVERRIDE_FORM, CODING.name: CODING}
        return {name: form for each in versions for name, form in each.forms.items()} | apart

    def place(self, address: Address) -> tuple[str, str]:
        """The names of the record and the field at an address, as people read them."""
        form = self.forms.get(address.form)
        field = field_of(form, address.field) if form else None
        return form.describe(address.row) if form else address.form, field.label if field else address.field

    def hides(self, scope: str, address: Address) -> bool:
        """Whether the value there is kept from this reader."""
        if (address.form, address.field) in NAMES_A_PERSON:
            return True
        return scope in self._hidden_scopes and reveals_score(self.session, address.form, address.field)

    def shown(self, scope: str, address: Address, value: str) -> str:
        """A value of a form as people read it, or a dot for one that is hidden from this reader."""
        if value and self.hides(scope, address):
            return HIDDEN_VALUE
        form = self.forms.get(address.form)
        field = field_of(form, address.field) if form else None
        return VALUE_SEPARATOR.join(map(field.show, value.split(VALUE_SEPARATOR))) if field else value

    @cached_property
    def _hidden_scopes(self) -> set[str]:
        return {site_scope(site) for site in self.session.sites(roles.READ) if self.session.hides_scores(site)}


def _titled(name: str) -> str:
    return name.lstrip("~").replace("_", " ").capitalize()


def _observation(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    if site_of(stored.scope) is None or stored.form not in formatter.forms:
        return plain
    address = Address(stored.form, stored.row, stored.field)
    record, field = formatter.place(address)
    before, value = (formatter.shown(stored.scope, address, each) for each in (stored.before, stored.value))
    return plain._replace(record=record, field=field, before=before, value=value)


def _allocation(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    subject, _, row = stored.row.partition("|")
    number = formatter.session.database.value("SELECT number FROM subjects WHERE id = ?", subject)
    return plain._replace(subject=number or "", record=formatter.session.study_type.randomization.describe(row))


def _protocol(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    if stored.kind != ChangeType.AMEND:
        return plain
    if stored.field == EFFECTIVE:
        numbers = {each.id: each.number for each in formatter.session.study_state.versions}
        field = f"Version {numbers[stored.row]} takes effect" if stored.row in numbers else "Takes effect"
        return plain._replace(record="Protocol", field=field, before="", value=str(stored_dates(stored.value)))
    # It may replace two amendments that were made at once. The later version of those was in force.
    texts = (version.text for version in reversed(formatter.session.study_state.versions))
    replaced = (
        text
        for text in texts
        if f"{VALUE_SEPARATOR}{text}{VALUE_SEPARATOR}" in f"{VALUE_SEPARATOR}{stored.before}{VALUE_SEPARATOR}"
    )
    settings = changed_settings(study_type_of(next(replaced, stored.before)), study_type_of(stored.value))
    field, before, value = ("; ".join(each[part] for each in settings) for part in range(3))
    return plain._replace(field=field, before=before, value=value)


def _purge(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    return plain._replace(record=f"Photograph {stored.row[:12]}")


def _verification(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    record, field = formatter.place(review_records.verified_address(stored.row, stored.field))
    return FormattedEntry("Verified" if stored.value else "Unverified", plain.subject, record, field, "", "")


def _query(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    if stored.field == "about":
        about = ", ".join(filter(None, formatter.place(Address(*json.loads(stored.value)))))
        plain = plain._replace(value=about or "The whole subject")
    before = stored.before if stored.field == "state" else ""  # A message adds to its thread, and replaces nothing.
    return plain._replace(record=f"Query {stored.row[-6:]}", before=before)


def _second_entry(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    form, row, _ = review_records.verified_address(stored.row, stored.field)
    return _observation(formatter, stored._replace(form=form, row=row), plain)


def _comparison(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    compared = counted(len(json.loads(stored.value)), "value")
    return plain._replace(record=formatter.forms[stored.field].title, field="Second entry", value=compared)


def _settlement(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    record, field = formatter.place(review_records.verified_address(stored.row, stored.field))
    return plain._replace(record=record, field=field, before="", value=stored.value.partition(":")[0])


def _signature(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    return plain._replace(record="Signature")


def _freeze(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    """It is in the study's scope, which everyone reads, so another site's subject goes unnamed."""
    site, subject = lock_records.frozen_place(stored.row)
    number = formatter.session.database.value("SELECT number FROM subjects WHERE id = ?", subject) or ""
    record = f"A subject of site {site}" if subject else f"All of site {site}"
    return plain._replace(subject=number if formatter.session.account.may(roles.READ, site) else "", record=record)


def _code_break(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    return plain._replace(record="Code break", field=BROKEN.label, value=BROKEN.show(stored.value))


def _copy(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    value = ", ".join(json.loads(stored.value)) if stored.field in ("sites", "users") else stored.value
    return plain._replace(record=f"Copy “{formatter.session.study_state.copies[stored.row].name}”", value=value)


def _milestone(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    milestone = parse_milestone(stored.value)
    said = " ".join(filter(None, (f"By {milestone.by} on {wall_clock(milestone.at)}.", milestone.detail)))
    return plain._replace(record="The study's history", field=milestone.kind.value, value=said)


def _merge(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    return plain._replace(record="Second enrolment", field="Queries, photographs and code breaks", value="Moved here")


def _admission(formatter: EntryFormatter, stored: StoredEntry, plain: FormattedEntry) -> FormattedEntry:
    return plain._replace(record=f"Held change {stored.row[:12]}")


_BY_FORM: dict[str, Callable[[EntryFormatter, StoredEntry, FormattedEntry], FormattedEntry]] = {
    PROTOCOL: _protocol,
    PURGE: _purge,
    COPY: _copy,
    HISTORY: _milestone,
    MERGED: _merge,
    ADMISSION: _admission,
    lock_records.FREEZE: _freeze,
    CODE_BREAK: _code_break,
    VERIFIED: _verification,
    QUERY: _query,
    SIGNATURE: _signature,
    SECOND: _second_entry,
    FINISHED: _comparison,
    SETTLED: _settlement,
}
