"""The tables of format 2. Like format 1's, this text is compared with users' files: once released, never edit it."""

FILE_STATEMENTS = (
    # The study's own tables are in these pages. See page_store.
    "CREATE TABLE pages (number INTEGER PRIMARY KEY, encrypted BLOB NOT NULL) STRICT",
    "CREATE TABLE page_lists (number INTEGER PRIMARY KEY, encrypted BLOB NOT NULL) STRICT",
    "CREATE TABLE page_root (sole INTEGER PRIMARY KEY, nonce BLOB NOT NULL, encrypted BLOB NOT NULL) STRICT",
    "CREATE TABLE photographs (sha256 TEXT PRIMARY KEY, encrypted BLOB NOT NULL) STRICT",
    # The way in: a password opens a private key, and that opens the file's key.
    """CREATE TABLE private_keys (
        public_key TEXT PRIMARY KEY, wrapped TEXT NOT NULL, generation INTEGER NOT NULL, signature BLOB NOT NULL
    ) STRICT""",
    "CREATE TABLE file_keys (public_key TEXT PRIMARY KEY, sealed BLOB NOT NULL) STRICT",
    "CREATE TABLE letterboxes (sender TEXT PRIMARY KEY, key BLOB NOT NULL, encrypted BLOB NOT NULL) STRICT",
    # What is needed before anyone has signed in.
    "CREATE TABLE cover (sole INTEGER PRIMARY KEY, made_from TEXT NOT NULL, content TEXT NOT NULL) STRICT",
    "CREATE TABLE change_ids (seq INTEGER PRIMARY KEY, start BLOB NOT NULL) STRICT",
    """CREATE TABLE failed_sign_ins (
        seq INTEGER PRIMARY KEY, public_key TEXT NOT NULL, cause TEXT NOT NULL, utc TEXT NOT NULL,
        offset_minutes INTEGER NOT NULL, workstation TEXT NOT NULL, logged INTEGER NOT NULL
    ) STRICT""",
)
"""The tables of the file itself."""

STATEMENTS = (
    "DROP TABLE private_keys",
    "DROP TABLE photographs",
    "ALTER TABLE withheld ADD COLUMN cause TEXT NOT NULL DEFAULT 'access'",
    # A copy's file can be duplicated, so each file of it acknowledges for itself. Format 1 did not tell them apart.
    """CREATE TABLE acknowledgements (
        copy TEXT NOT NULL, file TEXT NOT NULL, scope TEXT NOT NULL, body BLOB NOT NULL, signature BLOB NOT NULL,
        PRIMARY KEY (copy, file, scope)
    ) STRICT""",
    "INSERT INTO acknowledgements SELECT copy, '', scope, body, signature FROM reports",
    "DROP TABLE reports",
    # For the checks that compare subjects, such as two with one randomization number.
    """CREATE INDEX entries_by_allocation ON entries (field, value COLLATE NOCASE)
        WHERE form = 'subjects' AND field IN ('number', 'kit', 'consented')""",
    # The sites' signed changes that a restore of the centre went back on, so that the history can list their values.
    "CREATE TABLE lost_changes (id TEXT PRIMARY KEY, scope TEXT NOT NULL, body BLOB NOT NULL) STRICT",
    # The latest acknowledgement of each file that named changes which had not come here.
    """CREATE TABLE acknowledgements_ahead (
        copy TEXT NOT NULL, file TEXT NOT NULL, scope TEXT NOT NULL, generation INTEGER NOT NULL,
        PRIMARY KEY (copy, file, scope)
    ) STRICT""",
)
"""What makes the study's tables, which are encrypted, from those of format 1."""
