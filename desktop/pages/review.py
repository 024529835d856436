"""Review: where monitors, investigators and data managers see how far the study has been checked."""

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QTabWidget

from desktop.closing.freezes import FreezesPart
from desktop.desk import Desk
from desktop.pages.page import Page
from desktop.review.changed import ChangedPart
from desktop.review.matrix import MatrixPart
from desktop.review.part import ReviewPart
from desktop.review.populations import PopulationsPart
from desktop.review.query_list import QueriesPart
from desktop.review.scoring import ScoringPart
from desktop.review.signing import SignaturesPart
from storage import roles
from widgets.editors import DropDown
from widgets.parts import give_focus, start_focus_at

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
        self.site, self.tabs = DropDown("Site"), QTabWidget()
        self.site.addItem("All sites", "")
        for site in desk.session.sites(roles.READ):
            self.site.addItem(f"Site {site}", site)
        self.site.activated.connect(self.refresh)
        self.tabs.tabBar().setDrawBase(False)
        for part in self.parts:
            self.tabs.addTab(part, part.title)
        self.tabs.currentChanged.connect(self._tab_chosen)
        for keys, step in (("Ctrl+Tab", 1), ("Ctrl+Shift+Tab", -1)):
            QShortcut(QKeySequence(keys), self, lambda step=step: self._step(step))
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

    def _step(self, step: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % len(self.parts))

    def _tab_chosen(self) -> None:
        self.refresh()
        if not self.tabs.tabBar().hasFocus():
            give_focus(self)
