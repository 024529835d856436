"""Copies: the study's other copies, the ways between them, and what is left for a person to settle."""

from PySide6.QtCore import Qt

from desktop.copies.conflict_list import ConflictsPart
from desktop.copies.held import HeldPart
from desktop.copies.part import CopiesPart
from desktop.copies.receiving import ReceivePart
from desktop.copies.register import RegisterPart
from desktop.copies.ways import WaysPart
from desktop.desk import Desk
from desktop.pages.page import Page
from desktop.pages.page_tabs import PageTabs
from storage.exchange import posting
from widgets.parts import label, start_focus_at


class CopiesPage(Page):
    title = "Copies"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.register, self.receiving, self.ways = RegisterPart(desk), ReceivePart(desk), WaysPart(desk)
        self.conflicts, self.held = ConflictsPart(desk), HeldPart(desk)
        self._parts: tuple[CopiesPart, ...] = self.register, self.receiving, self.ways, self.conflicts, self.held
        self.tabs = PageTabs(self, {part.title: part for part in self._parts})
        self.tabs.turned.connect(self.refresh)
        self._here = label(role="muted", wrap=True)
        self._here.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.lay_out((self.tabs, 1), beside_title=((self._here, 100),))
        desk.copies.heard.connect(self._count)
        self._count()

    @property
    def part(self) -> CopiesPart:
        return self._parts[self.tabs.currentIndex()]

    def open(self, place: str, text: str) -> None:
        """See Liaison.wanted."""
        self.tabs.setCurrentWidget(next((part for part in self._parts if part.title == place), self.register))
        self.arrive()
        self.part.point_to(text)

    def refresh(self) -> None:
        self._here.setText(posting.whereabouts(self.desk.session))
        self.part.refresh()
        start_focus_at(self, self.part)

    def _count(self) -> None:
        tidings = self.desk.copies.tidings
        marks = {self.ways: "⚠" * bool(tidings.troubles), self.conflicts: tidings.conflicts, self.held: tidings.held}
        for part, mark in marks.items():
            self.tabs.setTabText(self._parts.index(part), f"{part.title}  {mark}" if mark else part.title)
