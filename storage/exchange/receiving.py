"""Taking in another copy's parcels, all or none. Packets, the shared folder and the hub all come through here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import chain

from scoring.refusal import Problem, Refusal
from storage import ledger, photograph_store, projection, rivals, withholding
from storage.bulk import in_bulk
from storage.changes import STUDY, Change, Signed, digest, site_of
from storage.exchange import reports, travelling_keys
from storage.exchange.arrival import Arrival, Watch
from storage.exchange.outgoing import photographs_in
from storage.exchange.parcels import Kind, Parcel
from storage.judge import Judge, Newer
from storage.session import Session

_UNREADABLE = (ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError, RecursionError)


class Early(Refusal):
    """They build on changes that this copy has not had."""


class _Rehearsed(Exception):
    pass


@in_bulk()
def receive(session: Session, parcels: Iterable[Parcel], lenient: bool = False) -> Arrival:
    """Judge each new change against what its author had seen, and merge. What is here already is passed over.

    One bad parcel refuses them all. With `lenient` it is left out and reported instead: that is for a source from
    which nothing can be removed, where it would else stop every exchange for good.
    """
    with session.writing():
        intake = _Intake(session, list(parcels), lenient)
        intake.merge()
        return replace(intake.watch.arrival(intake.refused), of_copies=sorted(intake.cautions - {""}))


@contextmanager
def rehearsing(session: Session) -> Iterator[None]:
    """Whatever is written inside is taken back."""
    with suppress(_Rehearsed), session.writing():
        yield
        raise _Rehearsed


def _require_well_formed(change: Change) -> None:
    """Anyone can sign anything. Raises unless each part is text, and the time is a time."""
    made = change.kind, change.author, change.workstation, change.reason, change.at.local.isoformat()
    entered = (part for entry in change.entries for part in (*entry[:5], *entry.replaces))
    "".join([*made, *change.parents, *change.study_heads, *chain(*change.sources), *entered]).encode()


class _Intake:
    def __init__(self, session: Session, parcels: Sequence[Parcel], lenient: bool) -> None:
        self._database, self._copy, self._lenient = session.database, session.copy, lenient
        self._judge, self._since = Judge(session.database, session.governance), session.file.revision
        self._by_kind: dict[str, list[Parcel]] = defaultdict(list)
        self.refused: list[Problem] = []
        self.cautions: set[str] = set()
        for parcel in parcels:
            with self._judging(parcel):
                if parcel.scope != STUDY and not ((site := site_of(parcel.scope)) and self._copy.holds(site)):
                    raise ValueError("it is of a part of the study that this copy may not be sent")
                self._by_kind[parcel.kind].append(parcel)
        self._pictures = {digest(parcel.body): parcel.body for parcel in self._by_kind[Kind.PHOTOGRAPH]}
        self._new = self._new_changes()
        self.watch = Watch(session, [signed.change for signed in self._new])

    def merge(self) -> None:
        for signed in self._new:
            with self._judging(Parcel(Kind.CHANGE, signed.change.scope, signed.id, b"")):
                self._admit(signed)
        database, governance = self._database, self._judge.governance
        if self._new:
            self._require_what_was_locked()
            withholding.update(database, governance, self._since)
            rivals.note(database, self.watch.subjects)
            for sha256 in governance.purges:
                photograph_store.erase(database, sha256)
            travelling_keys.forget_others(database, governance)
        for parcel in self._by_kind[Kind.REPORT]:
            with self._judging(parcel):
                self.cautions.add(reports.take(database, governance, parcel))
        for parcel in self._by_kind[Kind.KEY]:
            with self._judging(parcel):
                travelling_keys.take(database, governance, parcel)

    def _new_changes(self) -> list[Signed]:
        """The study's own first, which the others are judged by; and each after its parents."""
        new: dict[str, Signed] = {}
        for parcel in self._by_kind[Kind.CHANGE]:
            if parcel.id not in new and not projection.placed(self._database, parcel.id):
                with self._judging(parcel):
                    signed = Signed.checked(parcel.id, parcel.body, parcel.signature)
                    if signed.change.scope != parcel.scope:
                        raise ValueError("it is filed under another scope than its own")
                    _require_well_formed(signed.change)
                    new[parcel.id] = signed
        order = TopologicalSorter({id: signed.change.parents for id, signed in new.items()}).static_order()
        return sorted((new[id] for id in order if id in new), key=lambda signed: signed.change.scope != STUDY)

    def _admit(self, signed: Signed) -> None:
        change, database = signed.change, self._database
        self._require_here([*change.parents, *change.study_heads])
        pictures = [each for each in photographs_in(change) if each not in self._judge.governance.purges]
        if not all(each in self._pictures or photograph_store.holds(database, each) for each in pictures):
            raise ValueError("the photograph that it adds did not come with it")
        self._judge.admit(signed, database.value("SELECT max(seq) + 1 FROM changes"))
        ledger.store(database, signed)
        for sha256 in self._pictures.keys() & pictures:
            photograph_store.keep(database, sha256, self._pictures[sha256])

    def _require_what_was_locked(self) -> None:
        if lock := self._judge.governance.lock:
            self._require_here(
                id for scope, ids in lock.heads.items() if self._copy.holds(site_of(scope) or "") for id in ids
            )

    def _require_here(self, ids: Iterable[str]) -> None:
        if not all(projection.placed(self._database, id) for id in ids):
            raise Early("it builds on changes that this copy has not had")

    @contextmanager
    def _judging(self, parcel: Parcel) -> Iterator[None]:
        try:
            yield
        except Newer:
            raise Refusal(
                "Nothing was received: it holds changes made by a newer Trialscore. Update, and try again."
            ) from None
        except (Early, *_UNREADABLE) as error:
            cause = str(error) if isinstance(error, Early | ValueError) else "it cannot be read"
            problem = Problem(f"{parcel.kind.capitalize()} {parcel.id[:12]} ({parcel.scope.replace(':', ' ')})", cause)
            if self._lenient:
                self.refused.append(problem)
            elif isinstance(error, Early):
                raise
            else:
                raise Refusal.listing("Nothing was received, because part of it fails its checks.", [problem]) from None
