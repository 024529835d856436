"""What has changed since it was verified."""

from collections.abc import Iterator

from desktop.desk import Desk
from desktop.review.part import ReviewPart
from scoring.status import Status
from storage import audit
from storage.projection import Enrolled
from storage.review import Check
from widgets.line_table import LineTable, TableLine
from widgets.parts import start_focus_at


class ChangedPart(ReviewPart):
    title = "Changed since verified"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.table = LineTable(self.title, ("Subject", "Record", "Field", "Verified", "Now", "Changed", "By", "Reason"))
        self.table.opened.connect(lambda place: desk.subject_wanted.emit(*place))
        self.lay_out((self.table, 1))
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        self.desk.roster.gather(self._lines, self._show)

    def _lines(self, subject: Enrolled, status: Status) -> Iterator[TableLine]:
        if self.site not in ("", subject.site) or not status.changed_since:
            return
        for address, check in self.desk.view(subject.id).review.checks.items():
            if check == Check.CHANGED:
                first, last = audit.since_verified(self.desk.session, subject.id, address)
                changed = (last.value or "blank", f"{last.at:%Y-%m-%d %H:%M}", last.author, last.reason)
                yield TableLine(
                    (subject.number, last.record, last.field, first.before, *changed), (subject.id, address)
                )

    def _show(self, lines: list[TableLine]) -> None:
        self.table.show_lines(
            lines, "Nothing has changed since it was verified. To verify, open a subject and press F6."
        )
        self.table.keep_a_line_chosen()
