"""The Help menu. What it opens is loaded only when it is chosen, so that the window opens quickly."""

from collections.abc import Callable

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from desktop.help.topics import topic_of
from desktop.tools.screen import ToolScreen


def fill_help_menu(menu: QMenu, current: Callable[[], QWidget], show: Callable[[type[ToolScreen]], None]) -> None:
    """`current` gives the screen that F1 is about."""

    def read(topic: str) -> None:
        from desktop.help.manual import Manual
        from desktop.help.pages import DOCS

        window, (page, _, anchor) = current().window(), topic.partition("#")
        (window.findChild(Manual) or Manual(window)).open((DOCS / page).resolve(), anchor)

    def qualify() -> None:
        from desktop.help.qualifying import Qualifying

        show(Qualifying)

    def about() -> None:
        from desktop.help.about import show_about

        show_about(current().window())

    menu.addAction("&Help on this screen", QKeySequence("F1"), lambda: read(topic_of(current())))
    menu.addAction("&Tutorial", lambda: read("tutorial.md"))
    menu.addAction("&Manual", lambda: read("../README.md#manual"))
    menu.addSeparator()
    menu.addAction("&Qualify this installation…", qualify)
    menu.addAction("&About Trialscore", about)
