"""The designer's background tasks. No Qt here."""

import tomllib
from pathlib import Path

import tomli_w

from demo.demo_study import create_demo_of
from desktop.jobs.task_kinds import Progress
from studies.registry import read_protocol

_SUBJECTS = 36


def simulate(progress: Progress, path: Path, text: str) -> Path:
    progress("Simulating a study")
    tables = tomllib.loads(text)
    tables.pop("accounts", None)  # Its rules could refuse the demo's password.
    create_demo_of(path, tomli_w.dumps(tables), _SUBJECTS)
    return path


def write_specification(progress: Progress, path: Path, text: str) -> Path:
    from exporters.oversight.specification import save_specification

    save_specification(read_protocol(text), path)
    return path
