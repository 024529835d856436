"""Each listing of the export, to read on the screen, and the extract for those who would rather query."""

from PySide6.QtWidgets import QLineEdit

from desktop.common.page_tabs import PageTab
from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.jobs.save_bar import SaveBar
from desktop.results import tasks
from exporters.listings.text import ListingPreview
from widgets.base.building_blocks import button, label, row, start_focus_at
from widgets.fields.editors import DropDown
from widgets.tables.line_table import LineTable, TableLine

_BLIND = "These listings are blind. Those who read all sites see treatments while the study is locked and unblinded."


class ListingsTab(PageTab):
    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.job, self.notes = JobBar(), label(role="muted", wrap=True)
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
        self.lay_out(choices, self.saving, self.job, (self.table, 1), self.notes)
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
            if not self._previews:
                self.job.notice.say("There are no listings yet. Enrol subjects and score them, and they form here.")
            elif blind:
                self.job.notice.say(_BLIND)

        self.job.start("Drawing up the listings", tasks.listings, session.ticket(), subject, done=done)

    def _save_extract(self) -> None:
        self.saving.ask("Save every form and dataset to the SQLite file", "extract", ".sqlite", tasks.save_extract)

    def _show(self) -> None:
        shown = self._previews[self.listing.currentIndex()] if self._previews else ListingPreview("", [], [], "")
        self.table.set_headings(shown.headings)
        self.table.show_lines([TableLine(texts) for texts in shown.rows], "No record." if self._previews else "")
        self.notes.setText(shown.notes)
