"""The hub's tables, and the rules by which the database itself confines a login."""

from hashlib import sha256

from scoring.errors import UserError
from storage.sync.hub.hub_connection import Connection
from storage.sync.parcels import Parcel

FORMAT = 2
"""Format 1 had the same tables, and its parcels were not encrypted."""

CREATE = f"""
CREATE SCHEMA trialscore;
CREATE TABLE trialscore.format AS SELECT {FORMAT} AS version;
CREATE TABLE trialscore.study (sole boolean PRIMARY KEY DEFAULT true CHECK (sole), fingerprint text, name text);
CREATE TABLE trialscore.logins (login text PRIMARY KEY, scopes text[]);  -- The centre's are NULL: it has them all.
CREATE TABLE trialscore.scopes (scope text PRIMARY KEY CHECK (scope = 'study' OR scope LIKE 'site:%'));
CREATE TABLE trialscore.parcels (
    scope text NOT NULL,
    position bigint NOT NULL,
    kind text NOT NULL,
    id text NOT NULL,
    body bytea NOT NULL,
    signature bytea NOT NULL,
    checksum bytea NOT NULL,  -- Of all that was sent, so that junk under a parcel's id cannot stand in for it.
    token uuid NOT NULL DEFAULT gen_random_uuid(),  -- Tells this row from one in its position after a restore.
    login text NOT NULL DEFAULT current_user,
    received timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (scope, position),
    UNIQUE (scope, checksum)
);

-- A sequence would let a later number commit first, and a reader pass over the earlier one for good.
-- So the writers of one scope take turns, each holding its row until it commits.
CREATE FUNCTION trialscore.place() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
BEGIN
    INSERT INTO trialscore.scopes VALUES (NEW.scope) ON CONFLICT DO NOTHING;
    PERFORM FROM trialscore.scopes WHERE scope = NEW.scope FOR UPDATE;
    NEW.position := 1 + coalesce(
        (SELECT position FROM trialscore.parcels WHERE scope = NEW.scope ORDER BY position DESC LIMIT 1), 0
    );
    NEW.checksum := sha256(
        sha256(convert_to(NEW.kind, 'UTF8')) || sha256(convert_to(NEW.id, 'UTF8'))
        || sha256(NEW.body) || sha256(NEW.signature)
    );
    RETURN NEW;
END $$;
CREATE TRIGGER place BEFORE INSERT ON trialscore.parcels FOR EACH ROW EXECUTE FUNCTION trialscore.place();

ALTER TABLE trialscore.study ENABLE ROW LEVEL SECURITY;
ALTER TABLE trialscore.logins ENABLE ROW LEVEL SECURITY;
ALTER TABLE trialscore.scopes ENABLE ROW LEVEL SECURITY;
ALTER TABLE trialscore.parcels ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON trialscore.logins FOR SELECT USING (login = current_user);
CREATE POLICY own ON trialscore.scopes FOR SELECT
    USING (EXISTS (SELECT FROM trialscore.logins WHERE scopes IS NULL OR scope = ANY (scopes)));
CREATE POLICY reading ON trialscore.parcels FOR SELECT
    USING (EXISTS (SELECT FROM trialscore.logins WHERE scopes IS NULL OR scope = ANY (scopes)));
CREATE POLICY appending ON trialscore.parcels FOR INSERT
    WITH CHECK (EXISTS (SELECT FROM trialscore.logins WHERE scopes IS NULL OR scope = ANY (scopes)));
CREATE POLICY reading ON trialscore.study FOR SELECT USING (true);
CREATE POLICY naming ON trialscore.study FOR INSERT
    WITH CHECK (EXISTS (SELECT FROM trialscore.logins WHERE scopes IS NULL));
"""

GRANT = """
REVOKE ALL ON ALL TABLES IN SCHEMA trialscore FROM PUBLIC, {logins};
REVOKE ALL ON FUNCTION trialscore.place FROM PUBLIC;
GRANT CONNECT ON DATABASE {database} TO {logins};
GRANT USAGE ON SCHEMA trialscore TO {logins};
GRANT SELECT ON ALL TABLES IN SCHEMA trialscore TO {logins};
GRANT INSERT (fingerprint, name) ON trialscore.study TO {logins};
GRANT INSERT (scope, kind, id, body, signature) ON trialscore.parcels TO {logins};
"""


def format_of(connection: Connection) -> int:
    """0 if the database has no hub's tables. Refuses those of a newer format."""
    if not connection.execute("SELECT FROM pg_namespace WHERE nspname = 'trialscore'").rowcount:
        return 0
    ((version,),) = connection.execute("SELECT max(version) FROM trialscore.format").fetchall()
    if version not in range(1, FORMAT + 1):
        raise UserError("This hub was prepared by a newer Trialscore. Update to use it.")
    return int(version)


def checksum(parcel: Parcel) -> bytes:
    """As the hub works it out."""
    parts = parcel.kind.encode(), parcel.id.encode(), parcel.body, parcel.signature
    return sha256(b"".join(sha256(part).digest() for part in parts)).digest()


def claim(connection: Connection, ours: str, name: str) -> None:
    """Make an empty hub that of the study with this fingerprint and name, and refuse one that is another's."""
    sql = "SELECT fingerprint, name FROM trialscore.study"
    if not (found := connection.execute(sql).fetchall()):
        connection.execute(
            "INSERT INTO trialscore.study (fingerprint, name) VALUES (%s, %s) ON CONFLICT DO NOTHING",
            (ours, name),
        )
        found = connection.execute(sql).fetchall()
    ((fingerprint, other),) = found
    if fingerprint != ours:
        raise UserError(
            f"This hub holds another study: “{other}”, fingerprint {fingerprint[:12]}. This is “{name}”, "
            f"fingerprint {ours[:12]}, which needs a database of its own."
        )
