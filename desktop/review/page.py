"""Review: where monitors, investigators and data managers see how far the study has been checked."""

from desktop.common.page import Page
from desktop.common.page_tabs import PageTabs
from desktop.common.study_context import StudyContext
from desktop.review.changed import ChangedTab
from desktop.review.coding import CodingTab
from desktop.review.dashboard import DashboardTab
from desktop.review.freezes import FreezesTab
from desktop.review.matrix import MatrixTab
from desktop.review.populations import PopulationsTab
from desktop.review.query_list import QueriesTab
from desktop.review.safety import SafetyTab
from desktop.review.scoring import ScoringTab
from desktop.review.signing import SignaturesTab
from desktop.review.tab import ReviewTab
from storage.policy import roles
from studies.crf.coding import coding_forms
from widgets.base.building_blocks import start_focus_at
from widgets.fields.editors import DropDown

_TABS: tuple[type[ReviewTab], ...] = (
    MatrixTab,
    QueriesTab,
    ChangedTab,
    SignaturesTab,
    PopulationsTab,
    ScoringTab,
    FreezesTab,
    SafetyTab,
    DashboardTab,
)


class ReviewPage(Page):
    title = "Review"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.all_tabs = [tab(context) for tab in _TABS]
        if coding_forms(context.session.study_type.protocol):
            self.all_tabs.append(CodingTab(context))
        self.site = DropDown("Site")
        self.site.addItem("All sites", "")
        for site in context.session.sites(roles.READ):
            self.site.addItem(f"Site {site}", site)
        self.site.activated.connect(self.refresh)
        self.tabs = PageTabs(self, {tab.title: tab for tab in self.all_tabs})
        self.tabs.switched.connect(self.refresh)
        self.lay_out((self.tabs, 1), beside_title=(self.site,))
        context.saved.connect(self._saved)

    @property
    def current_tab(self) -> ReviewTab:
        return self.all_tabs[self.tabs.currentIndex()]

    def refresh(self) -> None:
        self.context.statuses.stop()
        self.current_tab.site = self.site.currentData()
        self.current_tab.refresh()
        start_focus_at(self, self.current_tab)

    def _saved(self) -> None:
        if self.isVisible():
            self.refresh()
