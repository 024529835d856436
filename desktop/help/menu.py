"""The Help menu."""

from collections.abc import Callable

from PySide6.QtWidgets import QMenu, QWidget

from desktop.tools.screen import ToolScreen


def fill_help_menu(menu: QMenu, current: Callable[[], QWidget], show: Callable[[type[ToolScreen]], None]) -> None:
    """`current` gives the screen that F1 is about."""
