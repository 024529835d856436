"""What the study's own scope says: the protocol, the accounts, the copies, the locks and the freezes.

It is read from the signed changes, never from a projection.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce

from storage.policy import key_history, lock_records
from storage.policy.account_rules import AccountRules
from storage.policy.change_types import (
    ADMISSION,
    CHANGE_RULES,
    ORIGIN,
    SITES,
    ChangeType,
)
from storage.policy.changes import SignedChange
from storage.policy.copy_records import COPY, Copy, read_copy
from storage.policy.lock_records import Freezes, Lock
from storage.policy.photograph_records import Purge
from storage.policy.roles import Account
from storage.policy.study_records import ProtocolVersion, StudyRecords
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
        """The id of the first change, which tells this study from every other."""
        return self.changes[0].id

    @cached_property
    def heads(self) -> list[str]:
        parents = {parent for signed in self.changes for parent in signed.change.parents}
        return sorted({signed.id for signed in self.changes} - parents)

    @property
    def demo(self) -> bool:
        """Whether the data is simulated. The first change says so, and no later one can alter that."""
        return self._record(ORIGIN).get("demo") == "Y"

    @property
    def versions(self) -> Sequence[ProtocolVersion]:
        return self._records.versions

    @property
    def version(self) -> ProtocolVersion:
        return self.versions[-1]

    @property
    def protocol_text(self) -> str:
        return self.version.text

    @cached_property
    def purges(self) -> Mapping[str, Purge]:
        """The purged photographs, by their hashes."""
        changes = (signed.change for signed in self.changes if signed.change.kind == ChangeType.PURGE)
        return {entry.row: Purge(each.author, each.at.local, each.reason) for each in changes for entry in each.entries}

    @property
    def study_type(self) -> AnyStudy:
        return study_type_of(self.protocol_text)

    @property
    def accounts(self) -> Mapping[str, Account]:
        return self._records.accounts

    @property
    def key_histories(self) -> Mapping[str, key_history.KeyHistory]:
        return self._records.key_histories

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
        """The lock in force, if there is one."""
        return self.locks[-1] if self.locks and not self.locks[-1].unlock else None

    @cached_property
    def freezes(self) -> Freezes:
        return lock_records.read_freezes(
            each for each in self.changes if each.change.kind in (ChangeType.FREEZE, ChangeType.UNFREEZE)
        )

    @cached_property
    def copies(self) -> Mapping[str, Copy]:
        """The copies by id, with the centre among them once any other has been issued."""
        issues = (each for each in reversed(self.changes) if each.change.kind == ChangeType.ISSUE)
        issued_by = {entry.row: each.id for each in issues for entry in each.change.entries}
        records = ((id, values) for (form, id), values in self._records.by_row.items() if form == COPY)
        return {id: read_copy(id, values, issued_by[id]) for id, values in records}

    @cached_property
    def admitted(self) -> frozenset[str]:
        """The ids of the held changes that a data manager has admitted."""
        return frozenset(id for form, id in self._records.by_row if form == ADMISSION)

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

    def extended_by(self, signed: SignedChange) -> "StudyState":
        """This state with one more change of the study's scope, which `authorization` has validated."""
        changes = [*self.changes, signed]
        if list(signed.change.parents) == self.heads:
            return StudyState(changes, self._records.after(signed))
        return StudyState(_in_agreed_order(changes))

    def why_not_now(self, kind: ChangeType) -> str:
        """Why nobody can make this kind of change at this stage of the study, or ""."""
        if kind == ChangeType.UNBLIND and self.study_type.protocol.blinded and not self.lock:
            return "Under this protocol, the randomization can be loaded only after the lock."
        if kind in (ChangeType.LOCK, ChangeType.FREEZE, ChangeType.UNFREEZE) and self.lock:
            return "The study is already locked."
        if kind == ChangeType.UNLOCK and not self.lock:
            return "The study is not locked."
        if kind == ChangeType.CODE_BREAK and not self.study_type.protocol.blinded:
            return "The study is open-label, so there is no code to break."
        if kind == ChangeType.ADMIT and self.lock:
            return LOCKED
        if kind == ChangeType.AMEND and self.lock:
            return "The study is locked, so its protocol can no longer be amended."
        return LOCKED if self.lock and kind in CHANGE_RULES and CHANGE_RULES[kind].scope == SITES else ""

    def _record(self, form: str) -> Mapping[str, str]:
        return self._records.by_row.get((form, ""), {})

    @cached_property
    def _records(self) -> StudyRecords:
        return self.folded or reduce(StudyRecords.after, self.changes, StudyRecords())


def _in_agreed_order(changes: Sequence[SignedChange]) -> list[SignedChange]:
    depths: dict[str, int] = {}
    for id, change, *_ in changes:
        depths[id] = 1 + max((depths[parent] for parent in change.parents), default=0)
    return sorted(changes, key=lambda signed: (depths[signed.id], signed.id))


@lru_cache(maxsize=16)
def study_type_of(protocol_text: str) -> AnyStudy:
    return read_protocol(protocol_text, "This study's protocol")
