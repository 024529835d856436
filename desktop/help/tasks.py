"""Qualification as a background task. No Qt here."""

from pathlib import Path

from qualification.requirements import CheckResult
from system.progress import Progress


def qualify(progress: Progress, report: Path) -> list[CheckResult]:
    from qualification import run

    return run.qualify(report, progress)
