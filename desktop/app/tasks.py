"""Making a demo study, as background tasks. No Qt here."""

from pathlib import Path
from typing import TYPE_CHECKING

from demo import demo_study
from desktop.jobs.task_kinds import Progress

if TYPE_CHECKING:
    pass


def make_demo(progress: Progress, path: Path, type_name: str, subjects: int) -> Path:
    progress("Simulating a study")
    demo_study.create_demo(path, type_name, subjects)
    return path
