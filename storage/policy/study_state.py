"""What the study's own scope says: the protocol, the accounts, the copies, the locks and the freezes.

It is read from the signed changes, never from a projection.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce

from storage.policy import account_conflicts, key_history
from storage.policy.account_rules import AccountRules
from storage.policy.change_types import (
    ADMISSION,
    CHANGE_RULES,
    ORIGIN,
    SITES,
    ChangeType,
)
from storage.policy.copy_records import COPY, Copy, read_copy
from storage.policy.roles import Account
from storage.policy.study_records import ProtocolVersion, StudyRecords
from storage.records import lock_records
from storage.records.changes import SignedChange, digest
from storage.records.lineage import Lineage
from storage.records.lock_records import Freeze, Freezes, Lock
from storage.records.photograph_records import Purge
from studies.amendments.effective_dates import EffectiveDates
from studies.registry import read_stored_protocol
from studies.study_type import AnyStudy

LOCKED = "The study is locked, so its data can no longer change."
TWO_LOCKS = (
    "The study has two locks, each signed without knowledge of the other, as after a restore. "
    "Unlock it, look at what then changes, and lock it again."
)


@dataclass(frozen=True)
class StudyState:
    """The state of the study's scope after some changes: the first one, and others with all their ancestors.

    They are in an order on which every copy agrees, whichever reached it first.
    """

    changes: Sequence[SignedChange]
    lineage: Lineage = field(default_factory=Lineage, compare=False, repr=False)
    folded: StudyRecords | None = field(default=None, compare=False, repr=False)  # Where that is known already.
    tolerant: bool = False  # See `at_its_most_tolerant`.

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

    @cached_property
    def versions(self) -> Sequence[ProtocolVersion]:
        """The versions of the protocol. Under a lock, an amendment that its signer had not seen has no effect."""
        lock = self.lock
        seen = (each for each in self._records.versions if not lock or self.lineage.saw(lock.id, each.id))
        datings = (each for each in self._records.datings if not lock or self.lineage.saw(lock.id, each.id))
        dates = {each.version: each.dates for each in datings}
        return [
            each._replace(number=number, dates=dates.get(each.id, each.dates)) for number, each in enumerate(seen, 1)
        ]

    @property
    def version(self) -> ProtocolVersion:
        return self.versions[-1]

    @property
    def protocol_text(self) -> str:
        return self.version.text

    @cached_property
    def protocol_digest(self) -> str:
        """A hash that changes with any version's text or dates."""
        return digest("".join(each.text + each.dates.stored() for each in self.versions).encode())

    @cached_property
    def purges(self) -> Mapping[str, Purge]:
        """The purged photographs, by their hashes."""
        changes = (signed.change for signed in self.changes if signed.change.kind == ChangeType.PURGE)
        return {entry.row: Purge(each.author, each.at.local, each.reason) for each in changes for entry in each.entries}

    @cached_property
    def study_type(self) -> AnyStudy:
        return self.study_type_at(self.version)

    def study_type_at(self, version: ProtocolVersion) -> AnyStudy:
        """The study as this version sets it up, knowing the earlier ones and when each was replaced."""
        return study_type_after(self.versions[: version.number])

    @cached_property
    def accounts(self) -> Mapping[str, Account]:
        """The accounts as they can be used now: a conflict about one leaves it only what is undisputed."""
        if self.tolerant or not self.has_branched:
            return self.recorded_accounts
        return account_conflicts.undisputed_accounts(self.recorded_accounts, self.changes, self.doubtful_changes)

    @property
    def recorded_accounts(self) -> Mapping[str, Account]:
        """The accounts whatever conflicts there are about them, for telling which copies keep whose keys."""
        return self._records.accounts

    @cached_property
    def doubtful_changes(self) -> Sequence[account_conflicts.DoubtfulChange]:
        if self.tolerant or not self.has_branched:
            return []
        return account_conflicts.doubtful_changes(
            self.changes, self.lineage, lambda heads: self.as_of(heads).recorded_accounts
        )

    @cached_property
    def has_branched(self) -> bool:
        """Whether two copies have ever changed the study's scope at once."""
        return len(self.heads) > 1 or any(len(signed.change.parents) > 1 for signed in self.changes)

    @cached_property
    def at_its_most_tolerant(self) -> "StudyState":
        """This state without the locks, freezes and limits on accounts that come only of two changes crossing.

        Format 1 let people work on in spite of those. What they did is valid, and is held where it should not apply.
        """
        return replace(self, tolerant=True)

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
        """The locks in force. Two are a conflict."""
        locks = lock_records.locks_in_force(
            self.of_kind(ChangeType.LOCK), self.of_kind(ChangeType.UNLOCK), self.lineage
        )
        return [lock for lock in locks if not (self.tolerant and lock.crossed)]

    @property
    def lock(self) -> Lock | None:
        """The lock that this file's data is under. Of two, the one that came here first, so the data stays put."""
        return self.locks[0] if self.locks else None

    @cached_property
    def freezes_in_force(self) -> Sequence[Freeze]:
        freezes = lock_records.freezes_in_force(self.of_kind(ChangeType.FREEZE, ChangeType.UNFREEZE), self.lineage)
        return [freeze for freeze in freezes if not (self.tolerant and freeze.crossed)]

    @cached_property
    def freezes(self) -> Freezes:
        return {(freeze.site, freeze.subject): freeze for freeze in self.freezes_in_force}

    def of_kind(self, *kinds: ChangeType) -> list[SignedChange]:
        return [signed for signed in self.changes if signed.change.kind in kinds]

    def may_lack_data(self, lock: Lock) -> bool:
        """Whether the centre has gone back to a file from before this lock, and so may have lost some of its data."""
        return any(not self.lineage.saw(lock.id, restore.id) for restore in self.of_kind(ChangeType.RESTORE))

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
        return StudyState(seen[::-1], self.lineage, tolerant=self.tolerant)

    def extended_by(self, signed: SignedChange) -> "StudyState":
        """This state with one more change of the study's scope, which `authorization` has validated."""
        self.lineage.add(signed)
        changes = [*self.changes, signed]
        if list(signed.change.parents) == self.heads:
            return StudyState(changes, self.lineage, self._records.after(signed))
        return StudyState(_in_agreed_order(changes), self.lineage)

    def why_not_now(self, kind: ChangeType) -> str:
        """Why nobody can make this kind of change at this stage of the study, or ""."""
        if kind == ChangeType.UNBLIND and len(self.locks) > 1 and not self.tolerant:
            return TWO_LOCKS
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
    """One version by itself, for its settings. Rules and forms come from `StudyState.study_type_at`."""
    return read_stored_protocol(protocol_text)


def study_type_after(versions: Sequence[ProtocolVersion]) -> AnyStudy:
    """The study as the last of these versions sets it up. They begin with the first."""
    return _as_amended(tuple((each.text, each.dates) for each in versions))


@lru_cache(maxsize=64)
def _as_amended(versions: tuple[tuple[str, EffectiveDates], ...]) -> AnyStudy:
    text, dates = versions[-1]
    if len(versions) == 1:
        return study_type_of(text)
    before = _as_amended(versions[:-1])
    return read_stored_protocol(text, before.earlier.then(before, dates))
