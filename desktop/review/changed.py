"""What has changed since it was verified."""

from collections.abc import Iterator

from desktop.common.study_context import StudyContext
from desktop.review.tab import ReviewTab
from scoring.status import Status
from storage.audit import audit_trail
from storage.records.enrolment import EnrolledSubject
from storage.review.review_status import SdvState
from widgets.base.building_blocks import start_focus_at
from widgets.tables.line_table import LineTable, TableLine


class ChangedTab(ReviewTab):
    title = "Changed since verified"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.table = LineTable(self.title, ("Subject", "Record", "Field", "Verified", "Now", "Changed", "By", "Reason"))
        self.table.opened.connect(lambda place: context.subject_wanted.emit(*place))
        self.lay_out((self.table, 1))
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        self.context.statuses.gather(self._lines, self._show)

    def _lines(self, subject: EnrolledSubject, status: Status) -> Iterator[TableLine]:
        if self.site not in ("", subject.site) or not status.changed_since:
            return
        for address, check in self.context.view(subject.id).review.checks.items():
            if check == SdvState.CHANGED:
                first, last = audit_trail.since_verified(self.context.session, subject.id, address)
                changed = (last.value or "blank", f"{last.at:%Y-%m-%d %H:%M}", last.author, last.reason)
                yield TableLine(
                    (subject.number, last.record, last.field, first.before, *changed), (subject.id, address)
                )

    def _show(self, lines: list[TableLine]) -> None:
        self.table.show_lines(
            lines, "Nothing has changed since it was verified. To verify, open a subject and press F6."
        )
        self.table.keep_a_line_chosen()
