"""What format 2 adds to format 1. Like that one's, this text is compared whenever a file is opened."""

STATEMENTS = (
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
    "DELETE FROM status_cache",  # The rules that worked them out have changed.
    # The sites' signed changes that a restore of the centre went back on, so that the history can list their values.
    "CREATE TABLE lost_changes (id TEXT PRIMARY KEY, scope TEXT NOT NULL, body BLOB NOT NULL) STRICT",
    # The latest acknowledgement of each file that named changes which had not come here.
    """CREATE TABLE acknowledgements_ahead (
        copy TEXT NOT NULL, file TEXT NOT NULL, scope TEXT NOT NULL, generation INTEGER NOT NULL,
        PRIMARY KEY (copy, file, scope)
    ) STRICT""",
)
