"""Import: choose files, say what they leave open, see what they would change, then save them all or none."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog, QLineEdit

from desktop.common.folders import studies_folder
from desktop.common.page import Page
from desktop.common.study_context import StudyContext
from desktop.importing import tasks
from desktop.importing.column_map import ColumnMap
from desktop.importing.preview_tabs import PreviewTabs
from desktop.jobs.job_bar import JobBar
from importers.crf.headings import FormHeadings
from importers.crf.preview import ImportEffect, ImportPreview
from importers.crf.saved_mappings import save_mappings, saved_mappings_file
from importers.parsing.options import DATE_ORDERS, NEW_DATES, REPEATED_HOURS, ImportOptions
from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.policy.change_types import ChangeType
from widgets.base.building_blocks import (
    add_tab_shortcuts,
    button,
    centred,
    column,
    give_focus,
    holder,
    label,
    row,
    start_focus_at,
)
from widgets.fields.editors import DropDown
from widgets.fields.path_field import dragged_files

_GUIDE = (
    "Choose or drop files: CSV, TSV, Excel workbooks or SAS transport files. Each sheet holds one form, with a row or "
    "a column for each time point. You will see what they would change before anything is saved.\n\n"
    "To collect data away from Trialscore, start from the blank workbook or the paper forms."
)
_FILTER = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.xpt);;All files (*)"
_NOTES_IN_VIEW = 3


class ImportPage(Page):
    title = "Import"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.setAcceptDrops(True)
        self._files: Sequence[Path] = ()
        self._preview: ImportPreview | None = None
        self._outdated = False  # Whether the files or the choices have changed since reading began.
        self._choose = button("Choose files…", self._browse, primary=True)
        self.job, self._guide = JobBar(), centred(label(_GUIDE, "muted", wrap=True), 80)
        self.date_order = self._option("Date order", {"": "as the sheet shows", **DATE_ORDERS})
        self.zeros = self._option("Leading zeros", {"": "must match", "ignored": "ignored: 7 is 007"})
        self.repeated_hour = self._option("Repeated hour", {"": "not settled", **REPEATED_HOURS})
        self.new_date = self._option("A new date", {"": "not settled", **NEW_DATES})
        options = (self.date_order, self.zeros, self.repeated_hour, self.new_date)
        labelled = (holder(column(label(each.accessibleName(), "muted"), each, spacing=2)) for each in options)
        self._options = holder(row(*labelled, None, holder(column(None, button("Read again", self._read)))))
        self.columns = ColumnMap(*map(FormHeadings, context.session.study_type.forms.values()))
        self.columns.changed.connect(self._read)
        self.columns.keep_wanted.connect(self._keep_mapping)
        self.preview_tabs = PreviewTabs(self.columns)
        self.table, self.problems = self.preview_tabs.changes, self.preview_tabs.refused.table
        self.reason = QLineEdit(placeholderText="Why are saved values changing?")
        self.reason.setAccessibleName("Reason")
        self.reason.returnPressed.connect(self._save)
        self.confirm = button("Import", self._save, primary=True)
        self._footer = holder(row((self.reason, 100), None, self.confirm))
        beside = (
            button("Blank workbook…", lambda: self._ask_for_blank("workbook.xlsx")),
            button("Paper forms…", lambda: self._ask_for_blank("forms.pdf")),
            self._choose,
        )
        self.lay_out(
            self._options, self.job, (self._guide, 1), (self.preview_tabs, 1), self._footer, beside_title=beside
        )
        add_tab_shortcuts(self, self._step_tab)
        start_focus_at(self, self._choose)
        self._clear()

    def refresh(self) -> None:
        why_not = self.context.session.study_state.why_not_now(ChangeType.IMPORT) or self.context.session.file.read_only
        if why_not or not self._choose.isEnabledTo(self):  # It is barred, or was until now.
            self._clear()
            self.job.notice.say(why_not, "warn")
        self._choose.setEnabled(not why_not)

    def preview(self, files: Sequence[Path]) -> None:
        if files:
            self._clear()
            self._files = files
            self._read()

    def save_blank(self, path: Path) -> None:
        ticket = self.context.session.ticket()
        self.job.start("Writing", tasks.save_blank, ticket, path, done=lambda said: self.job.notice.say(said, "good"))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dragged_files(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        self.preview(dragged_files(event))

    def _option(self, name: str, meanings: Mapping[str, str]) -> DropDown:
        option = DropDown(name)
        option.setMinimumContentsLength(max(map(len, meanings.values())))
        for code, meaning in meanings.items():
            option.addItem(meaning, code)
        option.activated.connect(self._read)
        return option

    def _browse(self) -> None:
        self.preview([Path(name) for name in QFileDialog.getOpenFileNames(self, "Files to import", "", _FILTER)[0]])

    def _ask_for_blank(self, ending: str) -> None:
        proposed = studies_folder() / f"{self.context.session.study_type.protocol.study} {ending}"
        never_replace = QFileDialog.Option.DontConfirmOverwrite  # So the dialog must not offer to.
        name, _ = QFileDialog.getSaveFileName(
            self, "Save as", str(proposed), f"*{proposed.suffix}", options=never_replace
        )
        if name:
            self.save_blank(Path(name if name.lower().endswith(proposed.suffix) else name + proposed.suffix))

    def _step_tab(self, step: int) -> None:
        if self.preview_tabs.isVisible():
            self.preview_tabs.step_tab(step)
            give_focus(self.preview_tabs.currentWidget())

    def _clear(self) -> None:
        """Forget the files, and the options and mappings that were chosen for them."""
        self._files, self._preview = (), None
        self.columns.forget()
        self.reason.clear()
        for option in (self.date_order, self.zeros, self.repeated_hour, self.new_date):
            option.setCurrentIndex(0)
        for part in (self._options, self.preview_tabs, self._footer):
            part.hide()
        self._guide.show()

    def _read(self) -> None:
        self._preview = None
        self._footer.setEnabled(False)
        self._outdated = self.job.busy  # Arrow keys choose in quick succession, and a new process for each is slow.
        if self._outdated:
            return
        options = ImportOptions(
            sheets=self.columns.sheets,
            columns=self.columns.columns,
            date_order=self.date_order.currentData(),
            ignore_zeros=bool(self.zeros.currentData()),
            repeated_hour=self.repeated_hour.currentData(),
            new_date=self.new_date.currentData(),
        )
        ticket = self.context.session.ticket()
        self.job.start("Reading", tasks.preview_import, ticket, self._files, options, done=self._show)

    def _show(self, preview: ImportPreview) -> None:
        if self._outdated:
            self._read()
            return
        self._preview, is_first = preview, self.preview_tabs.isHidden()
        self.preview_tabs.show_preview(preview)
        self._guide.hide()
        self._options.show()
        self.preview_tabs.show()
        self._say(preview)
        needs_reason = bool(preview.counts[ImportEffect.CHANGED] or preview.voided)
        can_save = bool(preview.prepared and (preview.counts[ImportEffect.CHANGED] or preview.counts[ImportEffect.NEW]))
        self._footer.setEnabled(True)
        self._footer.setVisible(can_save)
        self.reason.setVisible(needs_reason)
        if is_first:  # Later, the user is in the middle of choosing something.
            self.preview_tabs.show_what_matters(preview)
            give_focus(
                (self.reason if needs_reason else self.confirm) if can_save else self.preview_tabs.currentWidget()
            )
        elif self.preview_tabs.currentWidget() is self.preview_tabs.refused:
            self.preview_tabs.show_what_matters(preview)

    def _say(self, preview: ImportPreview) -> None:
        names = listed([file.name for file in self._files]) if len(self._files) < 4 else f"{len(self._files)} files"
        if errors := preview.counts[ImportEffect.REFUSED]:
            self.job.notice.say(f"{names}: nothing can be imported, because of {counted(errors, 'error')}.", "bad")
            return
        notes = [*preview.voided, *preview.notices]
        sentences = [f"{names}: {preview.tally}. Nothing is saved yet.", *notes[:_NOTES_IN_VIEW]]
        if len(notes) > _NOTES_IN_VIEW:
            sentences.append("There is more under Notes.")
        self.job.notice.say(" ".join(sentences), "warn" if preview.voided else "plain")

    def _keep_mapping(self) -> None:
        if self._preview:
            try:
                save_mappings(saved_mappings_file(self.context.session), self._preview.mappings)
                self.job.notice.say("This computer will read such columns the same way in this study.", "good")
            except UserError as error:
                self.job.show_error(error)

    def _save(self) -> None:
        if self._preview and self._preview.prepared:
            prepared, ticket = self._preview.prepared, self.context.session.ticket()
            self.job.start("Importing", tasks.save_import, ticket, prepared, self.reason.text(), done=self._saved)

    def _saved(self, outcome: tuple[int, str]) -> None:
        count, caution = outcome
        self._clear()
        self._choose.setFocus()
        self.context.look_for_changes()
        said = f"Imported {counted(count, 'value')}. Today lists anything odd among them. {caution}"
        self.job.notice.say(said.strip(), "warn" if caution else "good")
