"""Taking in another copy's parcels, all or none. Packets, the shared folder and the hub all come through here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import chain

from scoring.errors import Problem, UserError
from scoring.wording import counted
from storage.ledger import (
    change_store,
    concurrent_edits,
    history,
    hold_rules,
    merged_subjects,
    photograph_store,
    projection,
)
from storage.ledger.change_validator import ChangeValidator, NewerVersionError
from storage.policy.change_types import ChangeType, is_centre_only
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY, Change, SignedChange, digest, site_of
from storage.session.user_session import Session
from storage.sync import acknowledgements, key_distribution
from storage.sync.outgoing import photographs_in
from storage.sync.parcels import Parcel, ParcelKind
from storage.sync.receive_summary import ReceiveSummary, SummaryBuilder
from system.gc_pause import gc_paused

_UNREADABLE = (ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError, RecursionError)


class MissingChangesError(UserError):
    """What arrived builds on changes that this copy has not had."""


@gc_paused()
def receive(session: Session, parcels: Iterable[Parcel], lenient: bool = False) -> ReceiveSummary:
    """Validate each new change against what its author had seen, and merge it. What is here already is passed over.

    One bad parcel refuses them all. With `lenient` it is left out and reported instead: that is for a source from
    which nothing can be removed, where it would otherwise stop every exchange for good.
    """
    with session.writing():
        receiver = _Receiver(session, list(parcels), lenient)
        receiver.merge()
        return replace(receiver.summary.received(receiver.refused), of_copies=sorted(receiver.cautions - {""}))


def _require_well_formed(change: Change) -> None:
    """Anyone can sign anything. Raises unless each part is text, and the time is a time."""
    made = change.kind, change.author, change.workstation, change.reason, change.at.local.isoformat()
    entered = (part for entry in change.entries for part in (*entry[:5], *entry.replaces))
    "".join([*made, *change.parents, *change.study_heads, *chain(*change.sources), *entered]).encode()


class _Receiver:
    def __init__(self, session: Session, parcels: Sequence[Parcel], lenient: bool) -> None:
        self._session = session
        self._database, self._copy, self._lenient = session.database, session.copy, lenient
        self._validator, self._since = ChangeValidator(session.database, session.study_state), session.file.revision
        self._by_kind: dict[str, list[Parcel]] = defaultdict(list)
        self.refused: list[Problem] = []
        self.cautions: set[str] = set()
        for parcel in parcels:
            with self._checking(parcel):
                if parcel.scope != STUDY and not ((site := site_of(parcel.scope)) and self._copy.has_site(site)):
                    raise ValueError("it is of a part of the study that this copy may not be sent")
                self._by_kind[parcel.kind].append(parcel)
        self._pictures = {digest(parcel.body): parcel.body for parcel in self._by_kind[ParcelKind.PHOTOGRAPH]}
        self._new = self._new_changes()
        self.summary = SummaryBuilder(session, [signed.change for signed in self._new])

    def merge(self) -> None:
        for signed in self._new:
            with self._checking(Parcel(ParcelKind.CHANGE, signed.change.scope, signed.id, b"")):
                self._store(signed)
        self._notice_lost_decisions()
        database, study_state = self._database, self._session.study_state
        if self._new:
            self._require_what_was_locked(study_state)
            hold_rules.refresh_held_changes(database, study_state, self._since)
            concurrent_edits.refresh_conflict_flags(database, self.summary.subjects)
            merged_subjects.mark_changed(database, self.summary.subjects)
            for sha256 in study_state.purges:
                photograph_store.erase(database, sha256)
            key_distribution.delete_unused_keys(database, study_state)
        for parcel in self._by_kind[ParcelKind.REPORT]:
            with self._checking(parcel):
                self.cautions.add(acknowledgements.receive(database, study_state, parcel))
        for parcel in self._by_kind[ParcelKind.KEY]:
            with self._checking(parcel):
                key_distribution.receive(database, study_state, parcel)

    def _new_changes(self) -> list[SignedChange]:
        """The study's own first, which the others are validated against; and each after its parents."""
        new: dict[str, SignedChange] = {}
        for parcel in self._by_kind[ParcelKind.CHANGE]:
            if parcel.id not in new and not projection.position_of(self._database, parcel.id):
                with self._checking(parcel):
                    signed = SignedChange.checked(parcel.id, parcel.body, parcel.signature)
                    if signed.change.scope != parcel.scope:
                        raise ValueError("it is filed under another scope than its own")
                    _require_well_formed(signed.change)
                    new[parcel.id] = signed
        order = TopologicalSorter({id: signed.change.parents for id, signed in new.items()}).static_order()
        return sorted((new[id] for id in order if id in new), key=lambda signed: signed.change.scope != STUDY)

    def _store(self, signed: SignedChange) -> None:
        change, database = signed.change, self._database
        self._require_here([*change.parents, *change.study_heads])
        pictures = [each for each in photographs_in(change) if each not in self._validator.study_state.purges]
        if not all(each in self._pictures or photograph_store.has_bytes(database, each) for each in pictures):
            raise ValueError("the photograph that it adds did not come with it")
        self._validator.validate(signed, database.value("SELECT max(seq) + 1 FROM changes"))
        change_store.store(database, signed)
        for sha256 in self._pictures.keys() & pictures:
            photograph_store.save_bytes(database, sha256, self._pictures[sha256])

    def _notice_lost_decisions(self) -> None:
        """A decision of the centre that is new to the centre shows that this file is an older one, or a duplicate."""
        session, state = self._session, self._session.study_state
        new = {each.id: ChangeType(each.change.kind) for each in self._new if each.id in state.ids}
        known_restores = [each.id for each in state.of_kind(ChangeType.RESTORE) if each.id not in new]
        unexplained = [
            id
            for id, kind in new.items()
            if is_centre_only(kind) and not any(state.lineage.crossed(id, restore) for restore in known_restores)
        ]
        if unexplained and self._copy.is_centre and not session.superseded and session.account.usable:
            detail = (
                f"Another copy returned {counted(len(unexplained), 'decision')} of the centre that the file lacked."
            )
            signer = session.user, session.key
            history.record_restore(self._database, state, *signer, (), history.BY_HAND, detail, is_unseen=True)
            self.cautions.add(f"This file is older than the study, or is a duplicate. {detail} That is on record.")

    def _require_what_was_locked(self, state: StudyState) -> None:
        for lock in state.locks:
            if not state.may_lack_data(lock) and history.sites_lacking(self._database, state, lock.heads):
                raise MissingChangesError("it builds on changes that this copy has not had")

    def _require_here(self, ids: Iterable[str]) -> None:
        if not all(projection.position_of(self._database, id) for id in ids):
            raise MissingChangesError("it builds on changes that this copy has not had")

    @contextmanager
    def _checking(self, parcel: Parcel) -> Iterator[None]:
        try:
            yield
        except (MissingChangesError, *_UNREADABLE) as error:
            cause = str(error) if isinstance(error, MissingChangesError | ValueError) else "it cannot be read"
            if isinstance(error, NewerVersionError):
                cause = f"{cause}; if a newer Trialscore made it, update this one"
            problem = Problem(f"{parcel.kind.capitalize()} {parcel.id[:12]} ({parcel.scope.replace(':', ' ')})", cause)
            if self._lenient:
                self.refused.append(problem)
            elif isinstance(error, NewerVersionError):
                raise UserError(
                    "Nothing was received: it holds changes made by a newer Trialscore. Update, and try again."
                ) from None
            elif isinstance(error, MissingChangesError):
                raise
            else:
                headline = "Nothing was received, because part of it fails its checks."
                raise UserError.listing(headline, [problem]) from None
