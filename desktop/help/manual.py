"""The manual's window: contents and search beside the page. It stays open while the user works."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QUrl
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from desktop.help.pages import FRONT_PAGE, ManualLink, contents, search
from desktop.help.reader import Reader
from widgets.base.building_blocks import button, column, holder, row

_MOST_FOUND = 40


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Trialscore manual")
        self.reader, self.words, self.index = Reader(), QLineEdit(), QTreeWidget()
        self._places: dict[QTreeWidgetItem, ManualLink] = {}
        self.words.setPlaceholderText("Search (Ctrl+F)")
        self.words.setAccessibleName("Search the manual")
        self.words.textChanged.connect(self._list)
        self.words.returnPressed.connect(self._open_first)
        self.index.setAccessibleName("Contents")
        self.index.setHeaderHidden(True)
        self.index.setRootIsDecorated(False)
        self.index.setItemsExpandable(False)
        self.index.setIndentation(self.fontMetrics().height() // 2)
        self.index.currentItemChanged.connect(self._open_item)
        self.index.itemActivated.connect(self.reader.setFocus)
        self.reader.sourceChanged.connect(self._mark_page)
        side = holder(column(row(*self._history_buttons()), self.words, (self.index, 1)))
        side.setFixedWidth(17 * self.fontMetrics().height())
        self.setLayout(column(row(side, (self.reader, 1)), margin=10))
        QShortcut(QKeySequence("Ctrl+F"), self, self._begin_search)
        for keys in ("Esc", "Ctrl+W"):
            QShortcut(QKeySequence(keys), self, self.close)
        self.resize(self.screen().availableSize().boundedTo(QSize(1120, 680)))
        self._list("")

    def open(self, page: Path, anchor: str = "") -> None:
        self.showNormal() if self.isMinimized() else self.show()  # First, so that pictures are fitted to its width.
        self.reader.open(page, anchor)
        self.raise_()
        self.activateWindow()
        self.reader.setFocus()

    def _history_buttons(self) -> list[QWidget]:
        back, forward = button("‹ Back", self.reader.backward), button("Forward ›", self.reader.forward)
        for each, keys, possible in (
            (back, "Alt+Left", self.reader.backwardAvailable),
            (forward, "Alt+Right", self.reader.forwardAvailable),
        ):
            each.setShortcut(QKeySequence(keys))
            each.setToolTip(keys)
            each.setEnabled(False)
            possible.connect(each.setEnabled)
        return [back, forward]

    def _begin_search(self) -> None:
        self.words.setFocus()
        self.words.selectAll()

    def _list(self, words: str) -> None:
        self._places.clear()
        self.index.clear()
        if words.strip():
            found = search(words)[:_MOST_FOUND]
            self._add("Found" if found else "Nothing has all these words", found)
        else:
            for topic, places in {"Trialscore": [ManualLink("Overview", FRONT_PAGE)], **contents()}.items():
                self._add(topic, places)
        self.index.expandAll()

    def _add(self, topic: str, places: Iterable[ManualLink]) -> None:
        heading, bold = QTreeWidgetItem(self.index, [topic]), self.font()
        bold.setBold(True)
        heading.setFont(0, bold)
        for place in places:
            item = QTreeWidgetItem(heading, [place.title])
            item.setToolTip(0, place.title)
            self._places[item] = place

    def _open_first(self) -> None:
        if self._places:
            self.index.setCurrentItem(next(iter(self._places)))
            self.index.setFocus()

    def _open_item(self, item: QTreeWidgetItem | None) -> None:
        if item and (place := self._places.get(item)):
            self.reader.open(place.page, place.anchor)

    def _mark_page(self, address: QUrl) -> None:
        listing = [item for item, place in self._places.items() if place.page == Path(address.toLocalFile())]
        if listing and self.index.currentItem() not in listing and not self.words.text():
            with QSignalBlocker(self.index):
                self.index.setCurrentItem(listing[0])
