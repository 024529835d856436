"""The Appearance menu: theme, text size and touch, remembered between runs."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication, QMenu

from desktop.common.preferences import Preferences
from widgets.base.theme import DARK, LIGHT, apply_theme

_THEMES = {"system": "Follow the system", "light": "Light", "dark": "Dark"}
_SIZES = {"1": "Normal text", "1.15": "Large text", "1.3": "Larger text"}
_TOUCH = {"on": "Large buttons and pads, for touch", "off": "Compact, for the keyboard"}


def wants_touch(preferences: Preferences) -> bool:
    return preferences.get("touch", "on") == "on"


def apply_appearance(preferences: Preferences) -> None:
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        return
    theme, size = preferences.get("theme", "system"), preferences.get("text_size", "1")
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = theme == "dark" or (theme == "system" and system_is_dark)
    apply_theme(application, DARK if dark else LIGHT, float(size) if size in _SIZES else 1)


def fill_appearance_menu(menu: QMenu, preferences: Preferences, chosen: Callable[[], None]) -> None:
    def choose(name: str, value: str) -> None:
        preferences.set(name, value)
        chosen()

    for name, choices in (("theme", _THEMES), ("text_size", _SIZES), ("touch", _TOUCH)):
        group = QActionGroup(menu)
        for value, text in choices.items():
            action = menu.addAction(text, partial(choose, name, value))
            action.setCheckable(True)
            action.setChecked(value == preferences.get(name, next(iter(choices))))
            group.addAction(action)
        menu.addSeparator()
