"""Reading an extract as its user would, with nothing but SQLite."""

import sqlite3
from contextlib import closing

from storage.closeout import snapshots


def query(path, sql, headings=False):
    assert path.is_file()
    with closing(sqlite3.connect(path)) as connection:
        cursor = connection.execute(sql)
        names = tuple(column[0] for column in cursor.description)
        return [names, *cursor] if headings else list(cursor)


def table_names(path):
    return [name for (name,) in query(path, "SELECT name FROM sqlite_master ORDER BY rowid")]


def stored_values(session):
    """Every record, without the ids that each study makes up for its subjects and for the rows of its logs."""
    return sorted(
        (casebook.number, name, "" if form.log else record.row, sorted(record.values.items()))
        for casebook in snapshots.for_results(session).casebooks
        for name, form in session.study_type.forms.items()
        for record in casebook.records(name)
    )
