"""A subject's scores over time."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtWidgets import QSizePolicy

from desktop.common.study_context import StudyContext
from desktop.common.subject_tab import SubjectTab
from desktop.grid.action_bar import ActionBar
from desktop.grid.panel import GridPanel
from desktop.photos.adding import PhotoAdder, PhotoTarget
from desktop.photos.beside_grid import RecordPhotographs
from scoring.casebook import Address
from scoring.grid import Grid
from storage.entry.photographs import RecordKey
from storage.entry.subject_views import SubjectView
from widgets.base.building_blocks import column, give_focus, holder, row, start_focus_at
from widgets.fields.prompt_bar import HiddenWhileAsking
from widgets.grid.grid_layouts import SubjectLayout
from widgets.views.chart_view import ChartView

_CARD_MARGIN = 8


class GridTab(SubjectTab):
    def __init__(self, context: StudyContext, index: int, blank_grid: Grid) -> None:
        super().__init__(context, blank_grid.title)
        self._index, self._forms = index, context.session.study_type.forms
        self._records = {self._place(cell.address) for lane in blank_grid.lanes for cell in lane.cells if cell.address}

    def build(self) -> None:
        context = self.context
        self.panel, self._chart = GridPanel(context, lambda subject: self.view, self), ChartView(lines_high=7)
        self._chart_card = holder(column(self._chart, margin=_CARD_MARGIN), "card")
        panel = self.panel
        self._actions = ActionBar(context, panel)
        panel.table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Maximum)
        panel.history.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        self._chart_card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        panel.history.installEventFilter(self)
        beneath = row((self._chart_card, 2), (panel.history, 3))
        scores = column(
            (panel.table, 1),
            self._actions,
            panel.prompt,
            HiddenWhileAsking(panel.message_place, (beneath, 1)),
            spacing=8,
        )
        scores.setAlignment(panel.prompt, Qt.AlignmentFlag.AlignTop)  # Spare room goes to the history, not to it.
        self.photographs = RecordPhotographs(context.session)
        self._adder = PhotoAdder(context, self, panel.prompt, self._target)
        panel.table.moved.connect(self._show_photographs)
        beside = holder(column((panel.pad, 1), self.photographs, self._adder.job, self._adder.button, spacing=6))
        for each in (self.photographs, self._adder.job):  # The pad alone decides the width.
            each.setSizePolicy(QSizePolicy.Policy.Ignored, each.sizePolicy().verticalPolicy())
        self.setLayout(row((scores, 1), beside))
        start_focus_at(self, panel.table)

    def shows(self, address: Address) -> bool:
        return address.form in self._forms and self._place(address) in self._records

    def address(self) -> Address | None:
        spot = self.panel.table.spot()
        return spot.cell.address if spot else None

    def at_cursor(self) -> Sequence[Address]:
        """The score at the cursor, then the fields of its record that have no cell, such as its time."""
        address, in_cells = self.address(), {field.name for field in self._grid_layout.fields}
        if address is None:
            return []
        record = self.view.casebook.record(*address[:2])
        return [address, *(record.at(name) for name in record.values if name not in in_cells)]

    def places(self) -> Sequence[Address]:
        spots = map(self._grid_layout.spot, self._grid_layout.entry_order())
        return [spot.cell.address for spot in spots if spot and spot.cell.address]

    def _place(self, address: Address) -> tuple[str, ...]:
        return self._forms[address.form].place(address.row)

    def show_subject(self, view: SubjectView) -> None:
        self.view, grid = view, self.context.as_shown(view.grids[self._index].with_unscheduled())
        self._grid_layout = SubjectLayout(view.subject.id, grid)
        self.panel.show_layout(self._grid_layout)
        self._actions.show_subject(view)
        self._chart.show_chart(grid.chart)
        self._offer_chart()
        self._show_photographs()

    def begin(self, view: SubjectView, address: Address | None) -> None:
        self.show_subject(view)
        self._adder.begin(view.subject)
        wanted = self._grid_layout.find(address) if address else None
        self.panel.go_to(wanted or self._grid_layout.start())
        give_focus(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._offer_chart()
        return False

    def _offer_chart(self) -> None:
        """Show the chart only if there is room to read it. The history beside it has the same height."""
        self._chart_card.setVisible(self._chart.is_legible(self.panel.history.height() - 2 * _CARD_MARGIN - 2))

    def _record(self) -> RecordKey | None:
        address = self.address()
        return (address.form, address.row) if address else None

    def _show_photographs(self) -> None:
        self.photographs.show_record(self.view, self._record())

    def _target(self, dropped_at: QPoint | None) -> PhotoTarget:
        """The record of the cell that files were dropped on, which takes the cursor; else that of the cursor's cell."""
        table = self.panel.table
        if dropped_at is not None:
            at = table.viewport().mapFrom(self, dropped_at)
            if table.viewport().rect().contains(at) and (cell := table.indexAt(at)).isValid():
                table.move_to((cell.row(), cell.column()))
        return PhotoTarget(self.view.subject, self._record())
