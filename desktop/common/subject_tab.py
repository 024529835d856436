"""What a subject's page needs of a tab."""

from collections.abc import Collection, Sequence

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from scoring.casebook import Address
from storage.entry.subject_views import SubjectView


class SubjectTab(QWidget):
    """A tab is built when it is first shown, as building all would take a second. `shows` works before that."""

    view: SubjectView

    def __init__(self, context: StudyContext, title: str) -> None:
        super().__init__()
        self.context, self.title = context, title

    def build(self) -> None:
        """Make the tab's widgets, and lay them out."""
        raise NotImplementedError

    def shows(self, address: Address) -> bool:
        raise NotImplementedError

    def address(self) -> Address | None:
        """Where the cursor is, in a tab that has one."""
        return None

    def at_cursor(self) -> Sequence[Address]:
        """The value at the cursor, then any that are checked along with it."""
        address = self.address()
        return [address] if address else []

    def empty_form(self) -> Address | None:
        """What a query is about, in a log that shows no record."""
        return None

    def places(self) -> Sequence[Address]:
        """Everywhere that the cursor can be, in reading order."""
        return []

    def go_to_next(self, wanted: Collection[Address]) -> None:
        places, here = list(self.places()), self.address()
        start = places.index(here) + 1 if here in places else 0
        if following := next((each for each in (*places[start:], *places[:start]) if each in wanted), None):
            self.begin(self.view, following)

    def show_subject(self, view: SubjectView) -> None:
        """Show the latest values, leaving the cursor where it is."""
        raise NotImplementedError

    def begin(self, view: SubjectView, address: Address | None) -> None:
        """Show a subject afresh, with the focus at the address or where the work goes on."""
        raise NotImplementedError
