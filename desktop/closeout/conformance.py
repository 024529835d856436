"""The conformance check as a step of its own: each finding, and the subjects that it is about."""

from typing import TYPE_CHECKING

from desktop.closeout import tasks
from desktop.closeout.step import Step
from desktop.common.study_context import StudyContext
from storage.policy import roles
from widgets.base.building_blocks import Tone, button, label, row, start_focus_at
from widgets.tables.line_table import LineTable, TableLine

if TYPE_CHECKING:
    from exporters.submission.rehearsal import ConformanceResult

_NOT_YET = "Press Check the datasets."


class ConformanceStep(Step):
    title = "Conformance"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._checked: ConformanceResult | None = None
        self._revision: int | None = None
        self.button = button("Check the datasets", self._check, primary=True)
        self.findings = LineTable("Findings", ("Severity", "Rule", "Where", "Rows", "Found"))
        self.subjects = LineTable("Subjects of the finding", ("Subject", "Site"))
        self.why = label("", "muted", wrap=True)
        self.findings.show_lines([], _NOT_YET)
        self.findings.moved.connect(self._show_finding)
        self.findings.opened.connect(lambda: self.subjects.setFocus() if self.subjects.lines else None)
        self.subjects.opened.connect(lambda subject: context.subject_wanted.emit(subject, None))
        explanation = (
            "The check that every export runs. An error stops a final export. A warning is about the data, which can "
            "be corrected until the lock. Enter on a finding goes to its subjects, and on a subject opens them."
        )
        self.lay_out(explanation, row(self.button, None), (row((self.findings, 4), (self.subjects, 1)), 1), self.why)
        start_focus_at(self, self.button)

    def refresh(self) -> None:
        why_not = self.why_not(roles.EXPORT, writes=False)
        stale = self._checked and self._revision != self.context.session.file.revision
        self.controls.setVisible(not why_not)
        self.state.say(why_not or ("The study has changed since this check. Check again." if stale else ""))

    def _check(self) -> None:
        session, revision = self.context.session, self.context.session.file.revision
        self.job.start("Checking", tasks.check_conformance, session.ticket(), done=lambda it: self._show(it, revision))

    def _show(self, checked: "ConformanceResult", revision: int) -> None:
        from exporters.conformance import Severity, tally

        tones: dict[Severity, Tone] = {Severity.ERROR: "bad", Severity.WARNING: "warn", Severity.DEPARTURE: "plain"}
        self._checked, self._revision = checked, revision
        lines = [
            TableLine(
                (each.severity.value, each.rule, each.place, str(each.count or ""), each.message),
                each,
                tones[each.severity],
            )
            for each in checked.breaches
        ]
        self.findings.show_lines(lines, "Nothing was found.")
        self.findings.selectRow(0)
        self._show_finding()
        code = " The treatment code was a dummy, and was not kept." if checked.dummy else ""
        tone = lines[0].tone if lines and lines[0].tone != "plain" else "good"
        self.job.notice.say(f"Found {tally(checked.breaches)}.{code}", tone)
        self.refresh()

    def _show_finding(self) -> None:
        breach, known = self.findings.item(), self._checked.subjects if self._checked else {}
        own = [known[each] for each in breach.subjects if each in known] if breach else []
        self.subjects.show_lines([TableLine((each.number, each.site), each.id) for each in own])
        self.subjects.selectRow(0)
        self.why.setText(breach.explanation if breach else "")
