"""Qualification as a background task. No Qt here."""

from pathlib import Path

from desktop.jobs.task_kinds import Progress
from qualification.requirements import CheckResult


def qualify(progress: Progress, report: Path) -> list[CheckResult]:
    from qualification import run

    return run.qualify(report, progress)
