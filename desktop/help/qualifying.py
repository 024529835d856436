"""The screen that qualifies this installation. It needs no study."""

from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog

from desktop.common.folders import studies_folder
from desktop.help import tasks
from desktop.tools.screen import ToolScreen
from qualification.requirements import CheckResult, conclusion
from widgets.base.building_blocks import button, card, column, label, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

_ABOUT = (
    "This takes a reference study of each type from import to export, tries the audit trail, roles, lock and tamper "
    "check, and writes a report for your quality unit to sign. It touches none of your studies."
)


class Qualifying(ToolScreen):
    def __init__(self) -> None:
        super().__init__()
        self.report, self._written = PathField("A new file for the report", self._browse), Path()
        self.report.suggest(studies_folder() / f"trialscore-qualification-{datetime.now():%Y-%m-%d-%H%M}.pdf")
        self.report.line.returnPressed.connect(self._run)
        run, back = button("Run the checks", self._run, primary=True), button("Back", self.back_wanted.emit)
        self._open = button("Open the report", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(self._written)))
        self.results = LineTable("Results", ("Result", "No.", "Requirement", "What was seen"), widest=100)
        self._clear()
        choices = card("Report", self.report, row(back, None, self._open, run))
        heading = label("Qualify this installation", "title"), label(_ABOUT, "muted", wrap=True)
        self.setLayout(column(*heading, choices, self.job, (self.results, 1), margin=16))
        start_focus_at(self, self.report)

    def _browse(self) -> str:
        return QFileDialog.getSaveFileName(self, "Where to save the report", self.report.line.text(), "PDF (*.pdf)")[0]

    def _clear(self) -> None:
        self._open.setEnabled(False)
        self.results.show_lines([], "Each requirement and its result will be listed here.")

    def _run(self) -> None:
        if path := self.report.path():
            self._clear()
            self.job.start("Starting", tasks.qualify, None, path, done=partial(self._show, path.absolute()))
        else:
            self.job.notice.say("Name a file for the report first.", "bad")

    def _show(self, path: Path, results: list[CheckResult]) -> None:
        self._written, passed = path, all(result.met for result in results)
        self.job.notice.say(f"{conclusion(results)} The report is {path}.", "good" if passed else "bad")
        failures_first = sorted(results, key=lambda result: result.met)
        self.results.show_lines([_line(result) for result in failures_first])
        self._open.setEnabled(True)
        self._open.setFocus()


def _line(result: CheckResult) -> TableLine:
    texts = result.verdict, result.id, result.statement, result.seen
    return TableLine(texts, result, "good" if result.met else "bad")
