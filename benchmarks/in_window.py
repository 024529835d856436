"""What the window's benchmarks share: a demo study of their own, and a window of a laptop's size."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_demo
from desktop.app.window import MainWindow
from desktop.app.workspace import Workspace
from storage.policy.roles import Role


def studies_named(arguments: Sequence[str]) -> list[Path | tuple[str, int]]:
    """The studies that the arguments name: a demo's path, or a number of subjects of the type last named.

    With none, it is a diary study of 1,000 subjects.
    """
    type_name, studies = "tnss", []
    for argument in arguments:
        if argument.isdigit():
            studies.append((type_name, int(argument)))
        elif argument.endswith(".trialscore"):
            studies.append(Path(argument))
        else:
            type_name = argument
    return studies or [(type_name, 1000)]


@contextmanager
def own_copy(study: Path | tuple[str, int]) -> Iterator[Path]:
    """A temporary copy of the study, in the current folder. Run a benchmark on the disk that is to be measured."""
    with tempfile.TemporaryDirectory(dir=".") as home:
        os.environ["TRIALSCORE_HOME"] = home
        path = Path(home).resolve() / "benchmark.trialscore"
        if isinstance(study, Path):
            shutil.copyfile(study, path)
        else:
            create_demo(path, *study)
        with path.open("rb+") as file:
            os.fsync(file.fileno())  # Else the first commits would wait for the whole copy to reach the disk.
        yield path


@contextmanager
def shown_window() -> Iterator[MainWindow]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication.instance() or QApplication([])
    window = MainWindow()
    window.resize(1366, 705)
    window.show()
    QTest.qWaitForWindowActive(window)
    try:
        yield window
    finally:
        window.close()
        application.processEvents()


def open_as(window: MainWindow, study: Path, role: Role) -> Workspace:
    window.open_study(study, DEMO_USERS[role], DEMO_PASSWORD)
    if not isinstance(window.current, Workspace):
        raise SystemExit(window.welcome.job.notice.text() or "That is not a demo study: its accounts are unknown.")
    return window.current


def describe(window: MainWindow) -> str:
    session = window.current.context.session
    subjects = session.database.value("SELECT count(*) FROM subjects")
    return f"{session.study_type.name}, {subjects:,} subjects, {QApplication.platformName()}, {os.cpu_count()} cores"


def verdict(figure: float, target: float, unit: str) -> str:
    return f"target {target:g}{unit}: {'met' if figure <= target else 'MISSED'}"
