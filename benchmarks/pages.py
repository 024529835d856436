"""Time opening a study and each of its pages: python benchmarks/pages.py [TYPE] [STUDY|SUBJECTS]...

STUDY is a demo; a number makes one of that size. It is opened twice: first as it came, when no subject's status may be
known yet, as after an import; then as on any later day. A page is timed until it is painted, and then until its
background work ends, with the longest that this kept the window from answering a key.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from in_window import describe, open_as, own_copy, shown_window, studies_named, verdict
from PySide6.QtWidgets import QApplication

from desktop.app.window import MainWindow
from desktop.app.workspace import Workspace
from desktop.jobs.job_bar import JobBar
from desktop.review.page import ReviewPage
from desktop.subjects.list_page import SubjectsPage
from storage.entry import subject_views
from storage.policy.roles import Role

TARGET_OPENING, TARGET_PAGE = 1, 0.3  # Seconds.
Step = Callable[[], object]


def seconds(step: Step) -> float:
    start = time.perf_counter()
    step()
    QApplication.processEvents()
    return time.perf_counter() - start


def in_background(window: MainWindow) -> tuple[float, float]:
    """How long the page goes on working, and the longest turn of the event loop meanwhile."""
    jobs, start, longest = window.current.page.findChildren(JobBar), time.perf_counter(), 0.0
    while (loading := window.current.context.statuses.loading) or any(job.busy for job in jobs):
        longest = max(longest, seconds(lambda: None))
        if not loading:
            time.sleep(0.005)
    return time.perf_counter() - start, longest


def open_with_list(window: MainWindow, study: Path) -> None:
    workspace = open_as(window, study, Role.DATA_MANAGER)
    workspace.go_to(SubjectsPage)
    assert workspace.page.table.lines


def pages(workspace: Workspace) -> Iterator[tuple[str, Step]]:
    rail = workspace.rail
    for item in map(rail.item, range(rail.count())):
        yield item.text(), partial(rail.itemActivated.emit, item)
        if isinstance(page := workspace.page, ReviewPage):
            for tab in page.all_tabs[1:]:
                yield f"  {tab.title}", partial(page.tabs.setCurrentWidget, tab)
    yield "A subject", partial(workspace.open_subject, subject_views.subjects(workspace.context.session)[0].id, None)
    for tab in workspace.page.tabs[1:]:
        yield f"  {tab.title}", partial(workspace.page.show_tab, tab)


def report(window: MainWindow, name: str, step: Step, target: float) -> None:
    processor = time.process_time()
    shown = seconds(step)
    processor = time.process_time() - processor
    working, longest = in_background(window)
    more = f"; then {working:.1f} s in the background, holding it {longest:.2f} s at most" if longest else ""
    print(f"  {name:<26}{shown:5.2f} s (processor {processor:.2f}; {verdict(max(shown, longest), target, ' s')}){more}")


def measure(study: Path) -> None:
    with shown_window() as window:
        for name in ("Open, the first time", "Open, later"):
            window.close_study()
            while window.closing_backup.busy:  # The backup that closing makes is no part of opening.
                seconds(partial(time.sleep, 0.02))
            report(window, name, partial(open_with_list, window, study), TARGET_OPENING)
        for name, step in pages(window.current):
            report(window, name, step, TARGET_PAGE)
        print(f"  ({describe(window)})")


if __name__ == "__main__":
    for each in studies_named(sys.argv[1:]):
        with own_copy(each) as path:
            measure(path)
