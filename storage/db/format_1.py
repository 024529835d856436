"""The tables of format 1. This text, comments included, is in users' files and is compared with them: never edit it."""

_KEPT = (
    """CREATE TABLE changes (
        seq INTEGER PRIMARY KEY,  -- The order of arrival in this copy, parents first.
        id TEXT NOT NULL UNIQUE,  -- SHA-256 of the body.
        scope TEXT NOT NULL,
        body BLOB NOT NULL,       -- The signed bytes, verbatim.
        signature BLOB NOT NULL
    ) STRICT""",
    "CREATE INDEX changes_by_scope ON changes (scope, seq)",
    "CREATE TABLE access_log (seq INTEGER PRIMARY KEY, body BLOB NOT NULL, signature BLOB NOT NULL) STRICT",
    *(
        f"CREATE TRIGGER {table}_refuse_{verb.lower()} BEFORE {verb} ON {table} "
        f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for table in ("changes", "access_log")
        for verb in ("UPDATE", "DELETE")
    ),
    # REPLACE deletes without firing the triggers above, on a connection that has recursive triggers off.
    *(
        f"CREATE TRIGGER {table}_refuse_replace BEFORE INSERT ON {table} "
        f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {same}) BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for table, same in (("changes", "seq = NEW.seq OR id = NEW.id"), ("access_log", "seq = NEW.seq"))
    ),
    # Outside the ledger: keys can be rewrapped, and a photograph's bytes can travel apart or be purged.
    """CREATE TABLE private_keys (
        public_key TEXT PRIMARY KEY, wrapped TEXT NOT NULL,
        generation INTEGER NOT NULL, signature BLOB NOT NULL  -- By the key itself, so that a rewrapping can travel.
    ) STRICT""",
    "CREATE TABLE photographs (sha256 TEXT PRIMARY KEY, bytes BLOB NOT NULL) STRICT",
    "CREATE TABLE status_cache (subject TEXT PRIMARY KEY, made_from TEXT NOT NULL, status BLOB NOT NULL) STRICT",
    "CREATE TABLE checkpoints (key TEXT PRIMARY KEY, body BLOB NOT NULL, signature BLOB NOT NULL) STRICT",
    # Of this copy alone: which one it is, what the others have reported, and how far each exchange has got.
    "CREATE TABLE this_copy (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID",
    """CREATE TABLE reports (
        copy TEXT NOT NULL, scope TEXT NOT NULL, body BLOB NOT NULL, signature BLOB NOT NULL, PRIMARY KEY (copy, scope)
    ) STRICT""",
)
_PROJECTED = (
    """CREATE TABLE acts (
        change INTEGER PRIMARY KEY REFERENCES changes, scope TEXT NOT NULL, kind TEXT NOT NULL, author TEXT NOT NULL,
        at TEXT NOT NULL, workstation TEXT NOT NULL, reason TEXT NOT NULL, sources TEXT NOT NULL,
        parents TEXT NOT NULL, cited TEXT NOT NULL,  -- By seq: the heads of its scope, and of the study's, that it saw.
        depth INTEGER NOT NULL  -- Over that of each parent. With the id, it orders changes alike in every copy.
    ) STRICT""",
    "CREATE INDEX acts_by_kind ON acts (kind)",
    "CREATE TABLE heads (scope TEXT NOT NULL, id TEXT NOT NULL, PRIMARY KEY (scope, id)) STRICT, WITHOUT ROWID",
    """CREATE TABLE entries (
        id INTEGER PRIMARY KEY, change INTEGER NOT NULL REFERENCES changes,
        subject TEXT NOT NULL, form TEXT NOT NULL, row TEXT NOT NULL, field TEXT NOT NULL,
        value TEXT NOT NULL, previous TEXT NOT NULL,
        replaces TEXT NOT NULL,  -- The ids of the entries that held `previous`.
        current INTEGER NOT NULL
    ) STRICT""",
    "CREATE INDEX entries_by_place ON entries (subject, form, row, field)",
    """CREATE TABLE subjects (
        id TEXT PRIMARY KEY, site TEXT NOT NULL, number TEXT NOT NULL, withdrawn INTEGER NOT NULL,
        revision INTEGER NOT NULL,  -- The last change that touched the subject.
        contested INTEGER NOT NULL  -- Whether it may have a conflict. Lists go by it; the lock does not.
    ) STRICT""",
    "CREATE INDEX subjects_by_number ON subjects (number COLLATE NOCASE)",
    "CREATE TABLE withheld (change INTEGER PRIMARY KEY REFERENCES changes, why TEXT NOT NULL) STRICT",
)

STATEMENTS = (*_KEPT, *_PROJECTED)
