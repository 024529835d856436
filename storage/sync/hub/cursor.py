"""How far a copy has got with its hub. It is kept in the study file, so a restored backup brings its own."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from storage.db.database import Database
from storage.local import local_settings
from storage.records.changes import CODE
from storage.sync.hub.client import ParcelHeader, ScopeEnd

_NAME = "hub_progress"


class SyncCursor(NamedTuple):
    marks: Mapping[str, ScopeEnd] = {}  # The rest holds only while the hub still has these.
    sent: int = 0  # The hub has this file's changes up to this seq,
    skipped: Sequence[int] = ()  # but for these, made while a pull was on its way.
    notes: Sequence[str] = ()  # The ids of this copy's latest reports and keys, which the hub has.
    pulled: Mapping[str, int] = {}  # The position reached in each scope.
    left_out: Sequence[ParcelHeader] = ()  # Pulled and not taken in. What they lack may yet come.
    keys: str = ""  # All of this holds only for this version of the keys.

    @classmethod
    def of(cls, database: Database) -> "SyncCursor":
        """The cursor that the file has saved, or one at the start."""
        try:
            saved = cls(*json.loads(local_settings.get_setting(database, _NAME)))
            marks = {scope: ScopeEnd(*mark) for scope, mark in saved.marks.items()}
            return saved._replace(marks=marks, left_out=list(map(ParcelHeader._make, saved.left_out)))
        except (ValueError, TypeError, AttributeError):  # Starting again is always safe.
            return cls()

    def save(self, database: Database) -> None:
        local_settings.set_setting(database, _NAME, json.dumps(self))

    def unsent(self, database: Database) -> list[tuple[int, str]]:
        """The seq and scope of each change that the hub is not known to have. Never the treatment code."""
        sql = """SELECT change, scope FROM acts WHERE change IN (SELECT value FROM json_each(?))
                 UNION ALL SELECT change, scope FROM acts WHERE change > ? ORDER BY change"""
        return [(seq, scope) for seq, scope in database.rows(sql, json.dumps(self.skipped), self.sent) if scope != CODE]
