"""Telling apart the files of one copy. Whoever duplicates a copy's file makes a twin, which syncs in its own name."""

import json
import os
from typing import NamedTuple

from storage.db.database import Database
from storage.local import acknowledgement_store, local_settings
from storage.records.changes import digest, workstation

_SETTING = "files"


class CopyFile(NamedTuple):
    id: str
    workstation: str
    path: str
    inherited: int = 0  # The copy's latest acknowledgement when it became a file of its own, as a generation.

    def is_at(self, real_path: str) -> bool:
        return (self.workstation, self.path) == (workstation(), real_path)


def known_files(database: Database) -> list[CopyFile]:
    """Each place where this file has been worked in, the present one last. Empty until it is first worked in."""
    return [CopyFile(*each) for each in json.loads(local_settings.get_setting(database, _SETTING) or "[]")]


def this_file(database: Database) -> str:
    """The id under which this file last worked, or ""."""
    return files[-1].id if (files := known_files(database)) else ""


def note_place(database: Database, real_path: str) -> None:
    """Before writing or syncing: take a new id if the file is somewhere new, and may still be in use where it was.

    A file that was only moved within one computer keeps its id.
    """
    files = known_files(database)
    if files and files[-1].is_at(real_path):
        return
    with database.transaction():
        if files and _was_moved(files[-1]):
            files[-1] = files[-1]._replace(path=real_path)
        else:
            # Not random, so that a backup from before this moment takes the same id when it is restored here.
            new = CopyFile(digest(json.dumps([files, workstation(), real_path]).encode())[:8], workstation(), real_path)
            here = next((each for each in files if each.is_at(real_path)), new)
            here = here._replace(
                inherited=acknowledgement_store.latest_generation(database, [each.id for each in files])
            )
            if files:  # What was confirmed there says nothing of the work done here.
                local_settings.set_setting(database, local_settings.CONFIRMED_BY, "")
            files = [*(each for each in files if each.id != here.id), here]
        local_settings.set_setting(database, _SETTING, json.dumps(files))


def possible_twins(database: Database, real_path: str) -> list[CopyFile]:
    """The other places where this copy has been worked in, and may be still."""
    files = known_files(database)
    if files and not files[-1].is_at(real_path) and _was_moved(files[-1]):
        files.pop()
    return [each for each in files if not each.is_at(real_path)]


def _was_moved(last: CopyFile) -> bool:
    return last.workstation == workstation() and not os.path.lexists(last.path)
