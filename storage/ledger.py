"""The one way into the ledger."""

from collections.abc import Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter

from scoring.casebook import new_id
from scoring.refusal import Refusal
from storage import projection, withholding
from storage.acts import Act
from storage.changes import STUDY, Change, Entry, Instant, Signed, Source, software_version, workstation
from storage.database import Database
from storage.governance import Governance
from storage.keys import PrivateKey, public_key


def append(
    database: Database,
    governance: Governance,
    author: str,
    key: PrivateKey,
    kind: Act,
    entries_by_scope: Mapping[str, Sequence[Entry]],
    reason: str = "",
    sources: Sequence[Source] = (),
) -> None:
    """Sign, judge and store an act: one change for each scope. Call it in the transaction that read `governance`."""
    act, at = new_id(), Instant.now()
    for scope, entries in entries_by_scope.items():
        parents = [id for (id,) in database.rows("SELECT id FROM heads WHERE scope = ? ORDER BY id", scope)]
        change = Change(
            kind=kind,
            act=act,
            scope=scope,
            parents=governance.heads if scope == STUDY else parents,
            study_heads=governance.heads,
            author=author,
            key=public_key(key),
            at=at,
            workstation=workstation(),
            software=software_version(),
            reason=reason,
            sources=sources,
            entries=_by_record(entries),
        )
        if governance.changes and (objection := governance.objection(change)):
            raise Refusal(objection)
        signed = Signed.by(key, change)
        store(database, signed)
        # It may release changes, or hold some: unlocking lets the loss of a role that crossed the lock take effect.
        if scope == STUDY and (kind == Act.UNLOCK or database.value("SELECT 1 FROM withheld LIMIT 1")):
            withholding.update(database, governance.admitting(signed))


def store(database: Database, signed: Signed) -> None:
    """Add a change that has been judged, and project it."""
    row = (signed.id, signed.change.scope, signed.body, signed.signature)
    seq = database.run("INSERT INTO changes VALUES (NULL, ?, ?, ?, ?)", *row)
    projection.project(database, seq, signed.id, signed.change)


def read_governance(database: Database, until: int | None = None) -> Governance:
    """The study's scope, with each signature and permission checked. Raises ValueError where one fails."""
    governance = Governance([])
    sql = "SELECT id, body, signature FROM changes WHERE scope = ? AND seq <= ifnull(?, seq) ORDER BY seq"
    for row in database.rows(sql, STUDY, until):
        governance = governance.admitting(Signed.checked(*row))
    if not governance.changes:
        raise ValueError("it holds no study")
    return governance


def _by_record(entries: Sequence[Entry]) -> list[Entry]:
    """In the order that the signed bytes give back, so that a replay projects the same rows."""
    records: dict[tuple[str, str, str], list[Entry]] = {}
    for place, run in groupby(entries, key=itemgetter(0, 1, 2)):
        records.setdefault(place, []).extend(run)
    return list(chain.from_iterable(records.values()))
