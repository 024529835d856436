"""What the tools' screens share: settings on the left, and the report on the right."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from desktop.tools.screen import ToolScreen
from desktop.tools.tasks import ToolResult
from scoring.report import Report
from system.atomic_files import unused_path
from tools.output import prose
from tools.settings import Setting
from widgets.base.building_blocks import button, card, column, holder, label, row, scrolling, start_focus_at
from widgets.fields.field_panel import FieldPanel
from widgets.fields.path_field import PathField
from widgets.views.report_view import ReportView

_SIDE_CHARACTERS = 76


class AnalysisScreen(ToolScreen):
    title: str
    about: Sequence[str]  # Shown until there is a report.
    verb: str
    folder_name: str  # Proposed for the new folder.

    def lay_out(self, *inputs: QWidget, preview: QWidget | None = None) -> None:
        """The inputs come above the folder, in the order that Tab takes. A `preview` shares the report's place."""
        self._pdf: Path | None = None
        self.folder = PathField("A new folder for the report and the data", self._browse_folder)
        self.folder.line.returnPressed.connect(self.run)
        self.open_button = button("Open the PDF", self._open)
        self.report = ReportView()
        form = scrolling(holder(column(card("", *inputs, captioned("Write to", self.folder)), None)))
        buttons = row(
            button(self.verb, self.run, primary=True), self.open_button, None, button("Back", self.back_wanted.emit)
        )
        side = holder(column(label(self.title, "title"), (form, 1), buttons))
        side.setFixedWidth(_SIDE_CHARACTERS * self.fontMetrics().averageCharWidth())
        shown = [(each, 1) for each in (preview, self.report) if each]
        self.setLayout(row(side, (holder(column(self.job, *shown)), 1), spacing=16))
        self.setContentsMargins(16, 16, 16, 16)
        self._clear()
        start_focus_at(self, inputs[0])

    def run(self) -> None:
        """Read the inputs, and start the task if they are sound."""
        raise NotImplementedError

    def panel(self, settings: Sequence[Setting], columns: int = 1) -> FieldPanel:
        panel = FieldPanel([each.field for each in settings], columns)
        panel.fill({each.field.name: each.default for each in settings})
        panel.submitted.connect(self.run)
        return panel

    def start(self, task: Callable[..., ToolResult], *arguments: object) -> None:
        """Start the task. An earlier report is cleared first, so that it is not taken for the new answer."""
        if not self.job.busy:
            self._clear()
            self.job.start("Starting", task, None, *arguments, done=self._show)

    def required_path(self, field: PathField, what: str) -> Path | None:
        if not (path := field.path()):
            self.job.notice.say(f"Name {what} first.", "bad")
            field.setFocus()
        return path

    def _clear(self) -> None:
        self.open_button.setEnabled(False)
        self.report.show_report(Report((prose("About this tool", self.about),)))

    def _show(self, result: ToolResult) -> None:
        self._pdf = result.pdf
        self.open_button.setEnabled(bool(result.pdf))
        self.report.show_report(result.report)
        self.job.notice.say(" ".join(result.lines), "good")

    def _open(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._pdf)))

    def _browse_folder(self) -> str:
        parent = QFileDialog.getExistingDirectory(self, "Where to make the new folder")
        return str(unused_path(Path(parent), self.folder_name)) if parent else ""


def captioned(caption: str, widget: QWidget) -> QWidget:
    whole = holder(column(label(caption, "muted"), widget, spacing=2))
    start_focus_at(whole, widget)
    return whole
