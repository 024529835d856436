"""A form with any number of records, such as adverse events: their list, above the one being read or typed."""

from collections.abc import Sequence

from PySide6.QtGui import QKeySequence, QShortcut

from desktop.common.save_with_reason import finish_typing, save_or_ask
from desktop.common.study_context import StudyContext
from desktop.common.subject_tab import SubjectTab
from desktop.grid.history import History
from desktop.grid.record_card import RecordCard
from scoring.casebook import Address, Edit, new_id
from scoring.errors import UserError
from scoring.forms import WITHDRAWN, Form
from scoring.times import Day, TimeOfDay
from storage.entry.subject_views import SubjectView
from studies.crf.forms import ADVERSE_EVENTS, DISPOSITION, NO_EVENTS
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
        self._confirm_none = button("Confirm no adverse events", self._save_no_events)
        QShortcut(QKeySequence("Ctrl+E"), self, self._add.click)
        self.table.setMinimumHeight(7 * self.fontMetrics().height())
        self._history.setFixedHeight(7 * self.fontMetrics().height())
        records = scrolling(
            holder(column(row(self._add, self._confirm_none, None), (self.table, 1), self.card, self._history))
        )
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
        has_no_events = self._form.name == ADVERSE_EVENTS.name and not view.casebook.records(ADVERSE_EVENTS.name)
        confirmed = has_no_events and view.casebook.record(DISPOSITION.name).yes(NO_EVENTS.name)
        self._confirm_none.setVisible(may_enter and has_no_events and not confirmed)
        none = "Confirmed: the subject had no adverse event." if confirmed else "None recorded."
        self.table.show_lines(self._lines(), f"{none} Press Ctrl+E to add one." if may_enter else none)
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
        fields = self._form.fields
        order = [*(each.name for each in fields if isinstance(each.kind, Day | TimeOfDay)), *self._form.key]
        lines = []
        for row_id in sorted(records, key=lambda each: [records[each].get(key, "") for key in order]):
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

    def _save_no_events(self) -> None:
        if finish_typing(self):
            edit = Edit(self.view.subject.id, DISPOSITION.name, "", {NO_EVENTS.name: "Y"})
            try:
                save_or_ask(self.context, self.prompt, [edit], saved=self.table.setFocus, cancelled=self.table.setFocus)
            except UserError as error:
                self.prompt.refuse(f"Not saved. {error}")

    def _show_record(self, row_id: str) -> None:
        self.card.show_record(self.view, row_id)
        self.card.setVisible(bool(row_id))
        self._history.setVisible(bool(row_id))
        self._history.show_record(self.view.subject.id, self._form.name, row_id)
