"""A list of standard terms beneath a text box. It opens only when asked, so it never changes what is typed."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QCompleter, QLineEdit, QStyle


class TermList(QCompleter):
    def __init__(self, box: QLineEdit, terms: Sequence[str], picked: Callable[[str], None]) -> None:
        super().__init__(list(terms), box)
        self._box = box
        self.setWidget(box)
        self.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.setFilterMode(Qt.MatchFlag.MatchContains)
        self.setMaxVisibleItems(12)
        self.activated.connect(picked)
        arrow = box.style().standardIcon(QStyle.StandardPixmap.SP_ArrowDown)
        box.addAction(arrow, QLineEdit.ActionPosition.TrailingPosition).triggered.connect(self.open)
        QShortcut(QKeySequence("Alt+Down"), box, self.open, context=Qt.ShortcutContext.WidgetShortcut)
        box.setToolTip("Alt+Down lists the standard terms. Any other text is taken too.")
        box.textEdited.connect(self._narrow)

    def open(self) -> None:
        """List the terms that hold what is typed; if none does, all."""
        if self._box.isReadOnly():
            return
        self._box.setFocus()
        self.setCompletionPrefix(self._box.text())
        if not self.completionCount():
            self.setCompletionPrefix("")
        self.complete()

    def _narrow(self, typed: str) -> None:
        if (popup := self.popup()) and popup.isVisible():
            self.setCompletionPrefix(typed)
            self.complete()
