"""Creating a study file's tables, and bringing an older file up to this version's format. Signed bytes never change."""

import re

import sqlite_utils

from storage.db import format_1, format_2

MIGRATIONS = sqlite_utils.Migrations("study file")


@MIGRATIONS(name="format_1")
def _create_tables(db: sqlite_utils.Database) -> None:
    if db.table("changes").exists():  # Format 1 kept no record of its migrations.
        return
    for statement in format_1.STATEMENTS:
        db.execute(statement)


@MIGRATIONS(name="format_2")
def _upgrade_to_format_2(db: sqlite_utils.Database) -> None:
    for statement in format_2.STATEMENTS:
        db.execute(statement)
    _fill_hold_causes(db)
    _move_reports_ahead(db)


def _fill_hold_causes(db: sqlite_utils.Database) -> None:
    """Format 1 kept only the sentence that says why a change is held."""
    for cause, sentence in (
        ("lock", "It arrived after the study was locked."),
        ("freeze", "It changes data that had been frozen."),
        ("amendment", "The amended protocol has no place for it%"),
        ("dependent", "It adds to a record that a held change wrote."),
    ):
        db.execute("UPDATE withheld SET cause = ? WHERE why LIKE ?", [cause, sentence])


def _move_reports_ahead(db: sqlite_utils.Database) -> None:
    """Format 1 kept these among the copy's settings."""
    settings = db.table("this_copy")
    for row in list(settings.rows):
        if key := re.fullmatch(r"unmatched report of (?P<copy>\S+) on (?P<scope>.+)", row["name"]):
            db.table("acknowledgements_ahead").insert({**key.groupdict(), "file": "", "generation": int(row["value"])})
            settings.delete(row["name"])
    settings.delete_where("name LIKE 'offered to %'")  # Those packets stay in the shared folder until they are read.
