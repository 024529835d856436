"""What the study's own scope says (protocol, accounts, lock, purges), and the judging of changes against it.

It is read from the signed changes, never from a projection. Writing and verifying use the same judge.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

from scoring.forms import WITHDRAWN
from scoring.refusal import Refusal
from storage import roles
from storage.changes import CODE, STUDY, Change, Entry, Signed, site_of
from storage.photograph_form import CAPTION, PHOTOGRAPHS
from storage.roles import Account, Permission, read_grants
from studies.protocol import Protocol
from studies.registry import read_protocol
from studies.study_type import AnyStudy


class Act(StrEnum):
    CREATE = "create"
    ACCOUNT = "account"
    AMEND = "amend"
    ENTER = "enter"
    IMPORT = "import"
    PHOTOGRAPH = "photograph"
    PURGE = "purge"
    VERIFY = "verify"
    QUERY = "query"
    ANSWER = "answer"
    SIGN = "sign"
    LOCK = "lock"
    UNBLIND = "unblind"


# The forms of the study's scope.
ORIGIN, PROTOCOL, ACCOUNT, LOCK, PURGE = "origin", "protocol", "account", "lock", "purge"
ACCEPTED = "accepted_heads"  # The sites' heads up to which an account's former roles, or the former protocol, hold.
# Forms in a site's scope that are about the data. A casebook holds none whose name begins with the tilde.
VERIFIED, QUERY, SIGNATURE, OVERRIDES = "~verified", "~query", "~signature", "overrides"
ANSWERED = "Answered"  # The one state that an answer may give a query.
_SITES = "a site"


class _Power(NamedTuple):
    permission: Permission
    scope: str
    form: str = ""  # If given, the one form that this act may write.


_POWERS = {
    Act.ACCOUNT: _Power(roles.ADMINISTER, STUDY, ACCOUNT),
    Act.ENTER: _Power(roles.ENTER, _SITES),
    Act.IMPORT: _Power(roles.IMPORT, _SITES),
    Act.AMEND: _Power(roles.AMEND, STUDY, PROTOCOL),
    Act.PHOTOGRAPH: _Power(roles.ENTER, _SITES, PHOTOGRAPHS.name),
    Act.PURGE: _Power(roles.PURGE, STUDY, PURGE),
    Act.VERIFY: _Power(roles.VERIFY, _SITES, VERIFIED),
    Act.QUERY: _Power(roles.QUERY, _SITES, QUERY),
    Act.ANSWER: _Power(roles.ANSWER, _SITES, QUERY),
    Act.SIGN: _Power(roles.SIGN, _SITES, SIGNATURE),
    Act.LOCK: _Power(roles.LOCK, STUDY, LOCK),
    Act.UNBLIND: _Power(roles.UNBLIND, CODE),
}
LOCKED = "The study is locked, so its data can no longer change."


class Lock(NamedTuple):
    id: str
    by: str
    at: datetime
    despite: str
    heads: Mapping[str, Sequence[str]]  # The heads of each site's scope that it accepts.


class Version(NamedTuple):
    """Of the protocol. The first is the one that the study was created with."""

    number: int
    id: str
    by: str
    at: datetime
    reason: str
    text: str


class Purge(NamedTuple):
    by: str
    at: datetime
    reason: str


@dataclass(frozen=True)
class Governance:
    """The state of the study's scope after some changes: the first one, and others with all their ancestors."""

    changes: Sequence[Signed]

    @property
    def fingerprint(self) -> str:
        return self.changes[0].id

    @cached_property
    def heads(self) -> list[str]:
        parents = {parent for signed in self.changes for parent in signed.change.parents}
        return sorted({signed.id for signed in self.changes} - parents)

    @property
    def demo(self) -> bool:
        """Set by the first change, which no later one can rewrite."""
        return self._record(ORIGIN).get("demo") == "Y"

    @cached_property
    def versions(self) -> Sequence[Version]:
        texts = (
            (id, change.author, change.at.local, change.reason, entry.value)
            for id, change, *_ in self.changes
            for entry in change.entries
            if change.kind in (Act.CREATE, Act.AMEND) and (entry.form, entry.field) == (PROTOCOL, "text")
        )
        return [Version(number, *each) for number, each in enumerate(texts, 1)]

    @property
    def version(self) -> Version:
        return self.versions[-1]

    @property
    def protocol_text(self) -> str:
        return self.version.text

    @cached_property
    def purges(self) -> Mapping[str, Purge]:
        """By the hash of the photograph."""
        changes = (signed.change for signed in self.changes if signed.change.kind == Act.PURGE)
        return {entry.row: Purge(each.author, each.at.local, each.reason) for each in changes for entry in each.entries}

    @property
    def study_type(self) -> AnyStudy:
        return study_type_of(self.protocol_text)

    @cached_property
    def accounts(self) -> Mapping[str, Account]:
        return {user: _account(user, values) for (form, user), values in self._records.items() if form == ACCOUNT}

    @cached_property
    def lock(self) -> Lock | None:
        if not (heads := self._record(LOCK).get("heads")):
            return None
        id, change, *_ = next(signed for signed in reversed(self.changes) if signed.change.kind == Act.LOCK)
        return Lock(id, change.author, change.at.local, change.reason, json.loads(heads))

    def as_of(self, heads: Iterable[str]) -> "Governance":
        """The state that an author saw. Raises ValueError if a head is not among these changes."""
        wanted, seen = set(heads), []
        for signed in reversed(self.changes):
            if signed.id in wanted:
                wanted = (wanted - {signed.id}) | set(signed.change.parents)
                seen.append(signed)
        if wanted or not seen:
            raise ValueError("it cites a change of the study that is not in the file")
        return Governance(seen[::-1])

    def admitting(self, signed: Signed) -> "Governance":
        """This state with one more change of the study's scope. Raises ValueError if it does not belong."""
        change = signed.change
        if not self.changes:
            founded = Governance([signed])
            founder = founded.accounts.get(change.author)
            if change.kind != Act.CREATE or change.parents or not founder or founder.key != change.key:
                raise ValueError("the study does not begin with its creation")
            return founded
        if change.kind == Act.CREATE:
            raise ValueError("it creates the study a second time")
        if list(change.parents) != list(change.study_heads):
            raise ValueError("it does not follow the changes that it cites")
        if change.kind in _POWERS and (objection := self.as_of(change.parents).objection(change)):
            raise ValueError(objection)
        return Governance([*self.changes, signed])

    def objection(self, change: Change) -> str:
        """Why the change is not allowed in this state, or "" if it is."""
        author = self.accounts.get(change.author)
        if author is None or author.key != change.key:
            return f"It is signed with a key that is not {change.author}'s."
        if change.kind not in _POWERS:
            return f"This version of Trialscore does not know a change of the kind “{change.kind}”."
        power, site = _POWERS[Act(change.kind)], site_of(change.scope)
        in_scope = power.scope == (change.scope if site is None else _SITES)
        if not in_scope or any(bool(e.subject) != bool(site) or power.form not in ("", e.form) for e in change.entries):
            return f"A change of the kind “{change.kind}” cannot write there."
        if change.kind == Act.ACCOUNT:
            return self._account_objection(author, change.entries)
        return author.objection(power.permission, site or "") or self.untimely(Act(change.kind)) or self._fault(change)

    def untimely(self, act: Act) -> str:
        """Why the act cannot be done at this stage of the study, by anyone."""
        if act == Act.UNBLIND and self.study_type.protocol.blinded and not self.lock:
            return "This study is blinded, so the randomization can be loaded only after the lock."
        if act == Act.LOCK and self.lock:
            return "The study is already locked."
        if act == Act.AMEND and self.lock:
            return "The study is locked, so its protocol can no longer be amended."
        return LOCKED if self.lock and act in _POWERS and _POWERS[act].scope == _SITES else ""

    def _fault(self, change: Change) -> str:
        """What is wrong with the content of a change that its author may make."""
        match change.kind:
            case Act.AMEND:
                return self._amendment_fault(change) if change.reason else "An amendment needs a reason."
            case Act.ENTER | Act.IMPORT if any(e.form[:1] == "~" or e.form == OVERRIDES for e in change.entries):
                return "Entering data cannot verify, query, sign or override it."
            case Act.ANSWER if any(entry.field == "state" and entry.value != ANSWERED for entry in change.entries):
                return "An answer cannot open or close a query."
            case Act.PURGE if not change.reason:
                return "Purging a photograph needs a reason."
            case Act.PURGE if any(entry.row in self.purges for entry in change.entries):
                return "The photograph has already been purged."
            case Act.PHOTOGRAPH if any(e.replaces and e.field not in (CAPTION.name, WITHDRAWN) for e in change.entries):
                return "A photograph cannot be replaced: withdraw it, and add another."
        return ""

    def _amendment_fault(self, change: Change) -> str:
        texts = [entry.value for entry in change.entries if entry.field == "text"]
        if len(texts) != 1:
            return "An amendment holds one protocol."
        try:
            return unamendable(self.study_type.protocol, study_type_of(texts[0]).protocol)
        except Refusal as refusal:
            return str(refusal)

    def _account_objection(self, author: Account, entries: Sequence[Entry]) -> str:
        for entry in entries:
            account = self.accounts.get(entry.row)
            if account and entry.field == "key":
                return f"There is already an account {entry.row}, and a user name is never given twice."
            grants = (
                *(account.grants if account else ()),
                *(read_grants(entry.value) if entry.field == "roles" else ()),
            )
            # A site's administrator keeps to accounts whose roles, before and after, are all at that site.
            for site in {grant.site for grant in grants}:
                if objection := author.objection(roles.ADMINISTER, site):
                    return objection
        return (
            "" if author.sites(roles.ADMINISTER, self.study_type.protocol.sites) else author.objection(roles.ADMINISTER)
        )

    def _record(self, form: str) -> Mapping[str, str]:
        return self._records.get((form, ""), {})

    @cached_property
    def _records(self) -> Mapping[tuple[str, str], Mapping[str, str]]:
        records: dict[tuple[str, str], dict[str, str]] = {}
        for signed in self.changes:
            if signed.change.kind in _POWERS or signed is self.changes[0]:
                for entry in signed.change.entries:
                    records.setdefault((entry.form, entry.row), {})[entry.field] = entry.value
        return records


def unamendable(present: Protocol, amended: Protocol) -> str:
    """What the amended protocol changes that no amendment may, whatever the data; or ""."""
    if amended.study != present.study:
        return f"An amendment cannot change the study's identifier, {present.study}: every subject is known by it."
    if amended.type != present.type:
        return f"An amendment cannot change the study's type, {present.type}. Create another study."
    if present.blinded and not amended.blinded:
        return "An amendment cannot make a blinded study open-label: that would let the code in before the lock."
    return ""


def _account(user: str, values: Mapping[str, str]) -> Account:
    name, initials, key = (values.get(field, "") for field in ("name", "initials", "key"))
    return Account(user, name, initials, read_grants(values.get("roles", "")), values.get("active") == "Y", key)


@lru_cache(maxsize=16)
def study_type_of(protocol_text: str) -> AnyStudy:
    return read_protocol(protocol_text, "This study's protocol")
