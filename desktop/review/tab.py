"""What the Review page needs of each of its tabs."""

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from widgets.base.building_blocks import Part, column


class ReviewTab(QWidget):
    title = ""

    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.context = context
        self.site = ""  # The page's filter; blank for all of the user's sites.

    def refresh(self) -> None:
        """Show the study as it now is, for `site`."""
        raise NotImplementedError

    def lay_out(self, *parts: Part) -> None:
        layout = column(*parts)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
