"""The screens that analyse a file: pharmacokinetics, and in vitro equivalence."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QFileDialog

from desktop.tools import tasks
from desktop.tools.workbench import AnalysisScreen, captioned
from system.atomic_files import unused_path
from tools.in_vitro import measures
from tools.pk import crossover
from tools.settings import Setting
from widgets.fields.path_field import PathField

_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.xpt);;All files (*)"
_WRITES = "It writes a PDF report, results.json and the data as XPT. It changes no study and overwrites nothing."


class _FileAnalysis(AnalysisScreen):
    verb = "Analyse"

    def __init__(self, settings: Sequence[Setting], task: Callable[..., tasks.ToolResult]) -> None:
        super().__init__()
        self._task = task
        self.file = PathField("The file of data", self._browse_file)
        self.file.line.returnPressed.connect(self.run)
        self.file.line.textChanged.connect(self._suggest_folder)
        self.settings = self.panel(settings)
        self.lay_out(captioned("Read from", self.file), self.settings)

    def run(self) -> None:
        self._suggest_folder()
        if not (file := self.required_path(self.file, "the file")):
            return
        if (answers := self.settings.read_all()) and (folder := self.required_path(self.folder, "a new folder")):
            self.start(self._task, file, answers, folder)

    def _suggest_folder(self) -> None:
        if (file := self.file.path()) and not self.job.busy:
            self.folder.suggest(unused_path(file.parent, self.folder_name))

    def _browse_file(self) -> str:
        return QFileDialog.getOpenFileName(self, "The file of data", filter=_TABLES)[0]


class Pharmacokinetics(_FileAnalysis):
    title, folder_name = "Pharmacokinetic bioequivalence", "pk"
    about = (
        "Name a table of a 2×2 crossover. It needs a column for the subject, and at least two of sequence, period and "
        "treatment. Then come either time and concentration, or parameters such as AUC and Cmax.",
        "Each ratio of geometric means gets its 90% interval, which must lie within 80.00 to 125.00%.",
        _WRITES,
    )

    def __init__(self) -> None:
        super().__init__(crossover.SETTINGS, tasks.pk)


class InVitro(_FileAnalysis):
    title, folder_name = "In vitro equivalence", "in-vitro"
    about = (
        "Name a table with columns for product, batch, container and life stage, and one for each parameter.",
        "Plume angle and width must lie within 90 to 111%. Drug in small particles takes the one-sided form of "
        "population bioequivalence, and the other parameters its usual form.",
        _WRITES,
    )

    def __init__(self) -> None:
        super().__init__(measures.SETTINGS, tasks.in_vitro)
