"""Import: choose sheets, see what they would change, then save them all or none."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog, QLineEdit

from desktop import work
from desktop.crashes import explain
from desktop.desk import Desk
from desktop.jobs import JobBar
from desktop.pages.page import Page
from importers.summary import tally
from scoring.wording import counted, listed
from storage.entry import Difference, field_of
from storage.governance import Act
from widgets.editors import DropDown
from widgets.line_table import LineTable, TableLine
from widgets.parts import button, holder, label, row, start_focus_at


class ImportPage(Page):
    title = "Import"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.setAcceptDrops(True)
        self._files: Sequence[Path] = ()
        self._preview: work.ImportPreview | None = None
        forms = self._forms = desk.session.study_type.forms
        self._guide = (
            f"Choose or drop CSV sheets. Each is named after its form: {listed([f'{name}.csv' for name in forms])}. "
            "Subjects can also come from SDTM: dm.xpt or dm.csv."
        )
        self.form = DropDown("Form")
        self.form.setMinimumContentsLength(24)
        self.form.addItem("The form that each is named after", None)
        for form in forms.values():
            self.form.addItem(form.title, form.name)
        self.form.activated.connect(lambda: self.preview(self._files))
        self._choose = button("Choose files…", self._browse, primary=True)
        self.job = JobBar()
        self.table = LineTable("What would change", ("", "Subject", "Record", "Field", "Saved", "In the file"))
        self.problems = LineTable("Problems", ("What stops the import",))
        self.reason = QLineEdit(placeholderText="Why are saved values changing?")
        self.reason.setAccessibleName("Reason")
        self.reason.returnPressed.connect(self._save)
        self.confirm = button("Import", self._save, primary=True)
        self._footer = holder(row((self.reason, 100), None, self.confirm))
        beside = (label("Read as", "muted"), self.form, self._choose)
        self.lay_out(self.job, (self.table, 1), (self.problems, 1), self._footer, beside_title=beside)
        start_focus_at(self, self._choose)
        self._clear()

    def refresh(self) -> None:
        why_not = self.desk.session.governance.untimely(Act.IMPORT) or self.desk.session.file.read_only
        self._choose.setEnabled(not why_not)
        if why_not:
            self._clear()
            self.job.notice.say(why_not, "warn")

    def preview(self, files: Sequence[Path]) -> None:
        if not files:
            return
        self._files = files
        self._clear()
        ticket, form = self.desk.session.ticket(), self.form.currentData()
        self.job.start("Reading", work.preview_import, ticket, files, form, done=self._show, failed=self._refused)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.preview([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def _browse(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(
            self, "Sheets to import", "", "Sheets (*.csv *.tsv *.txt *.xpt);;All files (*)"
        )
        self.preview([Path(name) for name in names])

    def _clear(self) -> None:
        self._preview = None
        self.table.show_lines([], self._guide)
        self.table.show()
        self.problems.hide()
        self._footer.hide()

    def _show(self, preview: work.ImportPreview) -> None:
        self._preview, effect = preview, preview.effect
        changed = effect.corrections or effect.voided
        differences = sorted(effect.differences, key=lambda each: not each.is_correction)
        self.table.show_lines(
            [self._line(each) for each in differences], "The study already holds all of these values."
        )
        names = listed([file.name for file in self._files])
        self.job.notice.say(
            " ".join(
                [f"{names}: {tally(effect)}. Nothing is saved yet.", *effect.voided[:5], *preview.prepared.notices]
            ),
            "warn" if effect.voided else "plain",
        )
        self._footer.setVisible(bool(differences))
        self.reason.setVisible(bool(changed))
        (self.reason if changed else self.confirm).setFocus()

    def _refused(self, error: Exception) -> None:
        headline, *problems = explain(error).splitlines()
        self.job.notice.say(headline, "bad")
        self.problems.show_lines([TableLine((problem.strip(),)) for problem in problems])
        self.problems.setVisible(bool(problems))
        self.table.setVisible(not problems)

    def _save(self) -> None:
        if self._preview:
            prepared, ticket = self._preview.prepared, self.desk.session.ticket()
            self.job.start("Importing", work.save_import, ticket, prepared, self.reason.text(), done=self._saved)

    def _saved(self, count: int) -> None:
        self._clear()
        self.reason.clear()
        self.desk.look_for_changes()
        self.job.notice.say(f"Imported {counted(count, 'value')}. Today lists anything odd among them.", "good")

    def _line(self, difference: Difference) -> TableLine:
        name, row_key, field_name = difference.address
        form = self._forms[name]
        field = field_of(form, field_name) or form.fields[0]
        before = field.show(difference.before.value)
        texts = (difference.number, form.describe(row_key), field.label, before, field.show(difference.value))
        return TableLine(("Changed", *texts), tone="warn") if difference.is_correction else TableLine(("New", *texts))
