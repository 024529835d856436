"""Review: where monitors, investigators and data managers see how far the study has been checked."""

from desktop.closing.freezes import FreezesPart
from desktop.desk import Desk
from desktop.pages.page import Page
from desktop.pages.page_tabs import PageTabs
from desktop.review.changed import ChangedPart
from desktop.review.matrix import MatrixPart
from desktop.review.part import ReviewPart
from desktop.review.populations import PopulationsPart
from desktop.review.query_list import QueriesPart
from desktop.review.scoring import ScoringPart
from desktop.review.signing import SignaturesPart
from storage import roles
from widgets.editors import DropDown
from widgets.parts import start_focus_at

_PARTS: tuple[type[ReviewPart], ...] = (
    MatrixPart,
    QueriesPart,
    ChangedPart,
    SignaturesPart,
    PopulationsPart,
    ScoringPart,
    FreezesPart,
)


class ReviewPage(Page):
    title = "Review"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.parts = [part(desk) for part in _PARTS]
        self.site = DropDown("Site")
        self.site.addItem("All sites", "")
        for site in desk.session.sites(roles.READ):
            self.site.addItem(f"Site {site}", site)
        self.site.activated.connect(self.refresh)
        self.tabs = PageTabs(self, {part.title: part for part in self.parts})
        self.tabs.turned.connect(self.refresh)
        self.lay_out((self.tabs, 1), beside_title=(self.site,))
        desk.saved.connect(self._saved)

    @property
    def part(self) -> ReviewPart:
        return self.parts[self.tabs.currentIndex()]

    def refresh(self) -> None:
        self.desk.roster.stop()
        self.part.site = self.site.currentData()
        self.part.refresh()
        start_focus_at(self, self.part)

    def _saved(self) -> None:
        if self.isVisible():
            self.refresh()
