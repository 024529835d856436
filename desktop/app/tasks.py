"""Making a demo study in the background. No Qt here."""

from pathlib import Path

from demo import demo_study
from system.progress import Progress


def make_demo(progress: Progress, path: Path, type_name: str, subjects: int) -> Path:
    progress("Simulating a study")
    demo_study.create_demo(path, type_name, subjects)
    return path
