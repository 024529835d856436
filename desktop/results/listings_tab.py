"""Each listing of the export, to read on the screen, and the extract for those who would rather query."""

from PySide6.QtWidgets import QLineEdit, QWidget

from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.jobs.save_bar import SaveBar
from desktop.results import tasks
from exporters.listings.text import ListingPreview
from widgets.base.building_blocks import button, column, label, row, start_focus_at
from widgets.fields.editors import DropDown
from widgets.tables.line_table import LineTable, TableLine

_BLIND = "These listings are blind. Those who read all sites see treatments while the study is locked and unblinded."


class ListingsTab(QWidget):
    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.context, self.job, self.notes = context, JobBar(), label(role="muted", wrap=True)
        self.listing, self.subject, self.table = DropDown("Listing"), QLineEdit(), LineTable("Records", ())
        self.listing.setMinimumContentsLength(42)
        self.listing.activated.connect(self._show)
        self.subject.setAccessibleName("Subject")
        self.subject.setPlaceholderText("All")
        self.subject.returnPressed.connect(self.refresh)
        self._previews: list[ListingPreview] = []
        self._made_from: tuple[int, str] | None = None
        self.saving = SaveBar(context)
        extract = button("Save an extract for SQL…", self._save_extract)
        choices = row(self.listing, label("Subject"), self.subject, None, extract)
        self.setLayout(column(choices, self.saving, self.job, (self.table, 1), self.notes))
        self.setContentsMargins(0, 8, 0, 0)
        start_focus_at(self, self.listing)

    def refresh(self) -> None:
        session, subject = self.context.session, self.subject.text().strip()
        wanted = session.file.revision, subject
        if wanted == self._made_from:
            return
        self._previews, self._made_from = [], None
        self._show()

        def done(outcome: tuple[list[ListingPreview], bool]) -> None:
            chosen = self.listing.currentText()
            (self._previews, blind), self._made_from = outcome, wanted
            self.listing.clear()
            self.listing.addItems([each.title for each in self._previews])
            self.listing.setCurrentIndex(max(0, self.listing.findText(chosen)))
            self._show()
            empty = "There are no listings yet. Enrol subjects and score them, and they form here."
            self.job.notice.say(_BLIND * blind if self._previews else empty)

        self.job.start("Drawing up the listings", tasks.listings, session.ticket(), subject, done=done)

    def _save_extract(self) -> None:
        self.saving.ask("Save every form and dataset to the SQLite file", "extract", ".sqlite", tasks.save_extract)

    def _show(self) -> None:
        shown = self._previews[self.listing.currentIndex()] if self._previews else ListingPreview("", [], [], "")
        self.table.set_headings(shown.headings)
        self.table.show_lines([TableLine(texts) for texts in shown.rows], "No record." * bool(self._previews))
        self.notes.setText(shown.notes)
