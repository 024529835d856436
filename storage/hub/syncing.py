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

from scoring.refusal import Refusal
from scoring.wording import counted
from storage import photograph_store, projection
from storage.access_log import Event
from storage.changes import Signed, digest
from storage.exchange import outgoing, receiving
from storage.exchange.arrival import Arrival
from storage.exchange.parcels import Kind, Parcel
from storage.hub import logbook
from storage.hub.depot import MALFORMED, Depot, Label
from storage.hub.progress import Progress
from storage.session import Session


class Synced(NamedTuple):
    sent: int  # Changes that the hub lacked.
    arrival: Arrival

    @property
    def summary(self) -> str:
        received = f"Received {self.arrival.summary}" if self.arrival.changes else "Received no new changes."
        return f"Sent {counted(self.sent, 'change')}. {received}"


def exchange(session: Session, depot: Depot, background: bool) -> Synced:
    sent = _push(session, depot, background)
    arrival = _pull(session, depot, background)
    if arrival.changes:  # Report holding them at once: a command may not run again for days.
        sent += _push(session, depot, background)
    return Synced(sent, arrival)


def _push(session: Session, depot: Depot, background: bool) -> int:
    database = session.database
    before = _progress(session, depot)
    notes = outgoing.notes(session, outgoing.peers(session))
    known, revision = set(before.notes), session.file.revision
    seqs: dict[str, list[int]] = defaultdict(list)
    for seq, scope in before.unsent(database):
        seqs[scope].append(seq)
        revision = max(revision, seq)
    news = [note for note in notes if note.id not in known]
    if not seqs and not news:
        logbook.note(session, Event.SENT, 0, background)
        return 0
    sent = 0
    with depot.appending():
        # Every copy takes its turns in one order, so that no two wait for each other. The study's scope is last.
        for scope in sorted({*seqs, *(note.scope for note in news)}):
            its_news = [note for note in news if note.scope == scope]
            sent += depot.append(scope, chain(outgoing.changes(database, seqs[scope]), its_news))
        marks = depot.marks()
    with session.writing():
        before._replace(marks=marks, sent=revision, skipped=(), notes=[note.id for note in notes]).save(database)
        logbook.note(session, Event.SENT, sent, background)
    return sent


def _pull(session: Session, depot: Depot, background: bool) -> Arrival:
    with depot.reading():
        before, marks = _progress(session, depot), depot.marks()
        reached = {scope: mark.position for scope, mark in marks.items()}
        grown = [scope for scope in reached if reached[scope] > before.pulled.get(scope, 0)]
        labels = (label for scope in grown for label in depot.labels(scope, before.pulled.get(scope, 0)))
        new = _lacked(session, [each for each in labels if each.kind != Kind.REPORT or each.id not in before.notes])
        again = _lacked(session, before.left_out) if grown else []
        parcels = depot.fetch([*again, *new])
    if not grown:
        logbook.note(session, Event.RECEIVED, 0, background)
        return Arrival()
    with session.writing():
        skipped = [seq for seq, _ in before.unsent(session.database)]
        arrival = _receive(session, list(parcels.values()))
        left_out = [label for label in _lacked(session, list(parcels)) if _may_yet_fit(parcels[label])]
        Progress(marks, session.file.revision, skipped, before.notes, reached, left_out).save(session.database)
        logbook.note(session, Event.RECEIVED, arrival.changes, background)
    # What was left out again has been reported once already.
    told = {label.id[:12] for label in again} - {label.id[:12] for label in new}
    return replace(arrival, refused=[each for each in arrival.refused if not any(id in each.place for id in told)])


def _progress(session: Session, depot: Depot) -> Progress:
    """From nothing, if the hub has been made anew or has gone back to a backup."""
    progress = Progress.of(session.database)
    return progress if depot.still_has(progress.marks) else Progress()


def _lacked(session: Session, labels: Sequence[Label]) -> list[Label]:
    database, purged = session.database, session.governance.purges

    def is_here(label: Label) -> bool:
        if label.kind == Kind.PHOTOGRAPH:
            return label.id in purged or photograph_store.holds(database, label.id)
        return label.kind == Kind.CHANGE and bool(projection.placed(database, label.id))

    return [label for label in labels if not is_here(label)]


def _may_yet_fit(parcel: Parcel) -> bool:
    """Whether it is sound in itself, and so may only have come before something that it needs."""
    if parcel.kind == Kind.CHANGE:
        with suppress(*MALFORMED):
            return Signed.checked(parcel.id, parcel.body, parcel.signature).change.scope == parcel.scope
    return parcel.kind == Kind.PHOTOGRAPH and digest(parcel.body) == parcel.id


def _receive(session: Session, parcels: Sequence[Parcel]) -> Arrival:
    try:
        return receiving.receive(session, parcels, lenient=True) if parcels else Arrival()
    except receiving.Early:
        raise Refusal(
            "This copy's changes are at the hub, but nothing was received: the hub has the study's lock, and not yet "
            "all the changes that it covers. They come with the centre's next sync."
        ) from None
