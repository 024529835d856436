"""The tabs of a page that has several parts."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QTabWidget, QWidget

from desktop.common.save_with_reason import settle
from widgets.base.building_blocks import give_focus


class PageTabs(QTabWidget):
    """Ctrl+Tab turns them from anywhere on the page. A tab cannot be left while a question is open on it."""

    turned = Signal()  # The page is to refresh the new tab, and say where its focus starts.

    def __init__(self, page: QWidget, parts: Mapping[str, QWidget]) -> None:
        super().__init__()
        self._page, self._shown = page, 0
        self.tabBar().setDrawBase(False)
        for title, part in parts.items():
            self.addTab(part, title)
        self.currentChanged.connect(self._chosen)
        for keys, step in (("Ctrl+Tab", 1), ("Ctrl+Shift+Tab", -1)):
            QShortcut(QKeySequence(keys), page, partial(self._step, step))

    def _step(self, step: int) -> None:
        self.setCurrentIndex((self._shown + step) % self.count())

    def _chosen(self, index: int) -> None:
        if index == self._shown:
            return
        if (left := self.widget(self._shown)) and not settle(left):
            self.setCurrentIndex(self._shown)
            settle(left)  # It can take the focus only now that it is in view again.
            return
        self._shown = index
        self.turned.emit()
        if self.isVisible() and not self.tabBar().hasFocus():
            give_focus(self._page)
