"""A path that can be typed or browsed for."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from widgets.base.building_blocks import button, row


class PathField(QWidget):
    def __init__(self, name: str, browse: Callable[[], str]) -> None:
        super().__init__()
        self.line = QLineEdit()
        self.line.setAccessibleName(name)
        self.line.setPlaceholderText(name)
        self.setLayout(row((self.line, 1), button("Browse…", lambda: self._take(browse()))))
        self.setFocusProxy(self.line)

    def path(self) -> Path | None:
        # Windows' “Copy as path” adds the quotes.
        text = self.line.text().strip().strip('"')
        return (Path.home() / text[2:] if text.startswith("~/") else Path(text)) if text else None

    def suggest(self, path: Path) -> None:
        """Fill in a path, unless the user has typed one or browsed for one."""
        if not self.line.isModified():
            self.line.setText(str(path))

    def _take(self, browsed: str) -> None:
        if browsed:
            self.line.setText(browsed)
            self.line.setModified(True)


def dragged_files(event: QDropEvent) -> list[Path]:
    """The files on this computer that are being dragged over a widget, or have been dropped on it."""
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
