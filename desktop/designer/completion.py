"""The codes and functions that could finish the word being typed in a formula, in a list beneath it."""

import re
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from scoring.formulas.dialect import Dialect
from widgets.fields.editors import ENTER_KEYS

_WORD = re.compile(r"(?<![\w.\"'])[A-Za-z_][\w.]*$")
_OPERATORS = ("and", "or", "not", "if", "else")
_MOST_LINES = 6


class Completion(QListWidget):
    """The keys stay with the formula. Tab takes the chosen line. So does Enter, once an arrow has chosen one."""

    def __init__(self, editor: QLineEdit, dialect: Callable[[], Dialect | None], over: QWidget) -> None:
        super().__init__(over)
        self._editor, self._dialect, self._over = editor, dialect, over
        self._insertions: list[str] = []
        self._word, self._chosen_by_arrow = "", False
        self.setObjectName("completion")
        self.setAccessibleName("Completions")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._take)
        editor.textEdited.connect(lambda: self._offer())
        editor.installEventFilter(self)
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.hide()
        elif event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            return self._handles(event)
        return False

    def _handles(self, event: QKeyEvent) -> bool:
        key = event.key()
        if key == Qt.Key.Key_Space and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._offer(asked=True)
        elif self.isHidden():
            return False
        elif key in (Qt.Key.Key_Down, Qt.Key.Key_Up):
            self.setCurrentRow((self.currentRow() + (1 if key == Qt.Key.Key_Down else -1)) % self.count())
            self._chosen_by_arrow = True
        elif key == Qt.Key.Key_Tab or (key in ENTER_KEYS and self._chosen_by_arrow):
            self._take()
        else:
            self.hide()
            return key == Qt.Key.Key_Escape
        return True

    def _offer(self, asked: bool = False) -> None:
        found, dialect = _WORD.search(self._editor.text()[: self._editor.cursorPosition()]), self._dialect()
        self._word, self._chosen_by_arrow = found[0] if found else "", asked
        self.hide()
        if dialect is None or not (asked or (self._word and self._word not in (*_OPERATORS, *dialect.names))):
            return
        lines = {name: f"{name}   {each.meaning}" for name, each in dialect.names.items()}
        lines |= {f"{each.name}(": f"{each.usage}   {each.meaning}" for each in dialect.functions}
        matching = [each for each in lines if each.casefold().startswith(self._word.casefold())]
        self._insertions = sorted(matching, key=lambda each: not each.startswith(self._word))
        if self._insertions:
            self.clear()
            self.addItems([lines[each] for each in self._insertions])
            self.setCurrentRow(0)
            self._show_beside_editor()

    def _show_beside_editor(self) -> None:
        corner = self._editor.mapTo(self._over, QPoint())
        height = min(self.count(), _MOST_LINES) * self.sizeHintForRow(0) + 2 * self.frameWidth()
        below = corner.y() + self._editor.height()
        top = below if below + height <= self._over.height() else corner.y() - height
        self.setGeometry(corner.x(), top, self._editor.width(), height)
        self.raise_()
        self.show()

    def _take(self) -> None:
        self._editor.cursorBackward(True, len(self._word))
        self._editor.insert(self._insertions[self.currentRow()])
        self.hide()
