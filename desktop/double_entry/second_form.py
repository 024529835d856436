"""A second entry of a form that has no grid: its records as cards, each field saved as it is left."""

from functools import partial

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from exporters.blank_forms.fixed_records import fixed_records
from scoring.casebook import Address
from scoring.errors import UserError
from scoring.forms import Form
from storage.entry import double_entry
from storage.records.enrolment import EnrolledSubject
from studies.double_entry import doubled_fields
from widgets.base.building_blocks import Notice, card, column, holder, scrolling, start_focus_at
from widgets.fields.record_form import RecordForm


class SecondForm(QWidget):
    def __init__(self, context: StudyContext, subject: EnrolledSubject, form: Form, message: Notice) -> None:
        super().__init__()
        self._context, self._subject, self._form, self._message = context, subject, form, message
        fields = list(doubled_fields(context.session.study_type)[form.name].values())
        self.records: dict[str, RecordForm] = {}
        cards = []
        for row, heading in fixed_records(form).items():
            record = self.records[row] = RecordForm(fields, columns=4)
            record.finished.connect(lambda name, row=row: self._save(row))
            record.submitted.connect(partial(self._submit, row))
            cards.append(card(heading, record))
        self.setLayout(column(scrolling(holder(column(*cards, None)))))
        start_focus_at(self, next(iter(self.records.values())))
        self.refresh()

    def refresh(self) -> None:
        second = double_entry.second_entry(self._context.session, self._subject.id, self._form.name)
        for row, record in self.records.items():
            places = {name: Address(self._form.name, row, name) for name in record.fields}
            record.show_saved({name: second.values.get(at, "") for name, at in places.items()}, editable=True)
            record.show_marks(
                {name: "(not yours to type)" if at in second.closed else "" for name, at in places.items()}
            )
            for name, at in places.items():
                record.editors[name].set_editable(at not in second.closed or name in record.unsaved())

    def _submit(self, row: str) -> None:
        self._save(row)
        if not self.records[row].unsaved():
            self.focusNextChild()

    def _save(self, row: str) -> None:
        record, saved = self.records[row], []
        clock = self._context.clock(self._subject.site)._replace(near=None)  # The source may be of any day.
        for name, value in record.read(clock, record.unsaved()).items():
            try:
                double_entry.type_second(
                    self._context.session, self._subject.id, Address(self._form.name, row, name), value
                )
            except UserError as error:
                record.show_error(name, str(error))
            else:
                saved.append(name)
                self._context.note_saved({self._subject.id})
                self._message.say(f"{record.fields[name].label}: saved.", "good")
        if saved:
            self.refresh()
            record.revert(saved)
