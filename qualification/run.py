"""A whole qualification, from the first check to the report."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from qualification import controls, installation, reference_studies
from qualification.report import write_report
from qualification.requirements import CheckResult, Requirement
from system.atomic_files import staged_file
from system.progress import Progress, ignore_progress

_HOME = "TRIALSCORE_HOME"


def requirements() -> dict[str, list[Requirement]]:
    """Every requirement, by the section of the report that it goes in."""
    return {
        "Installation": installation.requirements(),
        "Reference studies": reference_studies.requirements(),
        "Controls": controls.requirements(),
    }


def qualify(
    report: Path,
    progress: Progress = ignore_progress,
    on_result: Callable[[CheckResult], None] = lambda result: None,
) -> list[CheckResult]:
    """Run every check and write the report, pass or fail. `on_result` is called as each check ends."""
    sections, began = requirements(), datetime.now().astimezone()
    waiting = [(section, requirement) for section, own in sections.items() for requirement in own]
    results: dict[str, list[CheckResult]] = {section: [] for section in sections}
    with staged_file(report) as unfinished, _temporary_home() as scratch:
        for number, (section, requirement) in enumerate(waiting, 1):
            progress(f"Checking {requirement.id}, {number} of {len(waiting)}")
            results[section].append(requirement.result(scratch / requirement.id))
            on_result(results[section][-1])
        progress("Writing the report")
        write_report(unfinished, results, began)
    return [result for own in results.values() for result in own]


@contextmanager
def _temporary_home() -> Iterator[Path]:
    """A folder that also stands in for the user's own, so that no preference or backup of theirs is read or written."""
    usual = os.environ.get(_HOME)
    with TemporaryDirectory(prefix="trialscore-", ignore_cleanup_errors=True) as folder:
        os.environ[_HOME] = folder
        try:
            yield Path(folder)
        finally:
            if usual is None:
                del os.environ[_HOME]
            else:
                os.environ[_HOME] = usual
