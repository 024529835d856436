"""Today: what is overdue, due or odd. Each line opens the very cell."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from enum import Enum
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QButtonGroup

from desktop.desk import Desk
from desktop.pages.page import Page
from desktop.roster import Entries
from scoring.casebook import Address
from scoring.status import Task
from scoring.wording import wall_clock
from storage.projection import Enrolled
from widgets.line_table import LineTable, TableLine
from widgets.parts import Notice, Tone, button, row, start_focus_at

_HORIZON = timedelta(hours=24)


class Urgency(Enum):
    OVERDUE = "Overdue"
    DUE = "Due now"
    FINDING = "To check"
    UNTIMED = "Next step"
    COMING = "Coming up"


_TONES: dict[Urgency, Tone] = {Urgency.OVERDUE: "bad", Urgency.DUE: "good", Urgency.FINDING: "warn"}


class Item(NamedTuple):
    urgency: Urgency
    due: datetime | None
    subject: Enrolled
    address: Address
    text: str


def urgency(task: Task, now: datetime) -> Urgency | None:
    """None for what is more than a day off."""
    if task.due is None:
        return Urgency.UNTIMED
    window = timedelta(minutes=task.window_minutes)
    if now >= task.due - window:
        return Urgency.OVERDUE if now > task.due + window else Urgency.DUE
    return Urgency.COMING if task.due - window - now <= _HORIZON else None


def agenda(entries: Entries, now: datetime) -> list[Item]:
    def items() -> Iterator[Item]:
        for subject, status in entries:
            for task in status.tasks:
                if level := urgency(task, now):
                    yield Item(level, task.due, subject, task.address, task.label)
            yield from (Item(Urgency.FINDING, None, subject, each.address, each.message) for each in status.findings)

    order = list(Urgency)
    return sorted(items(), key=lambda item: (order.index(item.urgency), item.due or now))


class TodayPage(Page):
    title = "Today"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._items: list[Item] = []
        self._only: Urgency | None = None
        self._protocol = desk.session.study_type.protocol
        self._when_empty = ""
        self.table = LineTable("Today's items", ("", "Due", "Subject", "Site", "What"))
        self.table.opened.connect(lambda place: desk.subject_wanted.emit(*place))
        self._filters = {level: button("", partial(self._filter, level)) for level in (None, *Urgency)}
        group = QButtonGroup(self)
        for each in self._filters.values():
            each.setCheckable(True)
            group.addButton(each)
        self._filters[None].setChecked(True)
        self._notice = Notice()
        self.lay_out(row(*self._filters.values(), None, spacing=6), self._notice, (self.table, 1))
        start_focus_at(self, self.table)
        minutes = QTimer(self, interval=60_000)
        minutes.timeout.connect(lambda: self.refresh() if self.isVisible() else None)
        minutes.start()

    def refresh(self) -> None:
        locked = self.desk.session.governance.lock
        self._notice.say("The study is locked: these items stay as they are." if locked else "")
        self._when_empty = "Working out what is due…"
        self._show()
        self.desk.roster.load(self._loaded)

    def _loaded(self, entries: Entries) -> None:
        self._items = agenda(entries, self.desk.now())
        nobody = "No subject is enrolled yet. Enrol the first under Subjects, or bring in sheets under Import."
        self._when_empty = "Nothing here needs doing. See Subjects for where each one stands." if entries else nobody
        self._show()

    def _filter(self, level: Urgency | None) -> None:
        self._only = level
        self._show()

    def _show(self) -> None:
        for level, each in self._filters.items():
            each.setText(
                f"{level.value if level else 'All'}  {sum(level in (None, item.urgency) for item in self._items)}"
            )
        self.table.show_lines(
            [self._line(item) for item in self._items if self._only in (None, item.urgency)], self._when_empty
        )
        if self.table.item() is None:
            self.table.selectRow(0)

    def _line(self, item: Item) -> TableLine:
        subject = item.subject
        due = wall_clock(item.due.astimezone(self._protocol.zone(subject.site))) if item.due else ""
        texts = (item.urgency.value, due, subject.number, subject.site, item.text)
        return TableLine(texts, (subject.id, item.address), _TONES.get(item.urgency, "plain"))
