"""The work that is killed, and what must be true afterwards.

`work` runs in the victim, and calls `acknowledge` where the user would be told that something is saved. `judge` is
given how often it did, and says what the kill left.
"""

import json
import os
from contextlib import contextmanager, redirect_stdout
from io import StringIO

from cli.main import trialscore
from exporters.submission import package
from exporters.submission.verify_folder import check_folder
from scoring.casebook import Edit
from storage.entry import saving, subject_views
from storage.files.backup_folders import backups_of
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.session.user_session import sign_in
from tests.formats.make import kept_folder
from tests.support.studies_on_disk import PASSWORD, Clinic

SUBJECTS = 12
CELLS = [f"{patch}|{hour}" for patch in (1, 2) for hour in (12, 24, 36, 48)]


def make_study(path):
    with Clinic(path) as clinic:
        for number in range(SUBJECTS):
            subject = clinic.enrol(f"{number:03}", f"0{number % 2 + 1}", randomized="2026-03-01")
            clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")


@contextmanager
def verified(study, user="monitor"):
    """The study opens as it would after the crash. It verifies, and so does whatever passes for a backup of it."""
    with StudyFile(study) as file:
        assert file.read_only == ""
        session = sign_in(file, user, PASSWORD)
        assert verify(session).problems == []
        for backup in backups_of(study):
            with StudyFile(backup.path) as copy:
                assert verify(sign_in(copy, user, PASSWORD)).problems == []
        yield session


def scores(session):
    books = [session.casebook(subject.id) for subject in subject_views.subjects(session)]
    records = {(book.number, cell): dict(book.record("adhesion", cell).values) for book in books for cell in CELLS}
    return {place: values for place, values in records.items() if values}


def planned(number, cell):
    return {"score": str((int(number) + CELLS.index(cell)) % 4), "evaluator": "IN"}


class Entry:
    """Each act scores a subject at both sites, so that half an act would show."""

    acts = tuple(
        ((f"{number:03}", cell), (f"{number + 1:03}", cell)) for number in range(0, SUBJECTS, 2) for cell in CELLS
    )

    def work(self, study, acknowledge):
        with StudyFile(study) as file:
            session = sign_in(file, "investigator", PASSWORD)
            ids = {subject.number: subject.id for subject in subject_views.subjects(session)}
            for act in self.acts:
                saving.save(
                    session, [Edit(ids[number], "adhesion", cell, planned(number, cell)) for number, cell in act]
                )
                acknowledge()

    def judge(self, study, acknowledged):
        def after(count):
            return {place: planned(*place) for act in self.acts[:count] for place in act}

        with verified(study) as session:
            found = scores(session)
        assert found in (after(acknowledged), after(acknowledged + 1))
        return "all that was acknowledged" if found == after(acknowledged) else "that, and one whole act more"


class Import:
    """By the command, with its backup."""

    places = tuple((f"{number:03}", cell) for number in range(SUBJECTS) for cell in CELLS)

    def work(self, study, acknowledge):
        lines = [",".join([number, *cell.split("|"), *planned(number, cell).values()]) for number, cell in self.places]
        sheet = study.with_name("adhesion.csv")
        sheet.write_text("\n".join(["subject,patch,hour,score,evaluator", *lines]), encoding="utf-8")
        os.environ["TRIALSCORE_PASSWORD"] = PASSWORD
        with redirect_stdout(StringIO()):
            trialscore.main(["import", str(study), str(sheet), "--user", "manager"], standalone_mode=False)
        acknowledge()

    def judge(self, study, acknowledged):
        with verified(study) as session:
            found = scores(session)
        assert found == {place: planned(*place) for place in self.places} or not (found or acknowledged)
        return "imported" if found else "backed up, not imported" if backups_of(study) else "not begun"


class Conversion:
    """Of a locked and unblinded study that the first release made."""

    original = kept_folder(1) / "tnss.trialscore"

    def work(self, study, acknowledge):
        with StudyFile(study) as file:
            sign_in(file, "manager", PASSWORD)
            acknowledge()

    def judge(self, study, acknowledged):
        was_backed_up = bool(backups_of(study))
        with StudyFile(study) as file:
            was_converted = file.conversion is None
        assert was_converted or not acknowledged
        with verified(study) as session:
            values = {book.id: book.forms for book in session.casebooks(session.database)}
        assert values == json.loads(self.original.with_name("tnss-values.json").read_text(encoding="utf-8"))
        files = (path for path in study.parent.rglob("*") if path.is_file())
        readable = [path.name for path in files if b"Simulated data" in path.read_bytes()]
        assert not readable, readable
        return "converted" if was_converted else "backed up, not converted" if was_backed_up else "not begun"


class Export:
    def work(self, study, acknowledge):
        with StudyFile(study) as file:
            package.export(sign_in(file, "manager", PASSWORD), study.with_name("export"), draft=True)
            acknowledge()

    def judge(self, study, acknowledged):
        folder = study.with_name("export")
        with verified(study) as session:
            assert len(subject_views.subjects(session)) == SUBJECTS
        if not folder.exists():
            assert not acknowledged
            return "no folder"
        assert list(check_folder(folder).problems) == []
        return "a whole export"


VICTIMS = {"entry": Entry(), "import": Import(), "conversion": Conversion(), "export": Export()}
BACKED_UP_FIRST = ("import", "conversion")
