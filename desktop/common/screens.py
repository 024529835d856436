"""The window shows one screen at a time. The welcome screen stays; any other is deleted when it is left."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from widgets.base.building_blocks import give_focus


class Screens(QStackedWidget):
    shown = Signal(QWidget)
    discarding = Signal(QWidget)

    def __init__(self, welcome: QWidget) -> None:
        super().__init__()
        self._welcome = welcome
        self.addWidget(welcome)
        # The screen sets the size: large text or a long row of buttons must not push the window off it.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def current_screen(self) -> QWidget:
        return self.currentWidget() or self._welcome

    def go_to(self, screen: QWidget, keep_last: bool = False) -> None:
        before = self.current_screen()
        if screen is not self._welcome:
            self.addWidget(screen)
        self.setCurrentWidget(screen)
        give_focus(screen)
        if before is not self._welcome and not keep_last:
            self.discard(before)
        self.shown.emit(screen)

    def discard(self, screen: QWidget) -> None:
        self.discarding.emit(screen)
        self.removeWidget(screen)
        screen.deleteLater()
