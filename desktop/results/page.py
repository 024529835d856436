"""Results: the report and the listings that the export prints, worked out in the background."""

from desktop.common.page import Page
from desktop.common.page_tabs import PageTabs
from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.results import tasks
from desktop.results.listings_tab import ListingsTab
from desktop.results.report_browser import ReportBrowser
from scoring.report import Report
from storage.closeout import unblinding
from storage.entry import subject_views
from widgets.base.building_blocks import column, holder, start_focus_at

_BLIND = "These figures are pooled. Results by treatment, and the tests, appear after the lock and unblinding."
_UNLOCKED = "The study has been unblinded. These figures are pooled: results by treatment show only while it is locked."


class ResultsPage(Page):
    title = "Results"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.job, self.report = JobBar(), ReportBrowser()
        self._shown_revision: int | None = None
        self.listings = ListingsTab(context)
        report_tab = holder(column(self.job, (self.report, 1), margin=4))
        self.tabs = PageTabs(self, {"Report": report_tab, "Listings": self.listings})
        self.tabs.switched.connect(self.refresh)
        self.lay_out((self.tabs, 1))

    def refresh(self) -> None:
        if self.tabs.currentWidget() is self.listings:
            start_focus_at(self, self.listings)
            self.listings.refresh()
        else:
            start_focus_at(self, self.report)
            self._refresh_report()

    def _refresh_report(self) -> None:
        session = self.context.session
        revision = session.file.revision
        if revision == self._shown_revision:
            return
        self.report.show_report(Report(()))
        if not subject_views.subjects(session):
            self.job.notice.say("There are no results yet. Enrol subjects and score them, and the figures form here.")
            return

        def done(outcome: tuple[Report, bool]) -> None:
            report, blind = outcome
            self._shown_revision = revision
            self.report.show_report(report)
            unlocked = unblinding.is_unblinded(session) and not session.study_state.lock
            self.job.notice.say(_UNLOCKED if unlocked else _BLIND if blind else "")

        self.job.start("Working out the results", tasks.results, session.ticket(), done=done)
