"""What the Copies page needs of each of its tabs."""

from PySide6.QtWidgets import QWidget

from desktop.desk import Desk
from widgets.parts import Part, column


class CopiesPart(QWidget):
    title = ""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk

    def refresh(self) -> None:
        raise NotImplementedError

    def point_to(self, text: str) -> None:
        """Choose the item that another page words so, if it is here."""

    def lay_out(self, *parts: Part) -> None:
        layout = column(*parts)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
