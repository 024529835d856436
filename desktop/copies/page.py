"""The Copies page: the study's other copies, syncing with them, conflicts and held changes."""

from PySide6.QtCore import Qt

from desktop.common.page import Page
from desktop.common.page_tabs import PageTabs
from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink, CopiesTopic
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
        self.other_copies = CopiesTab(context)
        self.receiving = ReceiveTab(context)
        self.settings = SyncSettingsTab(context)
        self.conflicts, self.held = ConflictsTab(context), HeldChangesTab(context)
        self._all_tabs: tuple[CopiesPageTab, ...] = (
            self.other_copies,
            self.receiving,
            self.settings,
            self.conflicts,
            self.held,
        )
        self.tabs = PageTabs(self, {tab.title: tab for tab in self._all_tabs})
        self.tabs.switched.connect(self.refresh)
        self._here = label(role="muted", wrap=True)
        self._here.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.lay_out((self.tabs, 1), beside_title=((self._here, 100),))
        context.sync.status_changed.connect(self._count)
        self._count()

    @property
    def current_tab(self) -> CopiesPageTab:
        return self._all_tabs[self.tabs.currentIndex()]

    def open(self, link: CopiesLink) -> None:
        tabs = {
            CopiesTopic.COPIES: self.other_copies,
            CopiesTopic.SETTINGS: self.settings,
            CopiesTopic.CONFLICTS: self.conflicts,
            CopiesTopic.HELD_CHANGES: self.held,
        }
        self.tabs.setCurrentWidget(tabs[link.topic])
        self.activate()
        self.current_tab.select_linked(link)

    def refresh(self) -> None:
        self._here.setText(manual_transfer.describe_this_copy(self.context.session))
        self.current_tab.refresh()
        start_focus_at(self, self.current_tab)

    def _count(self) -> None:
        sync_status = self.context.sync.status
        marks = {
            self.settings: "⚠" if sync_status.problems else "",
            self.conflicts: sync_status.conflicts,
            self.held: sync_status.held,
        }
        for tab, mark in marks.items():
            self.tabs.setTabText(self._all_tabs.index(tab), f"{tab.title}  {mark}" if mark else tab.title)
