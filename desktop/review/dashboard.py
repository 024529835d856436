"""The study's status at a glance: its figures, the list behind the chosen one, and charts."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QAbstractItemView, QScrollArea

from desktop.common.study_context import StudyContext
from desktop.jobs.save_bar import SaveBar
from desktop.review import tasks
from desktop.review.tab import ReviewTab
from scoring.status import Status
from storage.closeout.progress_figures import CountedItem, StatusFigure, StudyProgress, copies_heard
from storage.records.enrolment import EnrolledSubject
from widgets.base.building_blocks import button, card, column, holder, label, row, start_focus_at
from widgets.tables.line_table import LineTable, TableLine
from widgets.views.bars_view import bars_card

_MOST_BARS = 13  # Each is several widgets, and the table has every site.


class DashboardTab(ReviewTab):
    title = "Dashboard"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._progress: StudyProgress | None = None
        self._headline, self._listed = label(role="strong", wrap=True), label(role="strong")
        self.figures = LineTable("Figures", ("Figure",))
        self.figures.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.figures.horizontalHeader().setStretchLastSection(False)
        self.figures.selectionModel().currentChanged.connect(self._show_list)
        self.figures.opened.connect(self._enter_list)
        self.items = LineTable("What the figure counts", ("Subject", "Site", "Detail"))
        self.items.opened.connect(self._go)
        self._charts, self.saving = QScrollArea(widgetResizable=True), SaveBar(context)
        self._charts.setAccessibleName("Charts")
        left = column((self.figures, 3), self._listed, (self.items, 2), spacing=6)
        save = button("Save as &PDF…", self._save)
        self.lay_out(row((self._headline, 1), save), self.saving, (row((left, 1), (self._charts, 1)), 1))
        start_focus_at(self, self.figures)

    def refresh(self) -> None:
        progress = StudyProgress(self.context.session, self.context.now(), self.site)

        def add(subject: EnrolledSubject, status: Status) -> tuple[()]:
            progress.add(subject, status)
            return ()

        self._headline.setText("Counting…")
        self.context.statuses.gather(add, partial(self._show, progress))

    def _show(self, progress: StudyProgress, _: object) -> None:
        self._progress, table, at = progress, progress.table, self.figures.currentIndex()
        line, site = max(at.row(), 0), min(max(at.column(), 1), len(table.headings) - 1)
        self._headline.setText(progress.headline)
        self.figures.set_headings(table.headings)
        self.figures.show_lines([TableLine(*each) for each in zip(table.rows, StatusFigure, strict=True)])
        self.figures.setCurrentIndex(self.figures.model().index(line, site))
        cards = [bars_card(replace(chart, bars=chart.bars[:_MOST_BARS])) for chart in progress.charts]
        if len(table.headings) - 1 > _MOST_BARS:
            cards.insert(0, card("More sites", label("These charts have the first sites. The PDF has all.", wrap=True)))
        if copies := copies_heard(self.context.session):
            cards.append(card("Copies", label("\n".join(copies), wrap=True)))
        self._charts.setWidget(holder(column(*cards, None)))

    def _show_list(self) -> None:
        figure, progress = self.figures.item(), self._progress
        if figure is None or progress is None:
            return
        first_site = len(progress.table.headings) - len(progress.sites)
        position = self.figures.currentIndex().column() - first_site
        site = progress.sites[position] if position >= 0 else ""
        items = [each for each in progress.items[figure] if site in ("", each.subject.site)]
        self._listed.setText(f"{figure}{f', site {site}' if site else ''}: {len(items):,}")
        lines = [TableLine((each.subject.number, each.subject.site, each.text), each) for each in items]
        self.items.show_lines(lines, "There are none.")

    def _enter_list(self) -> None:
        self.items.keep_a_line_chosen()
        self.items.setFocus()

    def _go(self, item: CountedItem) -> None:
        self.context.subject_wanted.emit(item.subject.id, item.address)

    def _save(self) -> None:
        self.saving.ask("Save the status to", "status", ".pdf", tasks.save_status, lambda: (self.site,))
