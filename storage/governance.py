"""What the study's own scope says (protocol, accounts, lock, purges), and the judging of changes against it.

It is read from the signed changes, never from a projection. Writing and verifying use the same judge.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

from scoring.forms import WITHDRAWN
from scoring.refusal import Refusal
from storage import custody, holds, roles
from storage.account_rules import AccountRules
from storage.changes import CODE, STUDY, Change, Signed, site_of
from storage.holds import ACCEPTED as ACCEPTED
from storage.holds import FREEZE, LOCK, Freezes, Lock
from storage.override_fit import override_fault
from storage.photograph_form import CAPTION, PHOTOGRAPHS
from storage.roles import Account, Permission, read_grants
from studies.common.overrides import OVERRIDE_FORM
from studies.protocol import Protocol
from studies.registry import read_protocol
from studies.study_type import AnyStudy


class Act(StrEnum):
    CREATE = "create"
    ACCOUNT = "account"
    RESET = custody.RESET
    CLAIM = custody.CLAIM
    CONFIRM = custody.CONFIRM
    RECOVER = custody.RECOVER
    AMEND = "amend"
    ENTER = "enter"
    IMPORT = "import"
    PHOTOGRAPH = "photograph"
    PURGE = "purge"
    VERIFY = "verify"
    QUERY = "query"
    ANSWER = "answer"
    SIGN = "sign"
    OVERRIDE = "override"
    SECOND = "second"
    FINISH = "finish"
    SETTLE = "settle"
    LOCK = "lock"
    UNLOCK = "unlock"
    FREEZE = "freeze"
    UNFREEZE = "unfreeze"
    CODE_BREAK = "code-break"
    UNBLIND = "unblind"


# The forms of the study's scope.
ORIGIN, PROTOCOL, ACCOUNT, PURGE = "origin", "protocol", "account", "purge"
# Forms in a site's scope that are about the data. A casebook holds none whose name begins with the tilde.
VERIFIED, QUERY, SIGNATURE, OVERRIDES = "~verified", "~query", "~signature", OVERRIDE_FORM.name
SECOND, FINISHED, SETTLED = "~second", "~finished", "~settled"  # Of double entry.
CODE_BREAK = "~code_break"
ANSWERED = "Answered"  # The one state that an answer may give a query.
_SITES = "a site"


class _Power(NamedTuple):
    permission: Permission
    scope: str
    form: str = ""  # If given, the one form that this act may write.


_ON_ACCOUNTS = (Act.ACCOUNT, Act.RESET, Act.CLAIM, Act.CONFIRM, Act.RECOVER)  # Who may is for AccountRules to say.
_POWERS = {
    **dict.fromkeys(_ON_ACCOUNTS, _Power(roles.ADMINISTER, STUDY, ACCOUNT)),
    Act.ENTER: _Power(roles.ENTER, _SITES),
    Act.IMPORT: _Power(roles.IMPORT, _SITES),
    Act.AMEND: _Power(roles.AMEND, STUDY, PROTOCOL),
    Act.PHOTOGRAPH: _Power(roles.ENTER, _SITES, PHOTOGRAPHS.name),
    Act.PURGE: _Power(roles.PURGE, STUDY, PURGE),
    Act.VERIFY: _Power(roles.VERIFY, _SITES, VERIFIED),
    Act.QUERY: _Power(roles.QUERY, _SITES, QUERY),
    Act.ANSWER: _Power(roles.ANSWER, _SITES, QUERY),
    Act.SIGN: _Power(roles.SIGN, _SITES, SIGNATURE),
    Act.OVERRIDE: _Power(roles.OVERRIDE, _SITES, OVERRIDES),
    Act.SECOND: _Power(roles.ENTER, _SITES, SECOND),
    Act.FINISH: _Power(roles.ENTER, _SITES, FINISHED),
    Act.SETTLE: _Power(roles.ENTER, _SITES, SETTLED),
    Act.LOCK: _Power(roles.LOCK, STUDY, LOCK),
    Act.UNLOCK: _Power(roles.UNLOCK, STUDY, LOCK),
    Act.FREEZE: _Power(roles.FREEZE, STUDY, FREEZE),
    Act.UNFREEZE: _Power(roles.FREEZE, STUDY, FREEZE),
    Act.CODE_BREAK: _Power(roles.BREAK_CODE, _SITES, CODE_BREAK),
    Act.UNBLIND: _Power(roles.UNBLIND, CODE),
}
LOCKED = "The study is locked, so its data can no longer change."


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
        records = ((user, values) for (form, user), values in self._records.items() if form == ACCOUNT)
        return {user: _account(user, values, bool(self.custodies[user].doubts)) for user, values in records}

    @cached_property
    def custodies(self) -> Mapping[str, custody.Custody]:
        return custody.trace([each for each in self.changes if each.change.kind in (Act.CREATE, *_ON_ACCOUNTS)])

    @property
    def recovery_key(self) -> str:
        return self._record(ORIGIN).get("recovery_key", "")

    @property
    def account_rules(self) -> AccountRules:
        return AccountRules(self.accounts, self.custodies, self.study_type.protocol.sites)

    @cached_property
    def locks(self) -> Sequence[Lock]:
        return holds.read_locks(each for each in self.changes if each.change.kind in (Act.LOCK, Act.UNLOCK))

    @property
    def lock(self) -> Lock | None:
        """The one in force."""
        return self.locks[-1] if self.locks and not self.locks[-1].unlock else None

    @cached_property
    def freezes(self) -> Freezes:
        return holds.read_freezes(each for each in self.changes if each.change.kind in (Act.FREEZE, Act.UNFREEZE))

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
        if author is None or change.key != (self.recovery_key if change.kind == Act.RECOVER else author.key):
            return f"It is signed with a key that is not {change.author}'s."
        if author.temporary and change.kind not in (Act.CLAIM, Act.RECOVER):
            return f"{author.user} must first replace the temporary password."
        if change.kind not in _POWERS:
            return f"This version of Trialscore does not know a change of the kind “{change.kind}”."
        power, site = _POWERS[Act(change.kind)], site_of(change.scope)
        in_scope = power.scope == (change.scope if site is None else _SITES)
        if not in_scope or any(bool(e.subject) != bool(site) or power.form not in ("", e.form) for e in change.entries):
            return f"A change of the kind “{change.kind}” cannot write there."
        if change.kind in _ON_ACCOUNTS:
            return self.account_rules.objection(author, change)
        return author.objection(power.permission, site or "") or self.untimely(Act(change.kind)) or self._fault(change)

    def untimely(self, act: Act) -> str:
        """Why the act cannot be done at this stage of the study, by anyone."""
        if act == Act.UNBLIND and self.study_type.protocol.blinded and not self.lock:
            return "Under this protocol, the randomization can be loaded only after the lock."
        if act in (Act.LOCK, Act.FREEZE, Act.UNFREEZE) and self.lock:
            return "The study is already locked."
        if act == Act.UNLOCK and not self.lock:
            return "The study is not locked."
        if act == Act.CODE_BREAK and not self.study_type.protocol.blinded:
            return "The study is open-label, so there is no code to break."
        if act == Act.AMEND and self.lock:
            return "The study is locked, so its protocol can no longer be amended."
        return LOCKED if self.lock and act in _POWERS and _POWERS[act].scope == _SITES else ""

    def _fault(self, change: Change) -> str:
        """What is wrong with the content of a change that its author may make."""
        if changes_data(change) and (frozen := holds.frozen_fault(self.freezes, change)):
            return frozen
        match change.kind:
            case Act.LOCK | Act.UNLOCK | Act.FREEZE | Act.UNFREEZE:
                return holds.FAULTS[change.kind](change)
            case Act.CODE_BREAK if not change.reason:
                return "A code break needs a reason."
            case Act.AMEND:
                return self._amendment_fault(change) if change.reason else "An amendment needs a reason."
            case Act.ENTER | Act.IMPORT if any(e.form[:1] == "~" or e.form == OVERRIDES for e in change.entries):
                return "Entering data cannot verify, query, sign or override it."
            case Act.ANSWER if any(entry.field == "state" and entry.value != ANSWERED for entry in change.entries):
                return "An answer cannot open or close a query."
            case Act.SETTLE if not change.reason:
                return "Settling a difference needs a reason."
            case Act.OVERRIDE:
                return override_fault(self.study_type, change)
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


def changes_data(change: Change) -> bool:
    """Whether it is the kind that a freeze stops."""
    return _POWERS[Act(change.kind)].permission in (roles.ENTER, roles.IMPORT)


def unamendable(present: Protocol, amended: Protocol) -> str:
    """What the amended protocol changes that no amendment may, whatever the data; or ""."""
    if amended.study != present.study:
        return f"An amendment cannot change the study's identifier, {present.study}: every subject is known by it."
    if amended.type != present.type:
        return f"An amendment cannot change the study's type, {present.type}. Create another study."
    if present.blinded and not amended.blinded:
        return "An amendment cannot make a blinded study open-label: that would let the code in before the lock."
    return ""


def _account(user: str, values: Mapping[str, str], unconfirmed: bool) -> Account:
    name, initials, key = (values.get(field, "") for field in ("name", "initials", "key"))
    grants, temporary = read_grants(values.get("roles", "")), values.get("password") == custody.TEMPORARY
    return Account(user, name, initials, grants, values.get("active") == "Y", key, temporary, unconfirmed)


@lru_cache(maxsize=16)
def study_type_of(protocol_text: str) -> AnyStudy:
    return read_protocol(protocol_text, "This study's protocol")
