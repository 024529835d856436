"""Reading an extract as its user would, with nothing but SQLite."""

import sqlite3
from contextlib import closing


def query(path, sql, headings=False):
    assert path.is_file()
    with closing(sqlite3.connect(path)) as connection:
        cursor = connection.execute(sql)
        names = tuple(column[0] for column in cursor.description)
        return [names, *cursor] if headings else list(cursor)


def table_names(path):
    return [name for (name,) in query(path, "SELECT name FROM sqlite_master ORDER BY rowid")]
