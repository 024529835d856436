"""The coming days by cohort, and the round sheets and wristband labels that go with them."""

from collections import defaultdict
from datetime import date, timedelta
from textwrap import fill

from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from desktop.clinic import tasks
from desktop.common.page import Page
from desktop.common.preferences import Preferences
from desktop.common.study_context import StudyContext
from desktop.jobs.save_bar import SaveBar
from presenters.schedule import Appointment, Round, Scheduler, rounds
from scoring.status import Status
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from studies.crf.forms import ONGOING
from widgets.base.building_blocks import Notice, button, label, row, start_focus_at
from widgets.base.targets import TARGET, scroll_by_finger
from widgets.fields.editors import DropDown

_DAYS = 7
_NAME_WIDTH = 12  # Characters on a line of a cohort's name.
_PAPERS = ("Letter", "A4")
_WHOLE_STUDY = "Everyone"


class CalendarPage(Page):
    title = "Today"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._scheduler, self._week = Scheduler(context.session), 0
        self._rounds: list[Round] = []
        self._members: dict[str, list[str]] = {}  # The ids of each cohort's subjects who are still in the study.
        self.table = QTableWidget(0, _DAYS)
        self.table.setAccessibleName("The coming days by cohort")
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.verticalHeader().setMinimumSectionSize(TARGET)
        scroll_by_finger(self.table)
        self.paper, self.saving, self._notice = DropDown("Paper"), SaveBar(context), Notice()
        self.paper.addItems(_PAPERS)
        is_american = QLocale.system().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
        self.paper.setCurrentText(Preferences().get("paper", "Letter" if is_american else "A4"))
        self.paper.activated.connect(lambda: Preferences().set("paper", self.paper.currentText()))
        printing = row(
            label("For the chosen day and cohort:", "muted"),
            button("Round sheets…", self._save_sheets, primary=True),
            button("Wristband labels…", self._save_labels),
            None,
            label("Paper", "muted"),
            self.paper,
        )
        weeks = button("‹ Earlier", lambda: self._turn(-1)), button("Later ›", lambda: self._turn(1))
        self.lay_out((self.table, 1), self._notice, self.saving, printing, beside_title=weeks, heading="Calendar")
        start_focus_at(self, self.table)

    def activate(self) -> None:
        self._week = 0
        super().activate()

    def refresh(self) -> None:
        members: dict[str, list[str]] = defaultdict(list)

        def appointments(subject: EnrolledSubject, status: Status) -> list[Appointment]:
            if status.stage == ONGOING:
                members[status.cohort].append(subject.id)
            return list(self._scheduler.appointments(subject, status))

        def loaded(found: list[Appointment]) -> None:
            self._rounds, self._members = rounds(found), dict(sorted(members.items()))
            self._show()

        self.context.statuses.gather(appointments, loaded)

    def _days(self) -> list[date]:
        today = self.context.clock(self.context.session.sites(roles.READ)[0]).today()
        return [today + timedelta(days=_DAYS * self._week + index) for index in range(_DAYS)]

    def _turn(self, weeks: int) -> None:
        self._week += weeks
        self._show()

    def _show(self) -> None:
        days, cohorts = self._days(), [_WHOLE_STUDY, *self._members]
        self._notice.say("" if self._members else "No subject is in the study at present.")
        self.table.setRowCount(len(cohorts))
        self.table.setHorizontalHeaderLabels([f"{day:%a %Y-%m-%d}" for day in days])
        self.table.setVerticalHeaderLabels(
            [fill(cohort or "Not started", _NAME_WIDTH, break_on_hyphens=False) for cohort in cohorts]
        )
        for line in range(len(cohorts)):
            for place, day in enumerate(days):
                own = self._rounds_of(line, day)
                subjects = {each.subject.id for one in own for each in one.appointments}
                text = "\n\n".join(map(str, own)) if line else f"{len(subjects)} due" if subjects else ""
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
                self.table.setItem(line, place, item)
        if self.table.currentRow() < 0:
            self.table.setCurrentCell(0, 0)

    def _rounds_of(self, line: int, day: date) -> list[Round]:
        """The first line is the whole study's."""
        cohort = list(self._members)[line - 1] if line else None
        return [each for each in self._rounds if each.day == day and cohort in (None, each.cohort)]

    def _save_sheets(self) -> None:
        day = self._days()[self.table.currentColumn()]
        chosen = [each for each in self._rounds_of(self.table.currentRow(), day) if each.appointments[0].time_point]
        self._notice.say("" if chosen else f"No scores are due there on {day}. Choose another day or cohort.", "warn")
        if chosen:
            arguments = chosen, self.paper.currentText()
            self.saving.ask("Save the round sheets to", f"rounds-{day}", ".pdf", tasks.save_sheets, lambda: arguments)

    def _save_labels(self) -> None:
        line, groups = self.table.currentRow(), list(self._members.values())
        chosen = groups[line - 1] if line > 0 else [subject for group in groups for subject in group]
        if chosen:
            arguments = chosen, self.paper.currentText()
            self.saving.ask("Save the labels to", "labels", ".pdf", tasks.save_labels, lambda: arguments)
