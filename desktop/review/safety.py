"""The serious events, and how they differ from a safety database's, on the Review page."""

from PySide6.QtWidgets import QFileDialog

from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.review.tab import ReviewTab
from desktop.review.tasks import compare_serious_events
from importers.crf.safety_database import EventDifference, SafetyComparison
from storage.review import serious_events
from storage.review.serious_events import SeriousEvent
from studies.crf.forms import ADVERSE_EVENTS
from studies.crf.reporting_clock import reporting_state
from widgets.base.building_blocks import button, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

_FIELDS = [ADVERSE_EVENTS.by_name[name] for name in ("term", "start", "criteria", "outcome", "aware")]


class SafetyTab(ReviewTab):
    title = "Safety"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.table = LineTable("Serious events", ("Report", "Subject", "Site", *(field.label for field in _FIELDS)))
        self.table.opened.connect(lambda event: context.subject_wanted.emit(event.subject.id, event.record.at("term")))
        self.sheet, self.job = PathField("The safety database's sheet", self._browse), JobBar()
        self.sheet.line.returnPressed.connect(self._compare)
        self.differences = LineTable("Differences from the safety database", ("Subject", "Event", "Difference"))
        self.differences.opened.connect(self._open_difference)
        comparing = row((self.sheet, 1), button("Compare", self._compare))
        self.lay_out((self.table, 1), comparing, self.job, (self.differences, 1))
        self.differences.hide()
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        events = (each for each in serious_events.find(self.context.session) if self.site in ("", each.subject.site))
        unreported_first = sorted(events, key=lambda each: bool(each.record.text("reported")))
        self.table.show_lines([self._line(each) for each in unreported_first], "No serious adverse event is recorded.")
        self.table.keep_a_line_chosen()

    def _line(self, event: SeriousEvent) -> TableLine:
        subject, record = event
        state = reporting_state(record, self.context.session.study_type.protocol.zone(subject.site))
        texts = (state, subject.number, subject.site, *(field.show(record.text(field.name)) for field in _FIELDS))
        return TableLine(texts, event, "plain" if record.text("reported") else "bad")

    def _browse(self) -> str:
        return QFileDialog.getOpenFileName(self, "The safety database's sheet")[0]

    def _compare(self) -> None:
        self.differences.hide()
        if path := self.sheet.path():
            self.job.start(
                "Comparing", compare_serious_events, self.context.session.ticket(), path, done=self._compared
            )
        else:
            self.job.notice.say("Choose the safety database's sheet first.", "warn")

    def _compared(self, comparison: SafetyComparison) -> None:
        differences = comparison.differences
        self.job.notice.say(" ".join([comparison.summary, *comparison.notices[:3]]), "warn" if differences else "good")
        lines = [TableLine((each.number, each.term, each.text), each) for each in differences]
        self.differences.show_lines([*lines, *(TableLine(("", "Note", each)) for each in comparison.notices[3:])])
        self.differences.setVisible(bool(self.differences.lines))

    def _open_difference(self, difference: EventDifference) -> None:
        if difference.subject:
            self.context.subject_wanted.emit(difference.subject, difference.address)
