"""The screen that derives ADSL from a folder of SDTM. It needs no study."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QFormLayout, QPlainTextEdit

from desktop.tools import tasks
from desktop.tools.screen import ToolScreen
from widgets.base.building_blocks import button, card, centred, column, holder, label, row, start_focus_at
from widgets.fields.path_field import PathField

_ABOUT = (
    "From any study's DM, SUPPDM, DS and VS, as XPT, Dataset-JSON or CSV, this writes adsl.xpt and its define.xml. "
    "It changes no study and overwrites nothing."
)


class AdslFromSdtm(ToolScreen):
    def __init__(self) -> None:
        super().__init__()
        self.source = PathField("The folder of SDTM", self._browse_source)
        self.target = PathField("A new folder for ADSL", self._browse_target)
        fields = QFormLayout()
        for title, field in (("Read from", self.source), ("Write to", self.target)):
            fields.addRow(title, field)
            field.line.returnPressed.connect(self._derive)
        buttons = row(button("Back", self.back_wanted.emit), None, button("Derive ADSL", self._derive, primary=True))
        self.report = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.report.setAccessibleName("Report")
        self.report.setPlaceholderText("Each fallback used and each variable left empty is listed here.")
        self.report.setMinimumHeight(18 * self.fontMetrics().height())
        folders = card("Folders", holder(fields), buttons)
        parts = (label("ADSL from SDTM", "title"), label(_ABOUT, "muted", wrap=True), folders, self.job, self.report)
        self.setLayout(column(centred(holder(column(*parts)), 120)))
        start_focus_at(self, self.source)

    def _browse_source(self) -> str:
        return QFileDialog.getExistingDirectory(self, "The folder of SDTM")

    def _browse_target(self) -> str:
        parent = QFileDialog.getExistingDirectory(self, "Where to make the folder for ADSL")
        return str(Path(parent) / "adsl") if parent else ""

    def _derive(self) -> None:
        self.report.clear()
        if (source := self.source.path()) and (target := self.target.path()):
            self.job.start("Starting", tasks.derive_adsl, None, source, target, done=self._show)
        else:
            self.job.notice.say("Name both folders first.", "bad")

    def _show(self, lines: list[str]) -> None:
        self.job.notice.say(lines[0], "good")
        self.report.setPlainText("\n\n".join(lines[1:]) or "No fallback was needed, and no variable is empty.")
