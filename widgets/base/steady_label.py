"""A place for a label whose text changes on every key."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QLabel, QWidget


class SteadyLabel(QWidget):
    """Holds a label so that only a new height, and not every new text, has the whole window laid out again."""

    def __init__(self, label: QLabel, least_height: int = 0) -> None:
        super().__init__()
        self._label, self._least = label, least_height
        label.setParent(self)
        self.setFixedHeight(least_height)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize, QEvent.Type.Show):
            height = max(self._least, self._label.heightForWidth(self.width()))
            self._label.resize(self.width(), height)
            if height != self.height():
                self.setFixedHeight(height)
        return super().event(event)
