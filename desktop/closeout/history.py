"""Each lock, unlock, waiver, restore, code break and held change, and every change made after unblinding."""

from datetime import datetime

from desktop.closeout.step import Step
from desktop.common.study_context import StudyContext
from scoring.wording import counted, wall_clock
from storage.closeout import lock_history
from widgets.base.building_blocks import label, start_focus_at
from widgets.tables.line_table import LineTable, TableLine


class HistoryStep(Step):
    title = "History"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.events = LineTable(
            "Locks, waivers, unblinding and code breaks", ("Event", "When", "By", "Reason and details")
        )
        headings = ("Subject", "What", "Before", "After", "When", "By", "Reason")
        self.changes = LineTable("Changes after unblinding", headings)
        for table in (self.events, self.changes):
            table.opened.connect(lambda place: context.subject_wanted.emit(*place) if place else None)
        explanation = "The report and the lock's certificate list all of this too."
        self.lay_out(explanation, (self.events, 1), label("Changes after unblinding", "heading"), (self.changes, 1))
        start_focus_at(self, self.events)

    def refresh(self) -> None:
        history = lock_history.for_user(self.context.session)
        events = [TableLine((each.what, self._when(each.at), each.by, each.explanation)) for each in history.milestones]
        events += [
            TableLine((f"Code break, subject {subject.number}", each.broken, each.by, each.reason), (subject.id, None))
            for subject, each in history.code_breaks
        ]
        events += [
            TableLine((f"Held change, site {each.site}", self._when(each.at), each.by, f"{each.content} {each.why}"))
            for each in history.held
        ]
        self.events.show_lines(events, "The study has never been locked, and no code break is recorded.")
        changes = [
            TableLine(
                (subject.number if subject else "", place, before, value, self._when(at), by, reason),
                subject and (subject.id, address),
            )
            for at, by, subject, address, place, before, value, reason in history.late_changes
        ]
        self.changes.show_lines(changes, "None." if history.unblinded else "The study has not been unblinded.")
        self.state.say(f"{counted(len(changes), 'change')} made after unblinding." if changes else "", "warn")

    def _when(self, moment: datetime) -> str:
        return wall_clock(moment.astimezone(self.context.session.study_type.protocol.zone()))
