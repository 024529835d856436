"""What the workspace needs of a page."""

from PySide6.QtWidgets import QPushButton, QWidget

from desktop.common.study_context import ClinicPage, StudyContext
from widgets.base.building_blocks import Part, button, column, give_focus, label, row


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

    def button_to(self, page: ClinicPage) -> QPushButton:
        name, keys = page.value
        return button(f"{name} ({keys})", lambda: self.context.clinic_page_wanted.emit(page))

    def lay_out(self, *parts: Part, beside_title: tuple[Part, ...] = (), heading: str = "") -> None:
        """A page that is reached from another has that one's title, for the rail, and a `heading` of its own."""
        self.setLayout(column(row(label(heading or self.title, "title"), None, *beside_title), *parts, margin=16))
