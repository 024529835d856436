"""The one way into the ledger."""

from collections.abc import Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter

from scoring.casebook import new_id
from scoring.errors import UserError
from storage.db.database import Database
from storage.ledger import hold_rules, projection
from storage.policy import authorization
from storage.policy.change_types import ACCOUNT_CHANGES, ChangeType
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY, Change, Entry, Instant, SignedChange, Source, software_version, workstation
from storage.records.cover import id_start
from storage.records.signing import PrivateKey, public_key

_MAY_HOLD = (ChangeType.UNLOCK, *ACCOUNT_CHANGES)


def append(
    database: Database,
    study_state: StudyState,
    author: str,
    key: PrivateKey,
    kind: ChangeType,
    entries_by_scope: Mapping[str, Sequence[Entry]],
    reason: str = "",
    sources: Sequence[Source] = (),
) -> None:
    """Sign, validate and store an act: one change for each scope. Call it in the transaction that read the state."""
    act, at = new_id(), Instant.now()
    for scope, entries in entries_by_scope.items():
        parents = [id for (id,) in database.rows("SELECT id FROM heads WHERE scope = ? ORDER BY id", scope)]
        change = Change(
            kind=kind,
            act=act,
            scope=scope,
            parents=study_state.heads if scope == STUDY else parents,
            study_heads=study_state.heads,
            author=author,
            key=public_key(key),
            at=at,
            workstation=workstation(),
            software=software_version(),
            reason=reason,
            sources=sources,
            entries=_by_record(entries),
        )
        if study_state.changes and (why_not := authorization.why_not_allowed(study_state, change)):
            raise UserError(why_not)
        signed = SignedChange.by(key, change)
        store(database, signed)
        # It may release changes, or hold some, as unlocking does if the loss of a role had crossed the lock.
        if scope == STUDY and (kind in _MAY_HOLD or database.value("SELECT 1 FROM withheld LIMIT 1")):
            hold_rules.refresh_held_changes(database, authorization.validated_state(study_state, signed))


def store(database: Database, signed: SignedChange) -> None:
    """Add a change that has been validated, and project it."""
    row = (signed.id, signed.change.scope, signed.body, signed.signature)
    seq = database.run("INSERT INTO changes VALUES (NULL, ?, ?, ?, ?)", *row)
    database.file.run("INSERT OR REPLACE INTO change_ids VALUES (?, ?)", seq, id_start(signed.id))
    projection.project(database, seq, signed.id, signed.change)


def read_study_state(database: Database, until: int | None = None) -> StudyState:
    """The study's scope, with each signature and permission checked. Raises ValueError where one fails."""
    study_state = StudyState([])
    sql = "SELECT id, body, signature FROM changes WHERE scope = ? AND seq <= ifnull(?, seq) ORDER BY seq"
    for row in database.rows(sql, STUDY, until):
        study_state = authorization.validated_state(study_state, SignedChange.checked(*row))
    if not study_state.changes:
        raise ValueError("it holds no study")
    return study_state


def _by_record(entries: Sequence[Entry]) -> list[Entry]:
    """In the order that the signed bytes give back, so that a replay projects the same rows."""
    records: dict[tuple[str, str, str], list[Entry]] = {}
    for place, run in groupby(entries, key=itemgetter(0, 1, 2)):
        records.setdefault(place, []).extend(run)
    return list(chain.from_iterable(records.values()))
