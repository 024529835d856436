"""The small parts that pages are laid out with. Text is always shown as text, never as markup."""

from collections.abc import Callable
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

Tone = Literal["plain", "good", "warn", "bad"]
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A widget or layout, alone or with its stretch; None is empty space that stretches."""


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    return made


def button(text: str, action: Callable[[], object], primary: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.setProperty("primary", primary)
    made.setAutoDefault(True)  # So that Enter presses it, as Space does.
    made.clicked.connect(lambda: action())
    return made


def row(*parts: Part, spacing: int = 10) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, 0)


def column(*parts: Part, spacing: int = 10, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def holder(layout: QLayout, name: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(name)
    frame.setLayout(layout)
    return frame


def card(title: str, *parts: Part) -> QFrame:
    heading = (label(title, "heading", wrap=True),) if title else ()
    return holder(column(*heading, *parts, margin=14), "card")


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def centred(content: QWidget, characters: int) -> QScrollArea:
    """The content in the middle of the window, about so many characters wide."""
    content.setMaximumWidth(characters * content.fontMetrics().averageCharWidth())
    return scrolling(holder(column(None, row(None, (content, 100), None), None, margin=16)))


def shortcut_in(widget: QWidget, keys: str, action: Callable[[], object]) -> None:
    """A key that acts only while the widget has the focus."""
    # Set apart, since PySide drops a context that is passed along with a callable.
    QShortcut(QKeySequence(keys), widget, action).setContext(Qt.ShortcutContext.WidgetShortcut)


def add_tab_shortcuts(widget: QWidget, step: Callable[[int], object]) -> None:
    """Have Ctrl+Tab call `step(1)`, and Ctrl+Shift+Tab `step(-1)`, while the widget is in view."""
    QShortcut(QKeySequence("Ctrl+Tab"), widget, lambda: step(1))
    QShortcut(QKeySequence("Ctrl+Shift+Tab"), widget, lambda: step(-1))


def start_focus_at(container: QWidget, target: QWidget) -> None:
    """Say where `give_focus` lands. A focus proxy would make Tab skip all that comes before the target."""
    container.setProperty("focus_starts_at", target)


def give_focus(widget: QWidget) -> None:
    while target := widget.property("focus_starts_at"):
        widget = target
    widget.setFocus()


class Notice(QLabel):
    """A sentence or two, with a mark and a colour for their tone. It takes no room while it has nothing to say."""

    _MARKS = {"plain": "", "good": "✓ ", "warn": "⚠ ", "bad": "✕ "}  # noqa: RUF012

    def __init__(self, text: str = "", tone: Tone = "plain", wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWordWrap(wrap)
        self.say(text, tone)

    def say(self, text: str, tone: Tone = "plain") -> None:
        self.setText(self._MARKS[tone] + text if text else "")
        if self.property("tone") != tone:
            self.setProperty("tone", tone)
            QApplication.style().polish(self)
            self.update()
        # Showing a widget that has no parent yet would flash it up as a window.
        if not text or self.parent() is not None:
            self.setVisible(bool(text))


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int, margin: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout
