"""The pad that opens beside an editor when the editor is touched or clicked, and closes at the first key."""

from collections.abc import Callable
from datetime import date

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QWidget
from shiboken6 import isValid

from scoring.kinds import Number
from scoring.times import Day, Moment, TimeOfDay
from widgets.base.building_blocks import column, enclosing
from widgets.fields.editors import ChoiceEditor, SubjectBox, TextEditor
from widgets.fields.field_panel import FieldPanel
from widgets.fields.prompt_bar import PromptBar
from widgets.fields.record_form import RecordForm
from widgets.touch.date_pad import DatePad
from widgets.touch.pads import GAP, ChoicePad, LetterPad, NumberPad, Pad, SubjectPad

_MOST_OPTIONS = 16  # A longer list drops down, as it does for the keyboard.


class PadPopup(QFrame):
    """It lies over the page, so that nothing moves under the finger. It watches the window's clicks and keys."""

    def __init__(self, window: QWidget, is_wanted: Callable[[], bool], today: Callable[[], date]) -> None:
        super().__init__(window)
        self.setObjectName("popup")
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self._is_wanted, self._today = is_wanted, today
        self._editor: QWidget | None = None
        self._pad: Pad | None = None
        self._clicked: QWidget | None = None
        self._column = column(margin=2 * GAP)
        self.setLayout(self._column)
        self.hide()
        window.windowHandle().installEventFilter(self)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._focus_moved)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.KeyPress, QEvent.Type.Resize):
            self.hide()
        if not isinstance(event, QMouseEvent) or event.button() != Qt.MouseButton.LeftButton:
            return False
        if QApplication.activePopupWidget() or not self._is_wanted():
            return False
        point = event.position().toPoint()
        if self.isVisible() and self.geometry().contains(point):
            return False
        if event.type() == QEvent.Type.MouseButtonRelease:
            QTimer.singleShot(0, self, self._after_a_click)
            return False
        clicked = self._clicked = self.window().childAt(point)
        if isinstance(clicked, ChoiceEditor) and _has_a_pad(clicked):
            clicked.setFocus(Qt.FocusReason.MouseFocusReason)
            return True  # Its pad takes the place of its list.
        return False

    def _after_a_click(self) -> None:
        """Open for an editor that was clicked, or that a question has just put the focus in."""
        focus = self.window().focusWidget()
        if focus is self._clicked or enclosing(focus, PromptBar):
            self._open(focus)
        else:
            self.hide()

    def _focus_moved(self, before: QWidget | None, focus: QWidget | None) -> None:
        if focus is not self._editor:
            self.hide()

    def _open(self, editor: QWidget | None) -> None:
        if editor is None or not _has_a_pad(editor):
            self.hide()
        elif editor is not self._editor or self.isHidden():
            self._editor = editor
            if isinstance(editor, SubjectBox) or (
                isinstance(editor, TextEditor) and not editor.isModified() and _is_number(editor)
            ):
                editor.selectAll()
            self._show(self._pad_for(editor), editor)

    def _pad_for(self, editor: QWidget) -> Pad:
        if isinstance(editor, ChoiceEditor):
            return ChoicePad(editor)
        if isinstance(editor, SubjectBox):
            return SubjectPad(editor)
        if isinstance(editor, TextEditor) and isinstance(kind := editor.field.kind, Number):
            return NumberPad(editor, kind, _done_text(editor))
        if isinstance(editor, TextEditor) and isinstance(editor.field.kind, Day | Moment | TimeOfDay):
            return DatePad(editor, self._today(), _done_text(editor))
        assert isinstance(editor, QLineEdit)
        return LetterPad(editor, _done_text(editor))

    def _show(self, pad: Pad, editor: QWidget) -> None:
        if self._pad:
            self._column.removeWidget(self._pad)
            self._pad.hide()
            self._pad.deleteLater()
        self._pad = pad
        self._column.addWidget(pad)
        pad.done.connect(self._finish)
        pad.dismissed.connect(self.hide)
        pad.letters_wanted.connect(self._show_letters)
        pad.show()
        for _ in range(4):  # A question that has just opened takes a turn for each layout around it.
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self.setFixedSize(self._column.totalSizeHint())
        self.move(self._place_beside(editor))
        self.show()
        self.raise_()

    def _show_letters(self) -> None:
        if isinstance(editor := self._editor, QLineEdit):
            self._show(LetterPad(editor, _done_text(editor)), editor)

    def _place_beside(self, editor: QWidget) -> QPoint:
        """Beneath or else above the whole question, so that it can be read. Failing that, beside the editor."""
        window = self.window()
        left = max(0, min(editor.mapTo(window, QPoint()).x(), window.width() - self.width()))
        label = 3 * editor.fontMetrics().height() // 2  # An editor has its label above it, and its error beneath.
        for part, margin in ((enclosing(editor, PromptBar), GAP), (editor, label)):
            if part:
                box = QRect(part.mapTo(window, QPoint()), part.size())
                for top in (box.bottom() + margin, box.top() - margin - self.height()):
                    if 0 <= top <= window.height() - self.height():
                        return QPoint(left, top)
        return QPoint(left, max(0, window.height() - self.height()))

    def _finish(self) -> None:
        """Do as Enter does, or Tab where a question has further fields. Then follow the focus within those fields."""
        editor = self._editor
        if editor is None or not isValid(editor):
            return
        panel = enclosing(editor, FieldPanel)
        self.hide()
        has_moved_on = editor is not self.window().focusWidget()  # As a checklist does by itself.
        if not has_moved_on:
            key = Qt.Key.Key_Tab if _has_further_fields(editor) else Qt.Key.Key_Return
            QApplication.sendEvent(editor, QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier))
        focus = self.window().focusWidget()
        if has_moved_on or enclosing(focus, PromptBar) or (panel and enclosing(focus, FieldPanel) is panel):
            self._open(focus)


def _has_a_pad(editor: QWidget) -> bool:
    if isinstance(editor, ChoiceEditor):
        return not editor.property("locked") and editor.count() - 1 <= _MOST_OPTIONS
    return isinstance(editor, QLineEdit) and editor.isVisible() and not editor.isReadOnly()


def _is_number(editor: TextEditor) -> bool:
    return isinstance(editor.field.kind, Number)


def _has_further_fields(editor: QWidget) -> bool:
    """Whether Enter would submit other fields that are still to be filled in. In a record, it saves only this one."""
    panel = enclosing(editor, FieldPanel)
    return panel is not None and not isinstance(panel, RecordForm) and editor is not [*panel.editors.values()][-1]


def _done_text(editor: QWidget) -> str:
    return "Next" if _has_further_fields(editor) else "OK"
