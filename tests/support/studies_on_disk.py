"""A real study file, for tests."""

import shutil
from functools import cache

from scoring.casebook import Edit, new_id
from storage.accounts.administration import NewAccount, add_account
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.closeout import locking
from storage.closeout.checklist import NEED_OWN_WAIVER
from storage.entry import saving
from storage.files.study_file import StudyFile
from storage.integrity import restoring
from storage.local import access_log
from storage.policy.roles import Grant, Role
from storage.records import signing
from storage.records.changes import Source
from storage.session.user_session import sign_in
from studies.crf.treatments import Allocation

PASSWORD = "seven patches in a row"
PROTOCOL = """
study = "ADH-1"
title = "A test study"
type = "adhesion"
time_zone = "America/New_York"
sites = ["01", "02"]

[design]
hours = [12, 24, 36, 48]
"""
GRANTS = {
    "staff": Grant(Role.SITE_STAFF, "01"),
    "investigator": Grant(Role.INVESTIGATOR),
    "monitor": Grant(Role.MONITOR),
    "admin": Grant(Role.ADMINISTRATOR),
}

SOURCE = Source("sheet.csv", "0" * 64)
RANDOMIZATION = [
    Allocation("", number, *line) for number, lines in (("1", ("1A", "2B")), ("2", ("1B", "2A"))) for line in lines
]


def unlock(file):
    """Open the study's tables with the first key that PASSWORD unwraps, without signing in."""
    for (wrapped,) in file.in_the_clear.rows("SELECT wrapped FROM private_keys"):
        if not file.is_unlocked and (key := signing.unwrap(wrapped, PASSWORD)):
            file.unlock_with(key)
    return file


class Clinic:
    """`session(user)` signs in: manager (the founder), or one of GRANTS."""

    def __init__(self, path, protocol=PROTOCOL):
        self.path = path
        self.founding = create_study(path, protocol, NewAccount("manager", PASSWORD, FOUNDER_GRANTS))
        self.open()
        for user, grant in GRANTS.items():
            add_account(self.session("manager"), NewAccount(user, PASSWORD, [grant], initials=user[:2].upper()))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.file.close()

    def open(self):
        self.file = unlock(StudyFile(self.path))
        self.session = cache(lambda user: sign_in(self.file, user, PASSWORD))

    def restore(self, backup, reason="", user="manager"):
        self.file.close()
        try:
            return restoring.restore(self.path, backup, user, PASSWORD, reason)
        finally:
            self.open()

    def put_back(self, older):
        """Copy an older file over this one by hand."""
        self.file.close()
        shutil.copyfile(older, self.path)
        self.open()

    def lock(self, reason="A reason"):
        """Whatever is open."""
        return locking.lock(self.session("manager"), reason, waivers=dict.fromkeys(NEED_OWN_WAIVER, reason))

    def enrol(self, number, /, site="01", **values):
        subject = new_id()
        self.save(subject, "subjects", "", subject_number=number, site=site, **values)
        return subject

    def save(self, subject, form, row, because="", subject_number=None, **values):
        values = {"subject": subject_number, **values} if subject_number else values
        return saving.save(self.session("investigator"), [Edit(subject, form, row, values)], because)

    def score(self, subject, score, hour=12, because=""):
        return self.save(subject, "adhesion", f"1|{hour}", because, score=score)


def accesses(database):
    """The access log, newest first."""
    rows = database.rows("SELECT body FROM access_log ORDER BY seq DESC")
    return [access_log.decode(database, body) for (body,) in rows]
