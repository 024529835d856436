"""What format 2 adds to format 1. Like that one's, this text is compared whenever a file is opened."""

STATEMENTS = (
    "ALTER TABLE withheld ADD COLUMN cause TEXT NOT NULL DEFAULT 'access'",
    # The latest report of each copy that named changes which had not come here.
    """CREATE TABLE reports_ahead (
        copy TEXT NOT NULL, scope TEXT NOT NULL, generation INTEGER NOT NULL, PRIMARY KEY (copy, scope)
    ) STRICT""",
)
