"""An editor for each kind of field."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QStyledItemDelegate

from scoring.forms import Field
from scoring.kinds import Choice, Number, Option, Scale, Several, Text
from scoring.times import Day, Moment
from widgets.base.theme import colours
from widgets.fields.term_list import TermList

ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
# Looking at another window, or at a menu, does not finish a half-typed value.
_BRIEF_FOCUS_LOSSES = (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason)


@dataclass(frozen=True)
class Secret(Text):
    """A password: not echoed, and taken exactly as typed."""


class LineEdit(QLineEdit):
    """A line edit that leaves Ctrl+E to the page, and Ctrl+Z too unless something is being typed in it.

    On X11, Qt's own would take Ctrl+E for “end of line”.
    """

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            is_ctrl_e = event.key() == Qt.Key.Key_E and event.modifiers() == Qt.KeyboardModifier.ControlModifier
            is_being_typed = self.isModified() and self.text()
            if is_ctrl_e or (event.matches(QKeySequence.StandardKey.Undo) and not is_being_typed):
                return False
        return super().event(event)


class SubjectBox(LineEdit):
    """Where a subject's number is typed, scanned, or chosen on a pad from `choices`."""

    def __init__(self, name: str, choices: Callable[[], Sequence[str]]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.choices = choices


class TextEditor(LineEdit):
    edited = Signal()
    finished = Signal()

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field, self._stored = field, ""
        self.setAccessibleName(field.label)
        self.textEdited.connect(self.edited)
        if isinstance(field.kind, Secret):
            self.setEchoMode(QLineEdit.EchoMode.Password)
        elif isinstance(field.kind, Moment | Day):
            word, whole = ("now", Moment().hint) if isinstance(field.kind, Moment) else ("today", Day().hint)
            self.setPlaceholderText(f"{word}, or {whole} or part" if field.kind.partial else f"{word}, or {whole}")
            self.setToolTip(field.kind.hint)
        elif isinstance(field.kind, Number):
            self.setPlaceholderText(field.kind.limits)
        elif isinstance(field.kind, Text) and field.kind.terms:
            self.terms = TermList(self, field.kind.terms, self._pick)
        self._hint = self.placeholderText()

    def _pick(self, term: str) -> None:
        self.setText(term)
        self.setModified(True)
        self.edited.emit()

    def value(self) -> str:
        """What was typed; or, while the text is unchanged, the stored value, as a time is shown without its offset."""
        return self._stored if self.text() == self.field.show(self._stored) else self.text()

    def set_value(self, value: str) -> None:
        self._stored = value
        if self.text() != self.field.show(value):
            self.setText(self.field.show(value))
            self.setCursorPosition(0)
        self.setModified(False)

    def set_editable(self, editable: bool) -> None:
        self.setReadOnly(not editable)
        self.setPlaceholderText(self._hint if editable else "")

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in _BRIEF_FOCUS_LOSSES:
            self.finished.emit()


class DropDown(QComboBox):
    """A combo box that the mouse wheel cannot change in passing."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)
        self.setMaxVisibleItems(16)
        self.setItemDelegate(QStyledItemDelegate(self))  # Qt's own for a list ignores the style sheet's heights.

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.isEnabled() and not self.property("locked"):
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(colours().muted), 1.5))
                x, y = self.width() - 14, self.height() / 2
                painter.drawPolyline([QPointF(x - 4, y - 2), QPointF(x, y + 2), QPointF(x + 4, y - 2)])


class ChoiceEditor(DropDown):
    """Nothing is preselected. Letters and arrows pass through options freely: only leaving finishes the choice."""

    edited = Signal()
    finished = Signal()
    refused = Signal(str)  # A key that begins no option.

    def __init__(self, field: Field, options: Sequence[Option]) -> None:
        super().__init__(field.label)
        self.field, self._spelled, self._by_key, self._locked = field, "", False, False
        self.addItem("", "")
        for code, meaning in options:
            self.addItem(f"{code}  {meaning}" if isinstance(field.kind, Scale) else meaning or code, code)
        self.activated.connect(self._chosen)

    def value(self) -> str:
        return str(self.currentData())

    def set_value(self, value: str) -> None:
        if self.findData(value) < 0:
            self.addItem(self.field.show(value), value)
        self.setCurrentIndex(self.findData(value))

    def set_editable(self, editable: bool) -> None:
        """A locked editor still takes the focus, since that is how a monitor points at a value."""
        if editable == self._locked:
            self._locked = not editable
            self.setProperty("locked", self._locked)
            QApplication.style().polish(self)

    def showPopup(self) -> None:
        if not self._locked:
            super().showPopup()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._locked:
            event.ignore()
            return
        if event.key() in (Qt.Key.Key_Shift, Qt.Key.Key_CapsLock, Qt.Key.Key_AltGr):
            return
        text, spelled, self._spelled = event.text(), self._spelled, ""
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.setCurrentIndex(0)
            self.edited.emit()
        elif event.key() in ENTER_KEYS or (text and event.modifiers() & Qt.KeyboardModifier.ControlModifier):
            event.ignore()
        elif text and text.isprintable() and (spelled or text != " "):
            self._spell(spelled, text.casefold())
        else:
            self._by_key = True
            super().keyPressEvent(event)
            self._by_key = False

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._spelled = ""
        if event.reason() not in _BRIEF_FOCUS_LOSSES:
            self.finished.emit()

    def _spell(self, spelled: str, letter: str) -> None:
        """Go to the option being spelled, else to the next with this initial. Qt's own way depends on typing speed."""
        here, texts = self.currentIndex(), [self.itemText(index).casefold() for index in range(self.count())]
        on_course = any(text.startswith(spelled) for text in texts)
        # A word that begins no option is meant for another field: its later letters must not choose one.
        self._spelled = spelled + letter
        for start, prefix in ((0, spelled + letter), (here + 1, letter)) if on_course else ():
            for index in (*range(start, len(texts)), *range(start)):
                if texts[index].startswith(prefix):
                    self._spelled = prefix
                    self.setCurrentIndex(index)
                    self.edited.emit()
                    return
        if not spelled:
            self.refused.emit(letter)

    def _chosen(self) -> None:
        self.edited.emit()
        if not self._by_key:
            self.finished.emit()


class SeveralEditor(ChoiceEditor):
    """One option is chosen as in any list. Each is listed again after a +, which adds it to what is chosen."""

    def __init__(self, field: Field, several: Several) -> None:
        added = [
            Option(f"+{code}", f"+{meaning or code}") for code, meaning in several.options if code not in several.alone
        ]
        super().__init__(field, [*several.options, *added])
        self._so_far = ""
        self.setToolTip("To add a second, type + and its first letters.")
        self.currentIndexChanged.connect(self._note_choice)
        self.finished.connect(lambda: self.set_value(self.value()))

    def value(self) -> str:
        chosen = super().value()
        return "; ".join(dict.fromkeys([*Several.split(self._so_far), chosen[1:]])) if chosen[:1] == "+" else chosen

    def _note_choice(self) -> None:
        if not str(self.currentData()).startswith("+"):
            self._so_far = self.value()


Editor = TextEditor | ChoiceEditor


def editor_for(field: Field) -> Editor:
    if isinstance(field.kind, Several):
        return SeveralEditor(field, field.kind)
    return ChoiceEditor(field, field.kind.options) if isinstance(field.kind, Choice) else TextEditor(field)
