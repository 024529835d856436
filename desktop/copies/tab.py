"""What the Copies page needs of each of its tabs."""

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from widgets.base.building_blocks import Part, column


class CopiesPageTab(QWidget):
    title = ""

    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.context = context

    def refresh(self) -> None:
        raise NotImplementedError

    def point_to(self, text: str) -> None:
        """Choose the item that another page words so, if it is here."""

    def lay_out(self, *parts: Part) -> None:
        layout = column(*parts)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
