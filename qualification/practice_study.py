"""The small study on which the controls are tried: two sites, a subject at each, and an account for each role."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from qualification.reference_studies import MANAGER, PASSWORD
from scoring.casebook import SUBJECTS, Address, Edit, new_id
from storage.accounts.administration import NewAccount, add_account
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.entry import saving
from storage.files import computer_memory
from storage.files.study_file import SUFFIX, StudyFile
from storage.policy.roles import Grant, Role
from storage.records.signing import PrivateKey
from storage.session.user_session import Session, sign_in

STAFF, INVESTIGATOR, MONITOR, ADMINISTRATOR = "staff", "investigator", "monitor", "administrator"
SCORE = Address("adhesion", "1|12", "score")
_GRANTS = {
    STAFF: Grant(Role.SITE_STAFF, "01"),
    INVESTIGATOR: Grant(Role.INVESTIGATOR),
    MONITOR: Grant(Role.MONITOR),
    ADMINISTRATOR: Grant(Role.ADMINISTRATOR),
}
_PROTOCOL = """
study = "QUALIFY"
title = "Qualification (simulated data)"
type = "adhesion"
time_zone = "America/New_York"
sites = ["01", "02"]
blinded = true

[design]
hours = [12, 24]
"""
_RANDOMIZATION = "subject,patch,treatment\n101,1,A\n101,2,B\n201,1,B\n201,2,A\n"


@dataclass(frozen=True)
class PracticeStudy:
    file: StudyFile
    keys: Mapping[str, PrivateKey]
    subjects: Mapping[str, str]  # The id of each site's subject.

    @property
    def folder(self) -> Path:
        return self.file.path.parent

    @property
    def subject(self) -> str:
        return self.subjects["01"]

    def session(self, user: str) -> Session:
        return Session(self.file, user, self.keys[user])

    def score(self, user: str, score: str, reason: str = "", site: str = "01") -> None:
        edit = Edit(self.subjects[site], SCORE.form, SCORE.row, {SCORE.field: score})
        saving.save(self.session(user), [edit], reason)

    def saved_score(self) -> str:
        """The score as a program that opens the file afresh reads it."""
        with StudyFile(self.file.path, read_only=True) as file:
            file.unlock_with(self.keys[MANAGER])
            return Session(file, MANAGER, self.keys[MANAGER]).casebook(self.subject).value(SCORE)

    def randomization(self) -> Path:
        path = self.folder / "randomization.csv"
        path.write_text(_RANDOMIZATION, encoding="utf-8")
        return path


class PracticeTemplate:
    """The practice study is made once, as opening a key is slow by design. Each check gets a copy of its own."""

    def __init__(self) -> None:
        self._path: Path | None = None
        self._keys: dict[str, PrivateKey] = {}
        self._subjects = {"01": new_id(), "02": new_id()}

    @contextmanager
    def copied_to(self, folder: Path) -> Iterator[PracticeStudy]:
        self._path = self._path or self._create(folder / f"template{SUFFIX}")
        with StudyFile(shutil.copyfile(self._path, folder / f"study{SUFFIX}")) as file:
            file.unlock_with(self._keys[MANAGER])
            fingerprint = file.study_state.fingerprint
            try:
                yield PracticeStudy(file, self._keys, self._subjects)
            finally:
                computer_memory.forget(fingerprint)  # Or the next copy would inherit this one's locks.

    def _create(self, path: Path) -> Path:
        create_study(path, _PROTOCOL, NewAccount(MANAGER, PASSWORD, FOUNDER_GRANTS))
        with StudyFile(path) as file:
            sessions = {MANAGER: sign_in(file, MANAGER, PASSWORD)}
            for user, grant in _GRANTS.items():
                add_account(sessions[MANAGER], NewAccount(user, PASSWORD, [grant]))
                sessions[user] = sign_in(file, user, PASSWORD)
            for site, subject in self._subjects.items():
                enrolment = Edit(subject, SUBJECTS, "", {"subject": f"{int(site)}01", "site": site})
                saving.save(sessions[INVESTIGATOR], [enrolment])
        self._keys = {user: session.key for user, session in sessions.items()}
        return path
