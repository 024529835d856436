"""A form with any number of records, such as adverse events: their list, above the one being read or typed."""

from collections.abc import Sequence

from PySide6.QtGui import QKeySequence, QShortcut

from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from desktop.common.subject_tab import SubjectTab
from desktop.grid.history import History
from desktop.grid.record_card import RecordCard
from scoring.casebook import Address, new_id
from scoring.forms import WITHDRAWN, Form
from storage.entry.subject_views import SubjectView
from widgets.base.building_blocks import button, column, give_focus, holder, row, scrolling, start_focus_at
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine


class LogTab(SubjectTab):
    def __init__(self, context: StudyContext, form: Form) -> None:
        super().__init__(context, form.title)
        self._form, self._listing = form, False

    def build(self) -> None:
        context, form = self.context, self._form
        self.prompt, self._history = PromptBar(), History(context)
        self.table = LineTable(form.title, ("", *(field.label for field in form.fields)), touched=True)
        self.table.moved.connect(self._chosen)
        self.card = RecordCard(context, form, self.prompt, columns=4, withdrawal="Entered by mistake…")
        self.table.opened.connect(lambda row: self.card.setFocus())
        self._add = button("Add (Ctrl+E)", self._begin_new, primary=True)
        QShortcut(QKeySequence("Ctrl+E"), self, self._add.click)
        self.table.setMinimumHeight(7 * self.fontMetrics().height())
        self._history.setFixedHeight(7 * self.fontMetrics().height())
        records = scrolling(holder(column(row(self._add, None), (self.table, 1), self.card, self._history)))
        self.setLayout(column((records, 1), self.prompt))
        start_focus_at(self, self.table)

    def shows(self, address: Address) -> bool:
        return address.form == self._form.name

    def address(self) -> Address | None:
        return self.card.address() if self.card.row else None

    def empty_form(self) -> Address | None:
        return None if self.card.row else Address(self._form.name, "", "")

    def places(self) -> Sequence[Address]:
        return [address for line in self.table.lines for address in self.card.places(line.item)]

    def show_subject(self, view: SubjectView) -> None:
        self.view, may_enter = view, not self.context.cannot_enter(view.subject.site, view.subject.id)
        self._add.setVisible(may_enter)
        self._listing = True
        self.table.show_lines(
            self._lines(), "None recorded. Press Ctrl+E to add one." if may_enter else "None recorded."
        )
        if not self.table.select(self.card.row):
            self.table.selectionModel().clear()
        self._listing = False
        self._show_record(self.card.row)

    def begin(self, view: SubjectView, address: Address | None) -> None:
        self.card.row = address.row if address else ""
        self.show_subject(view)
        if address and address.row:
            self.card.fields.focus_on(address.field)
        else:
            self.table.selectRow(0)
            give_focus(self)

    def _lines(self) -> list[TableLine]:
        name, flagged = self._form.name, {finding.address[:2] for finding in self.view.status.findings}
        records = self.view.casebook.forms.get(name, {})
        lines = []
        for row_id in sorted(records, key=lambda each: [records[each].get(key, "") for key in self._form.key[::-1]]):
            values = records[row_id]
            mark = "Struck out" if WITHDRAWN in values else "⚑" if (name, row_id) in flagged else ""
            texts = (mark, *(field.show(values.get(field.name, "")) for field in self._form.fields))
            lines.append(TableLine(texts, row_id, "warn"))
        return lines

    def _chosen(self) -> None:
        chosen = self.table.item()
        if self._listing or chosen in (None, self.card.row):
            return
        if finish_typing(self):
            self._show_record(chosen)
        self.show_subject(self.view)

    def _begin_new(self) -> None:
        if not self._add.isHidden() and finish_typing(self):
            self.card.row = new_id()
            self.show_subject(self.view)
            self.card.setFocus()

    def _show_record(self, row_id: str) -> None:
        self.card.show_record(self.view, row_id)
        self.card.setVisible(bool(row_id))
        self._history.setVisible(bool(row_id))
        self._history.show_record(self.view.subject.id, self._form.name, row_id)
