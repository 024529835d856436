"""What the Review page needs of each of its tabs."""

from PySide6.QtWidgets import QWidget

from desktop.desk import Desk
from widgets.parts import Part, column


class ReviewPart(QWidget):
    title = ""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.site = ""  # The page's filter; blank for all of the user's sites.

    def refresh(self) -> None:
        """Show the study as it now is, for `site`."""
        raise NotImplementedError

    def lay_out(self, *parts: Part) -> None:
        layout = column(*parts)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
