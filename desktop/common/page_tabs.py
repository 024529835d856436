"""The tabs of a page, and the base of what they hold."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from widgets.base.building_blocks import Part, add_tab_shortcuts, column, give_focus


class PageTabs(QTabWidget):
    """Ctrl+Tab switches tabs from anywhere on the page. A tab cannot be left while a question is open on it."""

    switched = Signal()  # The page is to refresh the new tab, and say where its focus starts.

    def __init__(self, page: QWidget, tabs: Mapping[str, QWidget]) -> None:
        super().__init__()
        self._page, self._shown = page, 0
        self.tabBar().setDrawBase(False)
        for title, tab in tabs.items():
            self.addTab(tab, title)
        self.currentChanged.connect(self._chosen)
        add_tab_shortcuts(page, self._step)

    def _step(self, step: int) -> None:
        self.setCurrentIndex((self._shown + step) % self.count())

    def _chosen(self, index: int) -> None:
        if index == self._shown:
            return
        if (left := self.widget(self._shown)) and not finish_typing(left):
            self.setCurrentIndex(self._shown)
            finish_typing(left)  # It can take the focus only now that it is in view again.
            return
        self._shown = index
        self.switched.emit()
        if self.isVisible() and not self.tabBar().hasFocus():
            give_focus(self._page)


class PageTab(QWidget):
    """The base of a tab that its page refreshes whenever the tab comes into view."""

    title = ""

    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.context = context

    def refresh(self) -> None:
        """Show the study as it now is."""
        raise NotImplementedError

    def lay_out(self, *parts: Part) -> None:
        layout = column(*parts)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
