"""An entry of the ledger, in words. A new kind of act takes a line in `ACT_NAMES`, a new form one in `_BY_FORM`."""

import json
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from scoring.casebook import Address
from scoring.forms import Form
from scoring.wording import counted
from storage import holds, roles, workflow
from storage.acts import (
    ADMISSION,
    CODE_BREAK,
    FINISHED,
    PROTOCOL,
    PURGE,
    QUERY,
    SECOND,
    SETTLED,
    SIGNATURE,
    VERIFIED,
    Act,
)
from storage.changes import CODE, site_of, site_scope
from storage.code_breaks import BROKEN
from storage.comparison import changed_settings
from storage.copy_register import COPY
from storage.entry import field_of
from storage.governance import study_type_of
from storage.photograph_form import PHOTOGRAPHS
from storage.projection import RIVALS
from storage.reading import HIDDEN_VALUE, reveals_score
from storage.session import Session
from studies.common.overrides import OVERRIDE_FORM

ACT_NAMES: dict[str, str] = {
    Act.CREATE: "Created",
    Act.ACCOUNT: "Account",
    Act.RESET: "Reset password",
    Act.CLAIM: "Chose password",
    Act.CONFIRM: "Confirmed owner",
    Act.RECOVER: "Used the recovery key",
    Act.ENTER: "Entered",
    Act.IMPORT: "Imported",
    Act.AMEND: "Amended",
    Act.PHOTOGRAPH: "Photograph",
    Act.PURGE: "Purged",
    Act.VERIFY: "Verified",
    Act.QUERY: "Query",
    Act.ANSWER: "Answered",
    Act.SIGN: "Signed",
    Act.OVERRIDE: "Override",
    Act.SECOND: "Second entry",
    Act.FINISH: "Compared",
    Act.SETTLE: "Settled",
    Act.LOCK: "Locked",
    Act.UNLOCK: "Unlocked",
    Act.FREEZE: "Frozen",
    Act.UNFREEZE: "Unfrozen",
    Act.CODE_BREAK: "Code break",
    Act.UNBLIND: "Unblinded",
    Act.ISSUE: "Copy",
    Act.ADMIT: "Admitted",
    Act.RESOLVE: "Settled a conflict",
}


class Stored(NamedTuple):
    """An entry as the file holds it."""

    kind: str
    scope: str
    number: str  # Its subject's, or "".
    form: str
    row: str
    field: str
    before: str
    value: str


class Words(NamedTuple):
    action: str
    subject: str
    record: str
    field: str
    before: str
    value: str


class Wording:
    """Words entries for one reader. It remembers the protocol, so make another for each page."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def __call__(self, stored: Stored) -> Words:
        """Raises ValueError for an entry that cannot be read."""
        plain = Words(
            "Corrected" if stored.kind == Act.ENTER and stored.before else ACT_NAMES.get(stored.kind, stored.kind),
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
        """Each as the latest version of the protocol that has it declares it."""
        versions = (study_type_of(version.text) for version in self.session.governance.versions)
        apart = {PHOTOGRAPHS.name: PHOTOGRAPHS, OVERRIDE_FORM.name: OVERRIDE_FORM}
        return {name: form for each in versions for name, form in each.forms.items()} | apart

    def place(self, address: Address) -> tuple[str, str]:
        """A record and its field."""
        form = self.forms.get(address.form)
        field = field_of(form, address.field) if form else None
        return form.describe(address.row) if form else address.form, field.label if field else address.field

    def shown(self, scope: str, address: Address, value: str) -> str:
        """A value of a form as people read it, or a dot if it is a score that is hidden from this reader."""
        if value and scope in self._hidden_scopes and reveals_score(self.session, address.form, address.field):
            return HIDDEN_VALUE
        form = self.forms.get(address.form)
        field = field_of(form, address.field) if form else None
        return RIVALS.join(map(field.show, value.split(RIVALS))) if field else value

    @cached_property
    def _hidden_scopes(self) -> set[str]:
        return {site_scope(site) for site in self.session.sites(roles.READ) if self.session.hides_scores(site)}


def _titled(name: str) -> str:
    return name.lstrip("~").replace("_", " ").capitalize()


def _observation(wording: Wording, stored: Stored, plain: Words) -> Words:
    if site_of(stored.scope) is None or stored.form not in wording.forms:
        return plain
    address = Address(stored.form, stored.row, stored.field)
    record, field = wording.place(address)
    before, value = (wording.shown(stored.scope, address, each) for each in (stored.before, stored.value))
    return plain._replace(record=record, field=field, before=before, value=value)


def _allocation(wording: Wording, stored: Stored, plain: Words) -> Words:
    subject, _, row = stored.row.partition("|")
    number = wording.session.database.value("SELECT number FROM subjects WHERE id = ?", subject)
    return plain._replace(subject=number or "", record=wording.session.study_type.randomization.describe(row))


def _protocol(wording: Wording, stored: Stored, plain: Words) -> Words:
    if stored.kind != Act.AMEND:
        return plain
    # It may replace two amendments that were made at once. The later version of those was in force.
    texts = (version.text for version in reversed(wording.session.governance.versions))
    replaced = (text for text in texts if f"{RIVALS}{text}{RIVALS}" in f"{RIVALS}{stored.before}{RIVALS}")
    settings = changed_settings(study_type_of(next(replaced, stored.before)), study_type_of(stored.value))
    field, before, value = ("; ".join(each[part] for each in settings) for part in range(3))
    return plain._replace(field=field, before=before, value=value)


def _purge(wording: Wording, stored: Stored, plain: Words) -> Words:
    return plain._replace(record=f"Photograph {stored.row[:12]}")


def _verification(wording: Wording, stored: Stored, plain: Words) -> Words:
    record, field = wording.place(workflow.verified_address(stored.row, stored.field))
    return Words("Verified" if stored.value else "Unverified", plain.subject, record, field, "", "")


def _query(wording: Wording, stored: Stored, plain: Words) -> Words:
    if stored.field == "about":
        plain = plain._replace(value=", ".join(filter(None, wording.place(Address(*json.loads(stored.value))))))
    before = stored.before if stored.field == "state" else ""  # A message adds to its thread, and replaces nothing.
    return plain._replace(record=f"Query {stored.row[-6:]}", before=before)


def _second_entry(wording: Wording, stored: Stored, plain: Words) -> Words:
    form, row, _ = workflow.verified_address(stored.row, stored.field)
    return _observation(wording, stored._replace(form=form, row=row), plain)


def _comparison(wording: Wording, stored: Stored, plain: Words) -> Words:
    compared = counted(len(json.loads(stored.value)), "value")
    return plain._replace(record=wording.forms[stored.field].title, field="Second entry", value=compared)


def _settlement(wording: Wording, stored: Stored, plain: Words) -> Words:
    record, field = wording.place(workflow.verified_address(stored.row, stored.field))
    return plain._replace(record=record, field=field, before="", value=stored.value.partition(":")[0])


def _signature(wording: Wording, stored: Stored, plain: Words) -> Words:
    return plain._replace(record="Signature")


def _freeze(wording: Wording, stored: Stored, plain: Words) -> Words:
    """It is in the study's scope, which everyone reads, so another site's subject goes unnamed."""
    site, subject = holds.frozen_place(stored.row)
    number = wording.session.database.value("SELECT number FROM subjects WHERE id = ?", subject) or ""
    record = f"A subject of site {site}" if subject else f"All of site {site}"
    return plain._replace(subject=number if wording.session.account.may(roles.READ, site) else "", record=record)


def _code_break(wording: Wording, stored: Stored, plain: Words) -> Words:
    return plain._replace(record="Code break", field=BROKEN.label, value=BROKEN.show(stored.value))


def _copy(wording: Wording, stored: Stored, plain: Words) -> Words:
    value = ", ".join(json.loads(stored.value)) if stored.field in ("sites", "users") else stored.value
    return plain._replace(record=f"Copy “{wording.session.governance.copies[stored.row].name}”", value=value)


def _admission(wording: Wording, stored: Stored, plain: Words) -> Words:
    return plain._replace(record=f"Held change {stored.row[:12]}")


_BY_FORM: dict[str, Callable[[Wording, Stored, Words], Words]] = {
    PROTOCOL: _protocol,
    PURGE: _purge,
    COPY: _copy,
    ADMISSION: _admission,
    holds.FREEZE: _freeze,
    CODE_BREAK: _code_break,
    VERIFIED: _verification,
    QUERY: _query,
    SIGNATURE: _signature,
    SECOND: _second_entry,
    FINISHED: _comparison,
    SETTLED: _settlement,
}
