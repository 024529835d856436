"""A simulated study, filled through the same path as any import."""

import os
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import tomli_w

from demo.sponsor import simulated_codes, simulated_facts
from importers.crf.pipeline import prepare
from importers.readers.csv_files import write_csv
from scoring.errors import UserError
from scoring.wording import listed
from storage.accounts.administration import NewAccount, add_account
from storage.accounts.new_study import create_study
from storage.entry import saving
from storage.files.study_file import StudyFile
from storage.policy.roles import Grant, Role
from storage.session.user_session import sign_in
from studies.registry import STUDY_TYPES, read_protocol
from studies.settings.base import time_zones
from studies.templates.library import STARTING_POINTS, template
from system.atomic_files import put_in_place, reserve_beside

DEMO_PASSWORD = "trialscore demo"
DEMO_USERS = {role: role.lower().replace(" ", "-") for role in Role}
FEWEST_SUBJECTS, MOST_SUBJECTS = 2, 10_000
_SEED = 1
_FALLBACK_ZONE = "America/New_York"


def randomization_path(study: Path) -> Path:
    """Where a demo's randomization list is saved, so that a user can try unblinding."""
    return study.with_name(f"{study.stem}-randomization.csv")


def create_demo(path: Path, type_name: str = "adhesion", subjects: int = 24, finished: bool = False) -> None:
    """Write a simulated study of a type, or of a template that is a starting point."""
    if type_name in STARTING_POINTS:
        tables = template(type_name).tables
        own = {"study": "DEMO-001", "title": f"{tables['title']} (simulated data)", "time_zone": _local_zone()}
        protocol = tomli_w.dumps(tables | own)
    elif type_name in STUDY_TYPES:
        protocol = _protocol(type_name, ["01"])
        if not read_protocol(protocol).patches:
            protocol = _protocol(type_name, ["01", "02", "03"])
    else:
        names = listed([*STUDY_TYPES, *STARTING_POINTS], "or")
        raise UserError(f"“{type_name}” is not a study type of this version: use {names}.")
    protocol += tomli_w.dumps({"tabulation": simulated_facts(read_protocol(protocol), subjects)})
    create_demo_of(path, protocol, subjects, finished)


def create_demo_of(path: Path, protocol: str, subjects: int = 24, finished: bool = False) -> None:
    """Write a simulated study of any protocol, and its randomization list.

    They appear whole or not at all, and replace nothing.
    """
    if not FEWEST_SUBJECTS <= subjects <= MOST_SUBJECTS:
        raise UserError(f"A demo has from {FEWEST_SUBJECTS} to {MOST_SUBJECTS:,} subjects, not {subjects}.")
    study_type = read_protocol(protocol)
    unfinished = [reserve_beside(path)]
    try:
        unfinished.append(reserve_beside(randomization_path(path)))
        study, randomization = unfinished
        sheets = study_type.demo(subjects, Random(_SEED), datetime.now(UTC), finished)
        sheets |= simulated_codes(study_type.protocol, sheets)
        write_csv(randomization, sheets.pop(study_type.randomization.name))
        study.unlink()  # Creation wants the name free.
        create_empty_demo(study, protocol)
        _import_sheets(study, sheets)
        put_in_place(randomization, randomization_path(path))
        unfinished.append(randomization_path(path))
        put_in_place(study, path)
        unfinished.clear()
    except OSError as error:
        raise UserError(f"{path} cannot be created: {error.strerror}.") from None
    finally:
        for each in unfinished:
            each.unlink(missing_ok=True)


def _protocol(type_name: str, sites: list[str]) -> str:
    study_type = STUDY_TYPES[type_name]
    return tomli_w.dumps(
        {
            "study": "DEMO-001",
            "title": f"{study_type.title} (simulated data)",
            "type": type_name,
            "time_zone": _local_zone(),
            "sites": sites,
            "blinded": True,
            "design": study_type.preset.design(study_type.preset.defaults),
            "criteria": list(study_type.preset.criteria),
        }
    )


def _local_zone() -> str:
    names = (os.environ.get("TZ", "").lstrip(":"), os.path.realpath("/etc/localtime").rpartition("zoneinfo/")[2])
    return next((name for name in names if name in time_zones()), _FALLBACK_ZONE)


def create_empty_demo(path: Path, protocol: str) -> None:
    """A study that is marked as simulated, with an account for each role and no subjects."""
    accounts = {role: NewAccount(user, DEMO_PASSWORD, [Grant(role)], role.value) for role, user in DEMO_USERS.items()}
    create_study(path, protocol, accounts.pop(Role.ADMINISTRATOR), demo=True)
    with StudyFile(path) as file:
        administrator = sign_in(file, DEMO_USERS[Role.ADMINISTRATOR], DEMO_PASSWORD)
        for account in accounts.values():
            add_account(administrator, account)


def _import_sheets(path: Path, sheets: Mapping[str, Sequence[Mapping[str, str]]]) -> None:
    with StudyFile(path) as file, TemporaryDirectory() as folder:
        files = {Path(folder, f"{name}.csv"): rows for name, rows in sheets.items() if rows}
        for sheet, rows in files.items():
            write_csv(sheet, rows)
        session = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        prepared = prepare(session, list(files))
        saving.save(session, prepared.edits, "Simulated data", prepared.sources)
