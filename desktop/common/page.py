"""What the workspace needs of a page."""

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from widgets.base.building_blocks import Part, column, give_focus, label, row


class Page(QWidget):
    title = ""

    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.context = context

    def activate(self) -> None:
        self.refresh()
        give_focus(self)

    def refresh(self) -> None:
        """Show the study as it now is. Called on arriving, and when the study changes meanwhile."""
        raise NotImplementedError

    def lay_out(self, *parts: Part, beside_title: tuple[Part, ...] = ()) -> None:
        self.setLayout(column(row(label(self.title, "title"), None, *beside_title), *parts, margin=16))
