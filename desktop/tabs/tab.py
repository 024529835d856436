"""What a subject's page needs of a tab."""

from PySide6.QtWidgets import QWidget

from desktop.desk import Desk
from scoring.casebook import Address
from storage.reading import SubjectView


class Tab(QWidget):
    view: SubjectView

    def __init__(self, desk: Desk, title: str) -> None:
        super().__init__()
        self.desk, self.title = desk, title

    def holds(self, address: Address) -> bool:
        raise NotImplementedError

    def address(self) -> Address | None:
        """Where the cursor is, in a tab that has one."""
        return None

    def show_subject(self, view: SubjectView) -> None:
        """Show the latest values, leaving the cursor where it is."""
        raise NotImplementedError

    def begin(self, view: SubjectView, address: Address | None) -> None:
        """Show a subject afresh, with the focus at the address or where the work goes on."""
        raise NotImplementedError
