"""Time from a key press to its score being saved and repainted: python benchmarks/keystroke.py [TYPE] [SUBJECTS]

It opens a simulated study in the real window and types scores into blank cells, in the subject grid and in a round.
The study is made in the current folder, so run it on the disk to be measured.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from desktop.grid_keys import takes_one_key
from desktop.grid_panel import GridPanel
from desktop.pages.round import RoundPage
from desktop.window import Window
from desktop.workspace import Workspace
from importers.demo import create_demo
from scoring.grid import Mark
from storage import reading

KEYS = 300


class PaintCounter(QObject):
    paints = 0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.paints += event.type() == QEvent.Type.Paint
        return False


def time_key(workspace: Workspace, panel: GridPanel, random: Random) -> float:
    """Milliseconds, having checked that the key did save a change and repaint the grid."""
    file, counter = workspace.desk.session.file, PaintCounter()
    key = random.choice(panel.table.spot().field.kind.codes[:2])
    QApplication.processEvents()
    panel.table.viewport().installEventFilter(counter)
    revision, start = file.revision, time.perf_counter()
    QTest.keyClick(panel.table, key)
    QApplication.processEvents()
    QApplication.processEvents()  # A second turn paints what the first one's timers changed.
    elapsed = time.perf_counter() - start
    assert file.revision == revision + 1 and counter.paints
    return 1000 * elapsed


def takes_a_score(panel: GridPanel) -> bool:
    spot = panel.table.spot()
    return panel.table.hasFocus() and spot.cell.mark == Mark.PENDING and takes_one_key(spot.field)


def in_a_round(workspace: Workspace, random: Random) -> Iterator[float]:
    workspace.go_to(RoundPage)
    while workspace.desk.roster.loading:
        QApplication.processEvents()
    page = workspace.page
    while True:
        QTest.keyClick(page.subject, Qt.Key.Key_Return)
        if not takes_a_score(page.panel):
            return
        while takes_a_score(page.panel):
            yield time_key(workspace, page.panel, random)


def in_subject_grids(workspace: Workspace, random: Random) -> Iterator[float]:
    for subject in reversed(reading.subjects(workspace.desk.session)):
        workspace.open_subject(subject.id, None)
        while takes_a_score(panel := workspace.page.tab.panel):
            yield time_key(workspace, panel, random)


def disk_alone(folder: Path) -> Iterator[float]:
    """What one flush costs on this disk. A commit takes several."""
    with (folder / "flush").open("wb") as file:
        while True:
            start = time.perf_counter()
            file.write(bytes(4096))
            file.flush()
            os.fsync(file.fileno())
            yield 1000 * (time.perf_counter() - start)


def report(name: str, times: Iterator[float]) -> None:
    taken = [each for _, each in zip(range(KEYS), times, strict=False)]
    median, slow = statistics.median(taken), statistics.quantiles(taken, n=20)[-1]
    print(f"{name:<14} {len(taken)} times: median {median:.1f} ms, 95th percentile {slow:.1f}, most {max(taken):.1f}")


def main(type_name: str = "adhesion", subjects: str = "1000") -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory(dir=".") as home:
        os.environ["TRIALSCORE_HOME"] = home
        study = Path(home) / "benchmark.trialscore"
        create_demo(study, type_name, int(subjects))
        window = Window()
        window.resize(1366, 705)
        window.show()
        QTest.qWaitForWindowActive(window)
        window.open_study(study)
        print(f"{type_name}, {subjects} subjects, {application.platformName()}, {os.cpu_count()} cores")
        report("Round", in_a_round(window.current, Random(1)))
        report("Subject grid", in_subject_grids(window.current, Random(2)))
        report("One flush", disk_alone(Path(home)))
        window.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
