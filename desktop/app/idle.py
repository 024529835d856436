"""Noticing that nobody is at the window, and keeping each user's workspace while it is locked."""

import time
from collections.abc import Iterator

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QWindow
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from desktop.app.workspace import Workspace

_TOUCHES = (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress, QEvent.Type.MouseMove, QEvent.Type.Wheel)
_TICK_MILLISECONDS = 2000


def clocks() -> tuple[float, float]:
    """Two clocks, in seconds. The first cannot be set back, and the second goes on while the computer sleeps."""
    return time.monotonic(), time.time()


class IdleWatch(QObject):
    ticked = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._touched = clocks()
        timer = QTimer(self, interval=_TICK_MILLISECONDS)
        timer.timeout.connect(self.ticked)
        timer.start()
        if isinstance(application := QGuiApplication.instance(), QGuiApplication):
            application.focusWindowChanged.connect(self.follow)

    @property
    def minutes(self) -> float:
        return max(now - then for now, then in zip(clocks(), self._touched, strict=True)) / 60

    def restart(self) -> None:
        self._touched = clocks()

    def follow(self, window: QWindow | None) -> None:
        if window:
            window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _TOUCHES:
            self.restart()
        return False


class SuspendedWorkspaces(QObject):
    """The workspaces of the users whom the lock interrupted, exactly as they left them."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._workspaces: dict[str, tuple[Workspace, QWidget | None]] = {}

    def __contains__(self, screen: QWidget) -> bool:
        return any(screen is workspace for workspace, _ in self._workspaces.values())

    @property
    def unsaved(self) -> list[str]:
        """The users who were in the middle of typing something."""
        return [
            user for user, (each, _) in self._workspaces.items() if each.is_being_typed_in() or each.edited_amendment
        ]

    def keep(self, workspace: Workspace) -> None:
        if popup := QApplication.activePopupWidget():
            popup.close()
        for dialog in workspace.window().findChildren(QDialog):  # They would stay in view, above the lock.
            if dialog.isVisible():
                dialog.reject()
        focus = workspace.focusWidget()
        self._workspaces[workspace.context.session.user] = workspace, focus
        if focus:
            focus.installEventFilter(self)
        workspace.suspend()
        if focus:
            focus.removeEventFilter(self)

    def take(self, user: str) -> tuple[Workspace, QWidget | None] | None:
        """Remove and return the user's workspace, with the widget that had the focus in it."""
        return self._workspaces.pop(user, None)

    def take_all(self) -> Iterator[Workspace]:
        while self._workspaces:
            yield self._workspaces.popitem()[1][0]

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # A field saves when it loses the focus, and half a value must never be saved.
        return event.type() == QEvent.Type.FocusOut
