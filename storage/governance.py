"""What the study's own scope says (protocol, accounts, lock, purges), and the judging of changes against it.

It is read from the signed changes, never from a projection. Writing and verifying use the same judge.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

from scoring.forms import WITHDRAWN
from scoring.refusal import Refusal
from storage import custody, holds
from storage.account_rules import AccountRules
from storage.acts import (
    ADMISSION,
    ANSWERED,
    OBSERVING,
    ON_ACCOUNTS,
    ORIGIN,
    OVERRIDES,
    POWERS,
    SITES,
    Act,
    changes_data,
)
from storage.changes import Change, Signed, site_of
from storage.copy_register import COPY, Copy, read_copy, register_fault
from storage.holds import Freezes, Lock
from storage.override_fit import override_fault
from storage.photograph_form import CAPTION
from storage.roles import Account
from storage.study_state import StudyState, Version
from studies.protocol import Protocol
from studies.registry import read_protocol
from studies.study_type import AnyStudy

LOCKED = "The study is locked, so its data can no longer change."


class Purge(NamedTuple):
    by: str
    at: datetime
    reason: str


@dataclass(frozen=True)
class Governance:
    """The state of the study's scope after some changes: the first one, and others with all their ancestors.

    They are in an order on which every copy agrees, whichever reached it first.
    """

    changes: Sequence[Signed]
    folded: StudyState | None = field(default=None, compare=False, repr=False)  # Where that is known already.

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

    @property
    def versions(self) -> Sequence[Version]:
        return self._state.versions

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

    @property
    def accounts(self) -> Mapping[str, Account]:
        return self._state.accounts

    @property
    def custodies(self) -> Mapping[str, custody.Custody]:
        return self._state.custodies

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

    @cached_property
    def copies(self) -> Mapping[str, Copy]:
        """By id, with the centre once any other has been issued."""
        issues = (each for each in reversed(self.changes) if each.change.kind == Act.ISSUE)
        issued_by = {entry.row: each.id for each in issues for entry in each.change.entries}
        records = ((id, values) for (form, id), values in self._state.records.items() if form == COPY)
        return {id: read_copy(id, values, issued_by[id]) for id, values in records}

    @cached_property
    def admitted(self) -> frozenset[str]:
        return frozenset(id for form, id in self._state.records if form == ADMISSION)

    @cached_property
    def ids(self) -> frozenset[str]:
        return frozenset(signed.id for signed in self.changes)

    def as_of(self, heads: Iterable[str]) -> "Governance":
        """The state that an author saw. Raises ValueError if a head is not among these changes."""
        wanted, seen = set(heads), []
        if wanted and wanted == set(self.heads):
            return self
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
        if change.kind in POWERS and (objection := self.as_of(change.parents).objection(change)):
            raise ValueError(objection)
        changes = [*self.changes, signed]
        if list(change.parents) == self.heads:
            return Governance(changes, self._state.after(signed))
        return Governance(_in_agreed_order(changes))

    def objection(self, change: Change) -> str:
        """Why the change is not allowed in this state, or "" if it is."""
        if (unauthorised := self.unauthorised(change)) or change.kind in ON_ACCOUNTS:
            return unauthorised
        return self.untimely(Act(change.kind)) or self._fault(change)

    def unauthorised(self, change: Change) -> str:
        """Why its author may not make such a change, at any stage of the study; or ""."""
        author = self.accounts.get(change.author)
        if author is None or change.key != (self.recovery_key if change.kind == Act.RECOVER else author.key):
            return f"It is signed with a key that is not {change.author}'s."
        if author.temporary and change.kind not in (Act.CLAIM, Act.RECOVER):
            return f"{author.user} must first replace the temporary password."
        if change.kind not in POWERS:
            return f"This version of Trialscore does not know a change of the kind “{change.kind}”."
        power, site = POWERS[Act(change.kind)], site_of(change.scope)
        in_scope, places = power.scope == (change.scope if site is None else SITES), {e[:2] for e in change.entries}
        if not in_scope or any(bool(subject) != bool(site) or power.form not in ("", form) for subject, form in places):
            return f"A change of the kind “{change.kind}” cannot write there."
        if change.kind in ON_ACCOUNTS:
            return self.account_rules.objection(author, change)
        return author.objection(power.permission, site or "")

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
        if act == Act.ADMIT and self.lock:
            return LOCKED
        if act == Act.AMEND and self.lock:
            return "The study is locked, so its protocol can no longer be amended."
        return LOCKED if self.lock and act in POWERS and POWERS[act].scope == SITES else ""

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
            case kind if kind in OBSERVING and _writes_about_the_data(change):
                return "Entering data cannot verify, query, sign or override it."
            case Act.RESOLVE if not change.reason:
                return "Settling a conflict needs a reason."
            case Act.ADMIT if not change.reason:
                return "Admitting a held change needs a reason."
            case Act.ISSUE:
                return register_fault(self.copies, change)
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
        return self._state.records.get((form, ""), {})

    @cached_property
    def _state(self) -> StudyState:
        return self.folded or reduce(StudyState.after, self.changes, StudyState())


def unamendable(present: Protocol, amended: Protocol) -> str:
    """What the amended protocol changes that no amendment may, whatever the data; or ""."""
    if amended.study != present.study:
        return f"An amendment cannot change the study's identifier, {present.study}: every subject is known by it."
    if amended.type != present.type:
        return f"An amendment cannot change the study's type, {present.type}. Create another study."
    if present.blinded and not amended.blinded:
        return "An amendment cannot make a blinded study open-label: that would let the code in before the lock."
    return ""


def _writes_about_the_data(change: Change) -> bool:
    return any(form.startswith("~") or form == OVERRIDES for form in {entry.form for entry in change.entries})


def _in_agreed_order(changes: Sequence[Signed]) -> list[Signed]:
    depths: dict[str, int] = {}
    for id, change, *_ in changes:
        depths[id] = 1 + max((depths[parent] for parent in change.parents), default=0)
    return sorted(changes, key=lambda signed: (depths[signed.id], signed.id))


@lru_cache(maxsize=16)
def study_type_of(protocol_text: str) -> AnyStudy:
    return read_protocol(protocol_text, "This study's protocol")
