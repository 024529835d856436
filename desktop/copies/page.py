"""Copies: the study's other copies, the ways between them, and what is left for a person to settle."""

from PySide6.QtCore import Qt

from desktop.common.page import Page
from desktop.common.page_tabs import PageTabs
from desktop.common.study_context import StudyContext
from desktop.copies.conflicts_tab import ConflictsTab
from desktop.copies.copies_tab import CopiesTab
from desktop.copies.held_tab import HeldChangesTab
from desktop.copies.receive_tab import ReceiveTab
from desktop.copies.settings_tab import SyncSettingsTab
from desktop.copies.tab import CopiesPageTab
from storage.sync import manual_transfer
from widgets.base.building_blocks import label, start_focus_at


class CopiesPage(Page):
    title = "Copies"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.register, self.receiving, self.ways = CopiesTab(context), ReceiveTab(context), SyncSettingsTab(context)
        self.conflicts, self.held = ConflictsTab(context), HeldChangesTab(context)
        self._parts: tuple[CopiesPageTab, ...] = self.register, self.receiving, self.ways, self.conflicts, self.held
        self.tabs = PageTabs(self, {part.title: part for part in self._parts})
        self.tabs.turned.connect(self.refresh)
        self._here = label(role="muted", wrap=True)
        self._here.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.lay_out((self.tabs, 1), beside_title=((self._here, 100),))
        context.copies.heard.connect(self._count)
        self._count()

    @property
    def part(self) -> CopiesPageTab:
        return self._parts[self.tabs.currentIndex()]

    def open(self, place: str, text: str) -> None:
        """See Liaison.wanted."""
        self.tabs.setCurrentWidget(next((part for part in self._parts if part.title == place), self.register))
        self.arrive()
        self.part.point_to(text)

    def refresh(self) -> None:
        self._here.setText(manual_transfer.describe_this_copy(self.context.session))
        self.part.refresh()
        start_focus_at(self, self.part)

    def _count(self) -> None:
        sync_status = self.context.copies.sync_status
        marks = {
            self.ways: "⚠" * bool(sync_status.troubles),
            self.conflicts: sync_status.conflicts,
            self.held: sync_status.held,
        }
        for part, mark in marks.items():
            self.tabs.setTabText(self._parts.index(part), f"{part.title}  {mark}" if mark else part.title)
