"""What a copy asks of the hub. Each scope is a list of parcels there, which only grows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import listed
from storage.policy.copy_records import THE_CENTRE, Copy
from storage.policy.study_state import StudyState
from storage.records.changes import site_of
from storage.sync.hub import hub_schema
from storage.sync.hub.hub_connection import Connection
from storage.sync.parcels import Parcel, ParcelKind

MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError)  # A login can append any bytes.
_BATCH = 200
_APPENDING = """
    SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    SET LOCAL lock_timeout = '2min';
    -- A copy that drops off the network must not keep its turn for long.
    SET LOCAL idle_in_transaction_session_timeout = '1min';
    SET LOCAL tcp_keepalives_idle = 30; SET LOCAL tcp_keepalives_interval = 10; SET LOCAL tcp_keepalives_count = 3
"""


class ScopeEnd(NamedTuple):
    """A scope's last row. While the hub has it, it has all that came before."""

    position: int
    token: str


class ParcelHeader(NamedTuple):
    """A parcel at the hub, without its content."""

    scope: str
    position: int
    kind: str
    id: str


class HubClient:
    def __init__(self, connection: Connection, study_state: StudyState, copy: Copy) -> None:
        """Refuses a hub that is not this study's, and a login that does not cover this copy."""
        self._connection = connection
        self._scopes = None if copy.is_centre else copy.scopes_shared_with(THE_CENTRE)
        if not (format := hub_schema.format_of(connection)):
            raise UserError("That database is not a hub yet. Its owner prepares it with “trialscore hub init”.")
        self._require_login(copy)
        hub_schema.claim(connection, study_state.fingerprint, study_state.study_type.protocol.study)
        self.holds_readable_rows = format < hub_schema.FORMAT

    @contextmanager
    def appending(self) -> Iterator[None]:
        """Others see all that is appended inside, or none."""
        with self._connection.transaction():
            self._connection.execute(_APPENDING)
            yield

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Every scope as of one moment."""
        with self._connection.transaction():
            self._connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield

    def marks(self) -> dict[str, ScopeEnd]:
        """The last row of each scope. The centre gets all, since one that was restored may not know them all."""
        sql = """SELECT scope, position, token::text FROM trialscore.scopes, LATERAL (
                     SELECT position, token FROM trialscore.parcels WHERE scope = scopes.scope
                     ORDER BY position DESC LIMIT 1) AS last"""
        rows = self._connection.execute(sql)
        return {scope: ScopeEnd(*mark) for scope, *mark in rows if self._scopes is None or scope in self._scopes}

    def still_has(self, marks: Mapping[str, ScopeEnd]) -> bool:
        """Whether the hub still has these rows, and so has not been made anew or restored."""
        sql = """SELECT (SELECT token::text FROM trialscore.parcels WHERE (scope, position) = (seen.scope, seen.at))
                 FROM unnest(%s::text[], %s::bigint[]) AS seen (scope, at)"""
        rows = self._connection.execute(sql, (list(marks), [mark.position for mark in marks.values()]))
        return {token for (token,) in rows} == {mark.token for mark in marks.values()}

    def append(self, scope: str, parcels: Iterable[Parcel]) -> int:
        """Upload those that the hub lacks, and say how many of them were changes."""
        asking = """SELECT sum FROM unnest(%s::bytea[]) AS sum, LATERAL (
                        SELECT FROM trialscore.parcels WHERE scope = %s AND checksum = sum LIMIT 1) AS found"""
        adding = """INSERT INTO trialscore.parcels (kind, scope, id, body, signature) VALUES (%s, %s, %s, %b, %b)
                    ON CONFLICT (scope, checksum) DO NOTHING"""
        changes, rest = 0, iter(parcels)
        while batch := {hub_schema.checksum(parcel): parcel for parcel in islice(rest, _BATCH)}:
            for (checksum,) in self._connection.execute(asking, (list(batch), scope)):
                del batch[checksum]
            self._connection.cursor().executemany(adding, [(str(kind), *more) for kind, *more in batch.values()])
            changes += sum(parcel.kind == ParcelKind.CHANGE for parcel in batch.values())
        return changes

    def labels(self, scope: str, after: int) -> list[ParcelHeader]:
        """The headers of the scope's parcels after this position."""
        sql = "SELECT scope, position, kind, id FROM trialscore.parcels WHERE scope = %s AND position > %s ORDER BY 2"
        return list(map(ParcelHeader._make, self._connection.execute(sql, (scope, after))))

    def find(self, kind: ParcelKind, scope: str, id: str) -> list[Parcel]:
        sql = "SELECT kind, scope, id, body, signature FROM trialscore.parcels WHERE (kind, scope, id) = (%s, %s, %s)"
        return list(map(Parcel._make, self._connection.execute(sql, (kind.value, scope, id))))

    def fetch(self, labels: Sequence[ParcelHeader]) -> dict[ParcelHeader, Parcel]:
        sql = """SELECT at, kind, wanted.scope, id, body, signature
                 FROM unnest(%s::text[], %s::bigint[]) AS wanted (scope, at), LATERAL (
                     SELECT * FROM trialscore.parcels WHERE (scope, position) = (wanted.scope, at) LIMIT 1) AS found"""
        parcels = {}
        for start in range(0, len(labels), _BATCH):
            batch = labels[start : start + _BATCH]
            places = [label.scope for label in batch], [label.position for label in batch]
            for position, *content in self._connection.execute(sql, places, binary=True):
                parcel = Parcel(*content)
                parcels[ParcelHeader(parcel.scope, position, parcel.kind, parcel.id)] = parcel
        return parcels

    def _require_login(self, copy: Copy) -> None:
        login, sql = self._connection.info.user, "SELECT scopes FROM trialscore.logins WHERE login = current_user"
        if not (row := self._connection.execute(sql).fetchone()):
            raise UserError(f"{login} is not a login for syncing. Use one of those that “trialscore hub init” lists.")
        if row[0] is not None and (self._scopes is None or set(self._scopes) - set(row[0])):
            allowed, needed = listed([*filter(None, map(site_of, row[0]))]), listed(copy.sites) if copy.sites else ""
            raise UserError(
                f"The login {login} is for site {allowed}, and “{copy.name}” holds "
                f"{f'site {needed}' if needed else 'every site'}. “trialscore hub init” lists the login for each copy."
            )
