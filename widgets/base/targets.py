"""Buttons, fields and rows that are large enough for a gloved finger."""

from PySide6.QtWidgets import QAbstractScrollArea, QScroller, QWidget

TARGET = 44  # Pixels, each way.
_PROPERTY = "large_targets"
# Each height is what the theme's padding and border leave of the target.
_STYLE_SHEET = """
QPushButton { min-height: 30px; min-width: 14px; }
QPushButton#pad { min-height: 42px; min-width: 42px; }
QPushButton#pad[score="true"] { min-height: 48px; }
QFrame#footer QPushButton { min-height: 38px; }
QFrame#demo QPushButton { min-height: 18px; }
QLineEdit, QComboBox { min-height: 32px; }
QComboBox QAbstractItemView::item { min-height: 44px; }
QTabBar::tab { min-height: 28px; min-width: 34px; }
QTabBar::scroller { width: 88px; }
"""


def use_large_targets(root: QWidget, large: bool) -> None:
    """For all that is within `root`, now or later."""
    if bool(root.property(_PROPERTY)) != large:
        root.setProperty(_PROPERTY, large)
        root.setStyleSheet(_STYLE_SHEET if large else "")


def least_target(widget: QWidget | None) -> int:
    """The least height of a row that the widget draws itself. It gets a StyleChange event when this changes."""
    while widget is not None and not widget.property(_PROPERTY):
        widget = widget.parentWidget()
    return TARGET if widget is not None else 0


def scroll_by_finger(area: QAbstractScrollArea) -> None:
    QScroller.grabGesture(area.viewport(), QScroller.ScrollerGestureType.TouchGesture)
