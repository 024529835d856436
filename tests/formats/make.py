"""Writes the kept study file of the present format: python -m tests.formats.make

Run it when a format is added. Never run it for a format that has been released: that file stands for users' own.
"""

import platform
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from scoring.casebook import Address, Edit, new_id
from storage import (
    amendments,
    attesting,
    code_breaks,
    credentials,
    double_entry,
    entry,
    freezing,
    keys,
    locking,
    photographs,
    queries,
    reading,
    schema,
    verification,
)
from storage.images import read_image
from storage.unblinding import unblind
from tests.pictures import picture
from tests.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic

FOLDER = Path(__file__).parent
FIRST_SCORE = Address("adhesion", "1|12", "score")


def kept_file(version):
    return FOLDER / f"format-{version}.trialscore"


def fill(clinic, photograph):
    manager, staff, monitor, investigator = map(clinic.session, ("manager", "staff", "monitor", "investigator"))
    first, second = clinic.enrol("001", randomized="2026-03-01"), new_id()
    clinic.save(first, "subjects", "", number="1")
    values = {"subject": "002", "site": "02", "number": "2", "randomized": "2026-03-01"}
    entry.save(manager, [Edit(second, "subjects", "", values)], sources=[SOURCE])
    clinic.save(first, "patches", "1", applied="2026-03-01 20:00")
    for hour, score in zip((12, 24, 36, 48), "0313", strict=True):
        clinic.score(first, score, hour)
    clinic.score(first, "2", 24, because="Typing error: «é»")
    for hour, score in zip((12, 24, 36, 48), "0213", strict=True):
        double_entry.type_second(staff, first, FIRST_SCORE._replace(row=f"1|{hour}"), score)
    double_entry.finish(staff, first, "adhesion")
    photographs.add(staff, first, [read_image(photograph)], "Patch 1 at 12 h", FIRST_SCORE[:2])

    queries.raise_query(monitor, first, FIRST_SCORE, "Is this a 0 or a 6?")
    (query,) = queries.of_subject(clinic.file.database, first, [])
    queries.answer(staff, first, query.id, "A 0.")
    queries.close(monitor, first, query.id)
    attesting.verify_values(monitor, reading.view(monitor, first).subject, [FIRST_SCORE])
    code_breaks.record(investigator, second, "2026-03-02 09:00", "An emergency")
    amended = manager.governance.protocol_text.replace("A test study", "A kept study")
    amendments.accept(manager, amendments.preview(manager, amended), "A better title")
    attesting.sign(investigator, [reading.view(investigator, first).subject], "investigator", PASSWORD)

    credentials.reset_password(clinic.session("admin"), "staff", "a temporary password", "Forgotten")
    credentials.sign_in_with_new_password(clinic.file, "staff", "a temporary password", PASSWORD)
    freezing.freeze(manager, [("01", "")], "Monitored")
    locking.lock(manager, "Stopped early")
    unblind(manager, RANDOMIZATION, SOURCE)
    verification.verify(monitor).require_sound(clinic.path)


def main():
    keys.PASSWORD_COST = keys.TOKEN_COST
    platform.node = lambda: "workstation"
    with TemporaryDirectory() as scratch:
        with Clinic(Path(scratch, "study.trialscore"), f'double_entry = ["adhesion"]{PROTOCOL}') as clinic:
            fill(clinic, picture(Path(scratch, "patch.png")))
        print(shutil.copyfile(clinic.path, kept_file(schema.format_version())))


if __name__ == "__main__":
    main()
