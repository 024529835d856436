"""Make the studies that the other benchmarks measure: python benchmarks/diary_studies.py FOLDER SUBJECTS [typed]

It writes a simulated nasal diary study twice: open, with ten subjects' diaries still to type, and locked and
unblinded. With `typed`, each value of the diary is a signed change of its own, as a key press makes it.
"""

import shutil
import sys
from datetime import UTC, datetime
from pathlib import Path
from random import Random

import tomli_w

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_empty_demo
from importers.crf.pipeline import prepare
from importers.readers.csv_files import write_csv
from importers.setup.randomization import read_randomization
from storage.closeout.locking import lock
from storage.closeout.unblinding import unblind
from storage.entry import saving, subject_views
from storage.files.study_file import SUFFIX, StudyFile
from storage.policy.change_types import ChangeType
from storage.policy.roles import Role
from storage.records.changes import Entry, site_scope
from storage.session.user_session import Session, sign_in
from studies.registry import STUDY_TYPES, read_protocol

STILL_TO_TYPE = 10


def write_sheets(folder: Path, subjects: int) -> dict[str, Path]:
    """Write a simulated study's sheets and its protocol.toml into a new folder. Returns the sheets by form."""
    preset = STUDY_TYPES["tnss"].preset
    settings = {"study": "DEMO-001", "title": "A diary study (simulated data)", "type": "tnss", "time_zone": "UTC"}
    protocol = tomli_w.dumps(
        settings
        | {"sites": ["01", "02", "03"], "design": preset.design(preset.defaults), "criteria": list(preset.criteria)}
    )
    folder.mkdir(parents=True)
    (folder / "protocol.toml").write_text(protocol, encoding="utf-8")
    sheets = read_protocol(protocol).demo(subjects, Random(1), datetime.now(UTC), True)
    last = {row["subject"] for row in sheets["subjects"][-STILL_TO_TYPE:]}
    for name in ("diary", "disposition"):
        sheets[name] = [row for row in sheets[name] if row["subject"] not in last]
    paths = {name: folder / f"{name}.csv" for name, rows in sheets.items() if rows}
    for name, path in paths.items():
        write_csv(path, sheets[name])
    return paths


def type_in(session: Session, diary: Path) -> None:
    """Save each value as a change of its own. One transaction holds them all, which saves only waits for the disk."""
    scopes = {subject.id: site_scope(subject.site) for subject in subject_views.subjects(session)}
    with session.writing():
        for subject, form, row, values in prepare(session, [diary]).edits:
            for name, value in values.items():
                session.commit(ChangeType.ENTER, {scopes[subject]: [Entry(subject, form, row, name, value)]})


def make(folder: Path, subjects: int, typed: bool) -> list[Path]:
    name = f"{'typed' if typed else 'imported'}-{subjects}"
    sheets = write_sheets(folder / name, subjects)
    study = folder / f"{name}{SUFFIX}"
    locked = folder / f"{name}-locked{SUFFIX}"
    create_empty_demo(study, (folder / name / "protocol.toml").read_text(encoding="utf-8"))
    randomization, diary = sheets.pop("randomization"), sheets.pop("diary") if typed else None
    with StudyFile(study) as file:
        staff = sign_in(file, DEMO_USERS[Role.SITE_STAFF], DEMO_PASSWORD)
        prepared = prepare(staff, list(sheets.values()))
        saving.save(staff, prepared.edits, sources=prepared.sources)
        if diary:
            type_in(staff, diary)
    with StudyFile(shutil.copy(study, locked)) as file:
        manager = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        lock(manager, despite="Simulated data is not monitored")
        unblind(manager, *read_randomization(manager, randomization))
    return [study, locked]


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[3:] not in ([], ["typed"]):
        sys.exit(__doc__)
    print(*make(Path(sys.argv[1]), int(sys.argv[2]), typed=len(sys.argv) > 3), sep="\n")
