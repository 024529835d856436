"""Time a key press until it is saved and repainted: python benchmarks/keystroke.py [TYPE] [STUDY|SUBJECTS]...

STUDY is a demo in progress; a number makes one of that size. It is opened in the real window, and scores are typed
into blank cells, in a round and in subjects' grids. With two studies, the growth from the first is shown too.
The history beneath the grid is no part of it when the cursor moves on: that follows at the next pause in typing.
"""

import os
import statistics
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from random import Random
from typing import NamedTuple

import psutil
from in_window import describe, open_as, own_copy, shown_window, studies_named, verdict
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from desktop.app.workspace import Workspace
from desktop.grid.panel import GridPanel
from desktop.subjects.round_page import RoundPage
from scoring.grid import Mark
from storage.entry import subject_views
from storage.policy.roles import Role
from widgets.grid.score_pad import takes_one_key

KEYS = 300
TARGET_MILLISECONDS, TARGET_GROWTH = 8, 1.25


class KeyTiming(NamedTuple):
    """Milliseconds."""

    elapsed: float
    processor: float


class PaintCounter(QObject):
    paints = 0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.paints += event.type() == QEvent.Type.Paint
        return False


def time_key(workspace: Workspace, panel: GridPanel, random: Random) -> KeyTiming:
    """Time one key press, and check that it did save a change and repaint the grid."""
    file, counter = workspace.context.session.file, PaintCounter()
    key = random.choice(panel.table.spot().field.kind.codes[:2])
    for _ in range(4):  # A subject just opened is laid out and painted before anyone can type.
        QApplication.processEvents()
    panel.table.viewport().installEventFilter(counter)
    revision, start, processor = file.revision, time.perf_counter(), time.process_time()
    QTest.keyClick(panel.table, key)
    QApplication.processEvents()
    QApplication.processEvents()  # A second turn paints what the first one's timers changed.
    timing = KeyTiming(1000 * (time.perf_counter() - start), 1000 * (time.process_time() - processor))
    assert file.revision == revision + 1 and counter.paints
    return timing


def takes_a_score(panel: GridPanel) -> bool:
    spot = panel.table.spot()
    return panel.table.hasFocus() and spot.cell.mark == Mark.PENDING and takes_one_key(spot.field)


def is_due(workspace: Workspace, panel: GridPanel) -> bool:
    """Scoring live, a key in a cell that is stamped and is not due yet asks first, and saves nothing."""
    cell = panel.table.spot().cell
    stamped = workspace.context.session.study_type.forms[cell.address.form].stamp
    return not stamped or not cell.due or abs(cell.due - workspace.context.now()) < timedelta(hours=2)


def in_a_round(workspace: Workspace, random: Random) -> Iterator[KeyTiming]:
    workspace.go_to(RoundPage)
    workspace.context.statuses.finish()
    page = workspace.page
    while True:
        QTest.keyClick(page.subject, Qt.Key.Key_Return)
        if not takes_a_score(page.panel):
            return
        while takes_a_score(page.panel):
            yield time_key(workspace, page.panel, random)


def in_subject_grids(workspace: Workspace, random: Random) -> Iterator[KeyTiming]:
    """Time keys in subjects' grids, from the last subject backwards, since the round began with the first."""
    for subject in reversed(subject_views.subjects(workspace.context.session)):
        workspace.open_subject(subject.id, None)
        while takes_a_score(panel := workspace.page.tab.panel) and is_due(workspace, panel):
            yield time_key(workspace, panel, random)


def wait_for_quiet() -> None:
    """Wait until the process that the window keeps ready for background work has loaded its libraries."""
    used = -1.0
    while used != (used := sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())):
        QTest.qWait(500)


def disk_alone(folder: Path) -> Iterator[float]:
    """What one flush costs on this disk. A commit takes several."""
    with (folder / "flush").open("wb") as file:
        while True:
            start = time.perf_counter()
            file.write(bytes(4096))
            file.flush()
            os.fsync(file.fileno())
            yield 1000 * (time.perf_counter() - start)


def percentile_95(times: list[float]) -> float:
    return statistics.quantiles(times, n=20)[-1]


def report(name: str, keys: Iterator[KeyTiming]) -> float | None:
    timing = list(islice(keys, KEYS))
    if len(timing) < 20:
        print(f"  {name:<13} only {len(timing)} cells are due that take one key: too few to judge")
        return None
    elapsed, processor = map(list, zip(*timing, strict=True))
    slow = percentile_95(elapsed)
    print(
        f"  {name:<13} {len(timing)} keys: median {statistics.median(elapsed):.1f} ms, "
        f"95th percentile {slow:.1f} ({verdict(slow, TARGET_MILLISECONDS, ' ms')}); "
        f"processor alone {statistics.median(processor):.1f} and {percentile_95(processor):.1f}"
    )
    return slow


def measure(study: Path) -> dict[str, float | None]:
    with shown_window() as window:
        workspace = open_as(window, study, Role.SITE_STAFF)
        print(describe(window))
        wait_for_quiet()
        views = {"Round": in_a_round, "Subject grid": in_subject_grids}
        figures = {name: report(name, view(workspace, Random(1))) for name, view in views.items()}
    print(f"  One flush     median {statistics.median(islice(disk_alone(study.parent), KEYS)):.1f} ms")
    return figures


def main(arguments: list[str]) -> None:
    figures = []
    for study in studies_named(arguments):
        with own_copy(study) as path:
            figures.append(measure(path))
    for name, first in figures[0].items():
        if len(figures) > 1 and first and (last := figures[-1][name]):
            print(f"Growth, {name.lower()}: {last / first:.2f} times ({verdict(last / first, TARGET_GROWTH, '')})")


if __name__ == "__main__":
    main(sys.argv[1:])
