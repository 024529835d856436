"""The schedule of assessments, with a box for each measure at each visit."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from desktop.designer.part_pages import PartPage
from scoring.forms import Field
from scoring.kinds import YES_NO, Text
from studies.designer import schedule
from studies.designer.draft import Draft
from studies.designer.notations import WINDOW
from studies.designer.parts import Part
from widgets.base.building_blocks import button, column, row, shortcut_in, start_focus_at
from widgets.base.theme import colours
from widgets.fields.prompt_bar import PromptBar

_HOURS = Field("hours", "Hours, such as -0.5, 0, 1, 2", Text())
_EVERYWHERE = Field("everywhere", "At all its visits", YES_NO, required=True)


class SchedulePage(PartPage):
    def __init__(self, draft: Draft, part: Part) -> None:
        super().__init__(draft, part)
        self._rows: list[schedule.ScheduleRow] = []
        self.table, self.prompt = QTableWidget(), PromptBar()
        self.table.setAccessibleName("Schedule of assessments")
        self.table.setObjectName("matrix")
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setMinimumSectionSize(6 * self.fontMetrics().height())
        self.table.verticalHeader().setMaximumWidth(16 * self.fontMetrics().height())
        self.table.clicked.connect(self._toggle)
        shortcut_in(self.table, "Space", self._toggle)
        hours = button("Time points… (Enter)", self._ask_hours)
        self.setLayout(column(self.guide, (self.table, 1), self.prompt, row(hours, None)))
        if draft.is_declared:
            for key in ("Return", "Enter"):
                shortcut_in(self.table, key, self._ask_hours)
        else:
            self.guide.setText("Which visit collects which score. Space or a click ticks a box.")
            hours.hide()
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        self.prompt.hide()  # Its measure or its visit may have changed since it was asked.
        table, self._rows = self.table, schedule.schedule_rows(self.draft)
        place = max(table.currentRow(), 0), max(table.currentColumn(), 0)
        visits = [each for each in self.draft.items("design.visits") if each.get("name")]
        table.setRowCount(len(self._rows))
        table.setColumnCount(len(visits))
        table.setVerticalHeaderLabels([each.label or each.code for each in self._rows])
        table.setHorizontalHeaderLabels(
            [f"{v['name']}\nday {v.get('day', '?')} {WINDOW.write(v.get('window') or '')}".strip() for v in visits]
        )
        for line, measure in enumerate(self._rows):
            for index, visit in enumerate(self.draft.visit_names):
                hours = measure.hours.get(visit)
                item = QTableWidgetItem("–" if hours is None else f"✓ {hours} h" if hours else "✓")
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setForeground(QColor(colours().muted if hours is None else colours().good))
                table.setItem(line, index, item)
        table.setCurrentCell(*place)

    def _chosen(self) -> tuple[schedule.ScheduleRow, str] | None:
        line, index = self.table.currentRow(), self.table.currentColumn()
        return (self._rows[line], self.draft.visit_names[index]) if min(line, index) >= 0 else None

    def _toggle(self) -> None:
        if self.prompt.is_open:
            self.prompt.demand_attention()
        elif chosen := self._chosen():
            schedule.toggle(self.draft, *chosen)
            self.refresh()
            self.changed.emit()

    def _ask_hours(self) -> None:
        if not (chosen := self._chosen()):
            return
        measure, visit = chosen

        def answered(values: dict[str, str]) -> None:
            schedule.set_hours(self.draft, measure, visit, values[_HOURS.name], values[_EVERYWHERE.name] == "Y")
            self.refresh()
            self.changed.emit()

        title = f"When is {measure.label or measure.code} read at {visit}? Leave it blank for once."
        typed = {_HOURS.name: measure.hours.get(visit, ""), _EVERYWHERE.name: "N"}
        self.prompt.ask_values(title, (_HOURS, _EVERYWHERE), typed, answered)
