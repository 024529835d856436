"""A study with marked text wherever a person can type any, and a search for those marks."""

import sqlite3
import zlib
from contextlib import closing, suppress
from random import Random

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from scoring.casebook import Address, Edit, new_id
from scoring.kinds import Text
from storage.accounts import credentials
from storage.accounts.administration import NewAccount, add_account
from storage.amendments import amending
from storage.closeout import freezing, locking
from storage.closeout.unblinding import unblind
from storage.entry import photographs, saving, subject_views
from storage.entry.status_cache import StatusCache
from storage.records.changes import Source
from storage.review import code_breaks, queries
from studies.crf.treatments import Allocation
from system.images import read_image
from tests.support.arbitrary_casebooks import any_value
from tests.support.studies_on_disk import GRANTS, PASSWORD

MARK = "zq7mark"


def enter_marks(clinic, outside):
    """In a subject's number, each text field, a correction, a query, a photograph, an account and an amendment."""
    manager, staff, monitor = map(clinic.session, ("manager", "staff", "monitor"))
    subject = clinic.enrol(f"{MARK}001", randomized="2026-03-01")
    clinic.save(subject, "subjects", "", number=f"{MARK}1")
    random, zone = Random(1), manager.study_type.protocol.zone()
    for form in (each for each in manager.study_type.forms.values() if each.log):
        values = {
            each.name: MARK if isinstance(each.kind, Text) else each.parse(any_value(each.kind, random), zone)
            for each in form.entered_fields
        }
        saving.save(manager, [Edit(subject, form.name, new_id(), values)], sources=[Source(f"{MARK}.csv", "0" * 64)])
    clinic.score(subject, "1")
    clinic.score(subject, "2", because=f"{MARK} correction")
    queries.raise_query(monitor, subject, Address("adhesion", "1|12", "score"), f"{MARK} query")
    (comment := PngInfo()).add_text("Comment", MARK)
    Image.new("RGB", (60, 40)).save(outside / f"{MARK}.png", pnginfo=comment)
    photographs.add(staff, subject, [read_image(outside / f"{MARK}.png")], f"{MARK} caption")
    code_breaks.record(clinic.session("investigator"), subject, "2026-03-02 09:00", f"{MARK} emergency")
    add_account(manager, NewAccount(MARK, PASSWORD, [GRANTS["staff"]], name=f"Nurse {MARK}", initials=MARK))
    credentials.reset_password(manager, MARK, PASSWORD, f"{MARK} reset")
    amended = manager.study_state.protocol_text.replace("A test study", f"{MARK} title")
    amending.accept(manager, amending.preview(manager, amended), f"{MARK} amendment")
    cache = StatusCache(manager)
    cache.status(subject_views.subjects(manager)[0])
    cache.keep()


def close_with_marks(clinic):
    manager = clinic.session("manager")
    freezing.freeze(manager, [("01", "")], f"{MARK} freeze")
    clinic.lock(f"{MARK} waiver")
    lines = [Allocation("", f"{MARK}1", *line) for line in ("1A", "2B")]
    unblind(manager, lines, Source(f"{MARK} list.csv", "0" * 64))
    locking.unlock(manager, f"{MARK} unlock")


def has_mark(content):
    """As it is, or in one of the encodings that might pass for encryption."""
    mark = MARK.encode()
    spellings = [mark, MARK.encode("utf-16-le"), mark.hex().encode()]
    with suppress(zlib.error):
        content += zlib.decompress(content)
    return any(each in content for each in spellings) or mark in content.lower()


def marked_files(*folders):
    """Those with the mark in their bytes or, since SQLite may split a value over its pages, in one of their cells."""
    paths = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    return [path.name for path in paths if has_mark(path.read_bytes()) or any(map(has_mark, _cells(path)))]


def _cells(path):
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as file:
        for (table,) in file.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall():
            for row in file.execute(f"SELECT * FROM {table}"):
                yield from (cell if isinstance(cell, bytes) else str(cell).encode() for cell in row)
