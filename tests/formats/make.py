"""Writes the kept files of the present format: python -m tests.formats.make

Run it when a format is added. Never run it for a format that has been released: its files stand for users' own.
"""

import json
import platform
import shutil
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import tomli_w

from exporters.reports.lock_certificate import save_certificate
from exporters.submission.rehearsal import with_dummy_code
from importers.crf.pipeline import prepare
from importers.readers.csv_files import write_csv
from scoring.casebook import SUBJECTS, Address, Edit, new_id
from storage.accounts import credentials
from storage.amendments import amending
from storage.closeout import freezing, locking, snapshots
from storage.closeout.unblinding import unblind
from storage.db import schema
from storage.entry import double_entry, photographs, saving, subject_views
from storage.files.backup_folders import BackupOccasion
from storage.integrity import backups, verification
from storage.records import signing
from storage.review import code_breaks, queries, sdv_and_signatures
from storage.sync.peer_status import confirm_last_change
from studies.registry import STUDY_TYPES
from system.images import read_image
from tests.support.arbitrary_casebooks import any_value
from tests.support.copies_on_disk import Network, Workstation, data, exchange, packet, send
from tests.support.pictures import picture
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic

FOLDER = Path(__file__).parent
FIRST_SCORE = Address("adhesion", "1|12", "score")
UNBLINDED_TYPES = ("adhesion", "lesion-count", "tnss")


def kept_folder(version):
    return FOLDER / str(version)


def use_every_feature(clinic, photograph):
    manager, staff, monitor, investigator = map(clinic.session, ("manager", "staff", "monitor", "investigator"))
    first, second = clinic.enrol("001", randomized="2026-03-01"), new_id()
    clinic.save(first, "subjects", "", number="1")
    values = {"subject": "002", "site": "02", "number": "2", "randomized": "2026-03-01"}
    saving.save(manager, [Edit(second, "subjects", "", values)], sources=[SOURCE])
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
    sdv_and_signatures.verify_values(monitor, subject_views.view(monitor, first).subject, [FIRST_SCORE])
    code_breaks.record(investigator, second, "2026-03-02 09:00", "An emergency")
    amended = manager.study_state.protocol_text.replace("A test study", "A kept study")
    amending.accept(manager, amending.preview(manager, amended), "A better title")
    sdv_and_signatures.sign(investigator, [subject_views.view(investigator, first).subject], "investigator", PASSWORD)

    credentials.reset_password(clinic.session("admin"), "staff", "a temporary password", "Forgotten")
    credentials.sign_in_with_new_password(clinic.file, "staff", "a temporary password", PASSWORD)
    freezing.freeze(manager, [("01", "")], "Monitored")
    locking.lock(manager, "Stopped early")
    unblind(manager, RANDOMIZATION, SOURCE)
    verification.verify(monitor).require_sound(clinic.path)


def protocol_of(type_name):
    preset = STUDY_TYPES[type_name].preset
    heading = {"study": "KEPT-1", "title": "Simulated data", "type": type_name, "time_zone": "America/New_York"}
    design = {"design": preset.design(preset.defaults), "criteria": list(preset.criteria)}
    return tomli_w.dumps({**heading, "sites": ["01", "02"], **design})


def simulate_subjects(clinic, scratch):
    manager = clinic.session("manager")
    sheets = manager.study_type.demo(2, Random(1), datetime(2026, 6, 1, tzinfo=UTC), finished=True)
    del sheets[manager.study_type.randomization.name]
    files = {scratch / f"{name}.csv": rows for name, rows in sheets.items() if rows}
    for path, rows in files.items():
        write_csv(path, rows)
    prepared = prepare(manager, list(files))
    saving.save(manager, prepared.edits, "Simulated data", prepared.sources)


def fill_every_field(clinic):
    """One more subject, so that no form or field can be renamed without the file noticing."""
    study_type, random = clinic.session("manager").study_type, Random(1)
    subject = clinic.enrol("999")
    clinic.save(subject, SUBJECTS, "", number="999", kit="999")
    for form in study_type.forms.values():
        values = {
            each.name: each.parse(any_value(each.kind, random), study_type.protocol.zone()) for each in form.fields
        }
        row = new_id() if form.log else form.row_of(values)
        identity = ("subject", "site", "number", "kit") if form.name == SUBJECTS else ()
        entered = {each.name: values[each.name] for each in form.entered_fields if each.name not in identity}
        saving.save(clinic.session("investigator"), [Edit(subject, form.name, row, entered)])


def lock_and_unblind(clinic):
    manager = clinic.session("manager")
    locking.lock(manager, "Simulated data")
    unblind(manager, with_dummy_code(snapshots.for_results(manager)).allocations, SOURCE)


def work_in_two_copies(centre, folder):
    """Leaves a conflict and a held change at the centre, a backup of it, and a packet waiting in each direction."""
    first, second = centre.enrol("001"), centre.enrol("002")
    with Network(centre) as network:
        site = network.issue("site")
        centre.score(first, "1")
        site.score(first, "2")
        freezing.freeze(centre.session("manager"), [("01", second)], "Monitored")
        site.score(second, "0")
        exchange(site, centre)
        send(site, centre)
        shutil.copyfile(
            backups.back_up(centre.session("manager"), BackupOccasion.REQUEST).backup.path,
            folder / "centre.trialscore-backup",
        )
        centre.score(first, "1", hour=36)
        site.score(first, "3", hour=24)
        confirm_last_change(site.session("investigator"))
        shutil.copyfile(packet(site, centre), folder / "to-centre.trialpacket")
        shutil.copyfile(packet(centre, site), folder / "to-site.trialpacket")
    shutil.copyfile(site.path, folder / site.path.name)


def main():
    signing.PASSWORD_COST = signing.TOKEN_COST
    platform.node = lambda: "workstation"
    folder = kept_folder(schema.FORMAT)
    folder.mkdir(exist_ok=True)
    with TemporaryDirectory() as name:
        scratch = Path(name)
        with Clinic(scratch / "every-feature.trialscore", f'double_entry = ["adhesion"]{PROTOCOL}') as clinic:
            use_every_feature(clinic, picture(scratch / "patch.png"))
        with Clinic(scratch / "centre.trialscore") as centre:
            work_in_two_copies(centre, folder)
        for type_name in STUDY_TYPES:
            with Clinic(scratch / f"{type_name}.trialscore", protocol_of(type_name)) as clinic:
                simulate_subjects(clinic, scratch)
                fill_every_field(clinic)
                if type_name in UNBLINDED_TYPES:
                    lock_and_unblind(clinic)
                values = json.dumps(data(clinic), ensure_ascii=False, sort_keys=True, separators=(",", ":"))
                (folder / f"{type_name}-values.json").write_text(f"{values}\n", encoding="utf-8")
        for study in scratch.glob("*.trialscore"):
            shutil.copyfile(study, folder / study.name)
        for type_name in UNBLINDED_TYPES:  # Last, as saving one logs its path in the study.
            with Workstation(scratch / f"{type_name}.trialscore") as study:
                save_certificate(study.session("manager"), folder / f"{type_name}-certificate.pdf")


if __name__ == "__main__":
    main()
