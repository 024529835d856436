"""What the study's own scope says (protocol, accounts, lock, purges), and the judging of changes against it.

It is read from the signed changes, never from a projection. Writing and verifying use the same judge.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce

from scoring.errors import UserError
from scoring.forms import WITHDRAWN
from storage.policy import key_history, lock_records
from storage.policy.account_rules import AccountRules
from storage.policy.change_types import (
    ACCOUNT_CHANGES,
    ADMISSION,
    ANSWERED,
    CHANGE_RULES,
    DATA_CHANGES,
    ORIGIN,
    OVERRIDES,
    SITES,
    ChangeType,
    is_stopped_by_freeze,
)
from storage.policy.changes import Change, SignedChange, site_of
from storage.policy.copy_records import COPY, Copy, copy_record_fault, read_copy
from storage.policy.lock_records import Freezes, Lock
from storage.policy.override_rules import override_fault
from storage.policy.photograph_records import CAPTION, Purge
from storage.policy.roles import Account
from storage.policy.study_records import ProtocolVersion, StudyRecords
from studies.protocol import Protocol
from studies.registry import read_protocol
from studies.study_type import AnyStudy

LOCKED = "The study is locked, so its data can no longer change."


@dataclass(frozen=True)
class StudyState:
    """The state of the study's scope after some changes: the first one, and others with all their ancestors.

    They are in an order on which every copy agrees, whichever reached it first.
    """

    changes: Sequence[SignedChange]
    folded: StudyRecords | None = field(default=None, compare=False, repr=False)  # Where that is known already.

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
    def versions(self) -> Sequence[ProtocolVersion]:
        return self._state.versions

    @property
    def version(self) -> ProtocolVersion:
        return self.versions[-1]

    @property
    def protocol_text(self) -> str:
        return self.version.text

    @cached_property
    def purges(self) -> Mapping[str, Purge]:
        """By the hash of the photograph."""
        changes = (signed.change for signed in self.changes if signed.change.kind == ChangeType.PURGE)
        return {entry.row: Purge(each.author, each.at.local, each.reason) for each in changes for entry in each.entries}

    @property
    def study_type(self) -> AnyStudy:
        return study_type_of(self.protocol_text)

    @property
    def accounts(self) -> Mapping[str, Account]:
        return self._state.accounts

    @property
    def key_histories(self) -> Mapping[str, key_history.KeyHistory]:
        return self._state.key_histories

    @property
    def recovery_key(self) -> str:
        return self._record(ORIGIN).get("recovery_key", "")

    @property
    def account_rules(self) -> AccountRules:
        return AccountRules(self.accounts, self.key_histories, self.study_type.protocol.sites)

    @cached_property
    def locks(self) -> Sequence[Lock]:
        return lock_records.read_locks(
            each for each in self.changes if each.change.kind in (ChangeType.LOCK, ChangeType.UNLOCK)
        )

    @property
    def lock(self) -> Lock | None:
        """The one in force."""
        return self.locks[-1] if self.locks and not self.locks[-1].unlock else None

    @cached_property
    def freezes(self) -> Freezes:
        return lock_records.read_freezes(
            each for each in self.changes if each.change.kind in (ChangeType.FREEZE, ChangeType.UNFREEZE)
        )

    @cached_property
    def copies(self) -> Mapping[str, Copy]:
        """By id, with the centre once any other has been issued."""
        issues = (each for each in reversed(self.changes) if each.change.kind == ChangeType.ISSUE)
        issued_by = {entry.row: each.id for each in issues for entry in each.change.entries}
        records = ((id, values) for (form, id), values in self._state.records.items() if form == COPY)
        return {id: read_copy(id, values, issued_by[id]) for id, values in records}

    @cached_property
    def admitted(self) -> frozenset[str]:
        return frozenset(id for form, id in self._state.records if form == ADMISSION)

    @cached_property
    def ids(self) -> frozenset[str]:
        return frozenset(signed.id for signed in self.changes)

    def as_of(self, heads: Iterable[str]) -> "StudyState":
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
        return StudyState(seen[::-1])

    def with_change(self, signed: SignedChange) -> "StudyState":
        """This state with one more change of the study's scope. Raises ValueError if it does not belong."""
        change = signed.change
        if not self.changes:
            founded = StudyState([signed])
            founder = founded.accounts.get(change.author)
            if change.kind != ChangeType.CREATE or change.parents or not founder or founder.key != change.key:
                raise ValueError("the study does not begin with its creation")
            return founded
        if change.kind == ChangeType.CREATE:
            raise ValueError("it creates the study a second time")
        if list(change.parents) != list(change.study_heads):
            raise ValueError("it does not follow the changes that it cites")
        if change.kind in CHANGE_RULES and (objection := self.as_of(change.parents).why_not_allowed(change)):
            raise ValueError(objection)
        changes = [*self.changes, signed]
        if list(change.parents) == self.heads:
            return StudyState(changes, self._state.after(signed))
        return StudyState(_in_agreed_order(changes))

    def why_not_allowed(self, change: Change) -> str:
        """Why the change is not allowed in this state, or "" if it is."""
        if (why_not_authorized := self.why_not_authorized(change)) or change.kind in ACCOUNT_CHANGES:
            return why_not_authorized
        return self.why_not_now(ChangeType(change.kind)) or self._fault(change)

    def why_not_authorized(self, change: Change) -> str:
        """Why its author may not make such a change, at any stage of the study; or ""."""
        author = self.accounts.get(change.author)
        if author is None or change.key != (self.recovery_key if change.kind == ChangeType.RECOVER else author.key):
            return f"It is signed with a key that is not {change.author}'s."
        if author.temporary and change.kind not in (ChangeType.CLAIM, ChangeType.RECOVER):
            return f"{author.user} must first replace the temporary password."
        if change.kind not in CHANGE_RULES:
            return f"This version of Trialscore does not know a change of the kind “{change.kind}”."
        power, site = CHANGE_RULES[ChangeType(change.kind)], site_of(change.scope)
        in_scope, places = power.scope == (change.scope if site is None else SITES), {e[:2] for e in change.entries}
        if not in_scope or any(bool(subject) != bool(site) or power.form not in ("", form) for subject, form in places):
            return f"A change of the kind “{change.kind}” cannot write there."
        if change.kind in ACCOUNT_CHANGES:
            return self.account_rules.why_not_allowed(author, change)
        return author.why_not(power.permission, site or "")

    def why_not_now(self, act: ChangeType) -> str:
        """Why the act cannot be done at this stage of the study, by anyone."""
        if act == ChangeType.UNBLIND and self.study_type.protocol.blinded and not self.lock:
            return "Under this protocol, the randomization can be loaded only after the lock."
        if act in (ChangeType.LOCK, ChangeType.FREEZE, ChangeType.UNFREEZE) and self.lock:
            return "The study is already locked."
        if act == ChangeType.UNLOCK and not self.lock:
            return "The study is not locked."
        if act == ChangeType.CODE_BREAK and not self.study_type.protocol.blinded:
            return "The study is open-label, so there is no code to break."
        if act == ChangeType.ADMIT and self.lock:
            return LOCKED
        if act == ChangeType.AMEND and self.lock:
            return "The study is locked, so its protocol can no longer be amended."
        return LOCKED if self.lock and act in CHANGE_RULES and CHANGE_RULES[act].scope == SITES else ""

    def _fault(self, change: Change) -> str:
        """What is wrong with the content of a change that its author may make."""
        if is_stopped_by_freeze(change) and (frozen := lock_records.frozen_fault(self.freezes, change)):
            return frozen
        match change.kind:
            case ChangeType.LOCK | ChangeType.UNLOCK | ChangeType.FREEZE | ChangeType.UNFREEZE:
                return lock_records.FAULTS[change.kind](change)
            case ChangeType.CODE_BREAK if not change.reason:
                return "A code break needs a reason."
            case ChangeType.AMEND:
                return self._amendment_fault(change) if change.reason else "An amendment needs a reason."
            case kind if kind in DATA_CHANGES and _writes_about_the_data(change):
                return "Entering data cannot verify, query, sign or override it."
            case ChangeType.RESOLVE if not change.reason:
                return "Settling a conflict needs a reason."
            case ChangeType.ADMIT if not change.reason:
                return "Admitting a held change needs a reason."
            case ChangeType.ISSUE:
                return copy_record_fault(self.copies, change)
            case ChangeType.ANSWER if any(
                entry.field == "state" and entry.value != ANSWERED for entry in change.entries
            ):
                return "An answer cannot open or close a query."
            case ChangeType.SETTLE if not change.reason:
                return "Settling a difference needs a reason."
            case ChangeType.OVERRIDE:
                return override_fault(self.study_type, change)
            case ChangeType.PURGE if not change.reason:
                return "Purging a photograph needs a reason."
            case ChangeType.PURGE if any(entry.row in self.purges for entry in change.entries):
                return "The photograph has already been purged."
            case ChangeType.PHOTOGRAPH if any(
                e.replaces and e.field not in (CAPTION.name, WITHDRAWN) for e in change.entries
            ):
                return "A photograph cannot be replaced: withdraw it, and add another."
        return ""

    def _amendment_fault(self, change: Change) -> str:
        texts = [entry.value for entry in change.entries if entry.field == "text"]
        if len(texts) != 1:
            return "An amendment holds one protocol."
        try:
            return why_not_amendable(self.study_type.protocol, study_type_of(texts[0]).protocol)
        except UserError as refusal:
            return str(refusal)

    def _record(self, form: str) -> Mapping[str, str]:
        return self._state.records.get((form, ""), {})

    @cached_property
    def _state(self) -> StudyRecords:
        return self.folded or reduce(StudyRecords.after, self.changes, StudyRecords())


def why_not_amendable(present: Protocol, amended: Protocol) -> str:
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


def _in_agreed_order(changes: Sequence[SignedChange]) -> list[SignedChange]:
    depths: dict[str, int] = {}
    for id, change, *_ in changes:
        depths[id] = 1 + max((depths[parent] for parent in change.parents), default=0)
    return sorted(changes, key=lambda signed: (depths[signed.id], signed.id))


@lru_cache(maxsize=16)
def study_type_of(protocol_text: str) -> AnyStudy:
    return read_protocol(protocol_text, "This study's protocol")
