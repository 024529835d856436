"""A form with a fixed set of records: one per subject, or one for each value of its key."""

from collections.abc import Sequence

from PySide6.QtWidgets import QApplication, QGridLayout, QWidget

from desktop.common.study_context import StudyContext
from desktop.common.subject_tab import SubjectTab
from desktop.grid.history import History
from desktop.grid.record_card import RecordCard, is_checklist
from exporters.blank_forms.fixed_records import fixed_records
from scoring.casebook import SUBJECTS, Address
from scoring.forms import Form
from storage.entry.subject_views import SubjectView
from widgets.base.building_blocks import column, holder, scrolling, start_focus_at
from widgets.fields.prompt_bar import HiddenWhileAsking, PromptBar


class FormTab(SubjectTab):
    def __init__(self, context: StudyContext, form: Form) -> None:
        super().__init__(context, form.title)
        self._form = form

    def build(self) -> None:
        context, form = self.context, self._form
        self.prompt, self._history = PromptBar(), History(context)
        headings = fixed_records(form)
        across, columns = (1, 1) if is_checklist(form) else (1, 4) if len(headings) == 1 else (2, 2)
        withdrawal = "Enrolled by mistake…" if form.name == SUBJECTS else ""
        self.cards: dict[str, RecordCard] = {}
        grid = QGridLayout()
        for index, (row, heading) in enumerate(headings.items()):
            card = self.cards[row] = RecordCard(context, form, self.prompt, columns, withdrawal)
            card.heading.setText(heading)
            grid.addWidget(card, *divmod(index, across))
            grid.setColumnStretch(index % across, 1)
        self._current = next(iter(self.cards))
        self._scroller = scrolling(holder(column(grid, None)))
        self._scroller.setMinimumHeight(7 * self.fontMetrics().height())
        self.setLayout(column((self._scroller, 1), self.prompt, HiddenWhileAsking(self._history)))
        start_focus_at(self, self.cards[self._current])
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def shows(self, address: Address) -> bool:
        return address.form == self._form.name

    def address(self) -> Address | None:
        return self.cards[self._current].address()

    def places(self) -> Sequence[Address]:
        return [address for row, card in self.cards.items() for address in card.places(row)]

    def show_subject(self, view: SubjectView) -> None:
        self.view = view
        for row, card in self.cards.items():
            card.show_record(view, row)
        self._history.show_record(view.subject.id, self._form.name, self._current)

    def begin(self, view: SubjectView, address: Address | None) -> None:
        wanting = [each.address for each in view.status.findings] + [task.address for task in view.status.tasks]
        address = address if address and address.row in self.cards else next(filter(self.shows, wanting), None)
        self._current = address.row if address else next(iter(self.cards))
        self.show_subject(view)
        self.cards[self._current].fields.focus_on(address.field if address else "")

    def _follow_focus(self, before: QWidget | None, focused: QWidget | None) -> None:
        if focused is None or not self.isVisible():
            return
        for row, card in self.cards.items():
            if card.isAncestorOf(focused):
                self._scroller.ensureWidgetVisible(focused)
                if row != self._current:
                    self._current = row
                    self._history.show_record(self.view.subject.id, self._form.name, row)
