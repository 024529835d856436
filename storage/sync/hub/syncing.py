"""One sync: push what the hub lacks, then pull what this copy lacks.

Stopping anywhere loses nothing. Progress is saved only after the hub has committed, or together with what was pulled,
and what is sent or pulled twice is passed over. The study file is never locked while the network is in use.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import counted
from storage.ledger import photograph_store, projection
from storage.records.access_events import Event
from storage.records.changes import STUDY, SignedChange, digest
from storage.session.user_session import Session
from storage.sync import outgoing, receiving, scope_keys
from storage.sync.hub import encryption, sync_log
from storage.sync.hub.client import MALFORMED, HubClient, ParcelHeader
from storage.sync.hub.cursor import SyncCursor
from storage.sync.hub.encryption import HubCipher
from storage.sync.parcels import Parcel, ParcelKind
from storage.sync.receive_summary import ReceiveSummary

_NO_KEYS = "The centre has not synced since it was updated. Until it does, only it can read what this copy sends."
_READABLE = (
    "The hub still holds data that an earlier Trialscore sent unencrypted. "
    "Its owner encrypts that by repeating “trialscore hub init”."
)


class HubSyncResult(NamedTuple):
    sent: int  # Changes that the hub lacked.
    received: ReceiveSummary

    @property
    def summary(self) -> str:
        received = f"Received {self.received.summary}" if self.received.changes else "Received no new changes."
        return f"Sent {counted(self.sent, 'change')}. {received}"


def exchange(session: Session, client: HubClient, background: bool) -> HubSyncResult:
    """Push, pull, and push again if the pull brought changes to acknowledge."""
    if not scope_keys.key_of(session, STUDY):
        for parcel in client.find(ParcelKind.SCOPE_KEYS, *encryption.place_of_keys(session.copy)):
            encryption.take_keys(session, parcel)
    cipher = HubCipher(session)
    sent = _push(session, client, cipher, background)
    received = _pull(session, client, cipher, background)
    if received.changes:  # Report holding them at once: a command may not run again for days.
        sent += _push(session, client, cipher, background)
    if not scope_keys.key_of(session, STUDY):
        received = replace(received, of_copies=[*received.of_copies, _NO_KEYS])
    if client.holds_readable_rows:
        received = replace(received, of_copies=[*received.of_copies, _READABLE])
    return HubSyncResult(sent, received)


def _push(session: Session, client: HubClient, cipher: HubCipher, background: bool) -> int:
    database = session.database
    before = _progress(session, client, cipher)
    notes = [*outgoing.status_parcels(session, outgoing.peers(session)), *encryption.parcels_of_centre(session)]
    known, revision = set(before.notes), session.file.revision
    seqs: dict[str, list[int]] = defaultdict(list)
    for seq, scope in before.unsent(database):
        seqs[scope].append(seq)
        revision = max(revision, seq)
    news = [note for note in notes if note.id not in known]
    if not seqs and not news:
        sync_log.log_sync(session, Event.SENT, 0, background)
        return 0
    sent = 0
    with client.appending():
        # Every copy takes its turns in one order, so that no two wait for each other. The study's scope is last.
        for scope in sorted({*seqs, *(note.scope for note in news)}):
            its_news = [note for note in news if note.scope == scope]
            parcels = chain(outgoing.change_parcels(database, seqs[scope]), its_news)
            sent += client.append(scope, map(cipher.encrypt, parcels))
        marks = client.marks()
    with session.writing():
        before._replace(marks=marks, sent=revision, skipped=(), notes=[note.id for note in notes]).save(database)
        sync_log.log_sync(session, Event.SENT, sent, background)
    return sent


def _pull(session: Session, client: HubClient, cipher: HubCipher, background: bool) -> ReceiveSummary:
    with client.reading():
        before, marks = _progress(session, client, cipher), client.marks()
        reached = {scope: mark.position for scope, mark in marks.items()}
        grown = [scope for scope in reached if reached[scope] > before.pulled.get(scope, 0)]
        labels = (label for scope in grown for label in client.labels(scope, before.pulled.get(scope, 0)))
        new = _lacked(session, [each for each in labels if _is_wanted(each, before)])
        again = _lacked(session, before.left_out) if grown else []
        fetched = client.fetch([*again, *new])
    if not grown:
        sync_log.log_sync(session, Event.RECEIVED, 0, background)
        return ReceiveSummary()
    parcels = {label: parcel for label, each in fetched.items() if (parcel := cipher.decrypt(each))}
    changes = (each for each in fetched.values() if each.kind == ParcelKind.CHANGE)
    must_resend = session.copy.is_centre and any(each.signature != encryption.UNDER_SCOPE_KEY for each in changes)
    with session.writing():
        skipped = [seq for seq, _ in before.unsent(session.database)]
        received = _receive(session, list(parcels.values()))
        left_out = [label for label in _lacked(session, list(parcels)) if _may_yet_fit(parcels[label])]
        after = before._replace(marks=marks, pulled=reached, left_out=left_out)
        (after if must_resend else after._replace(sent=session.file.revision, skipped=skipped)).save(session.database)
        sync_log.log_sync(session, Event.RECEIVED, received.changes, background)
    # What was left out again has been reported once already.
    told = {label.id[:12] for label in again} - {label.id[:12] for label in new}
    return replace(received, refused=[each for each in received.refused if not any(id in each.place for id in told)])


def _progress(session: Session, client: HubClient, cipher: HubCipher) -> SyncCursor:
    """From nothing, if the hub has been made anew or has gone back to a backup, or the keys are new."""
    progress = SyncCursor.of(session.database)
    is_valid = progress.keys == cipher.version and client.still_has(progress.marks)
    return progress if is_valid else SyncCursor(keys=cipher.version)


def _is_wanted(label: ParcelHeader, progress: SyncCursor) -> bool:
    if label.kind == ParcelKind.REPORT:
        return label.id not in progress.notes
    return label.kind not in (ParcelKind.SCOPE_KEYS, ParcelKind.OUTLINE)


def _lacked(session: Session, labels: Sequence[ParcelHeader]) -> list[ParcelHeader]:
    database, purged = session.database, session.study_state.purges

    def is_here(label: ParcelHeader) -> bool:
        if label.kind == ParcelKind.PHOTOGRAPH:
            return label.id in purged or photograph_store.has_bytes(database, label.id)
        return label.kind == ParcelKind.CHANGE and bool(projection.position_of(database, label.id))

    return [label for label in labels if not is_here(label)]


def _may_yet_fit(parcel: Parcel) -> bool:
    """Whether it is sound in itself, and so may only have come before something that it needs."""
    if parcel.kind == ParcelKind.CHANGE:
        with suppress(*MALFORMED):
            return SignedChange.checked(parcel.id, parcel.body, parcel.signature).change.scope == parcel.scope
    return parcel.kind == ParcelKind.PHOTOGRAPH and digest(parcel.body) == parcel.id


def _receive(session: Session, parcels: Sequence[Parcel]) -> ReceiveSummary:
    try:
        return receiving.receive(session, parcels, lenient=True) if parcels else ReceiveSummary()
    except receiving.MissingChangesError:
        raise UserError(
            "This copy's changes are at the hub, but nothing was received: the hub has the study's lock, and not yet "
            "all the changes that it covers. They come with the centre's next sync."
        ) from None
