"""The screens that analyse a file: pharmacokinetics, and in vitro equivalence."""

from collections.abc import Callable, Sequence
from copy import deepcopy

from PySide6.QtWidgets import QFileDialog

from desktop.importing.column_map import ColumnMap
from desktop.tools import tasks
from desktop.tools.workbench import AnalysisScreen, captioned
from importers.lab.lab_columns import IN_VITRO_COLUMNS, PK_COLUMNS
from importers.parsing.columns import ColumnPreview
from importers.parsing.options import ImportOptions
from importers.parsing.vocabulary import Vocabulary
from scoring.errors import UserError
from system.atomic_files import unused_path
from tools.in_vitro import measures
from tools.pk import crossover
from tools.settings import Setting
from widgets.base.building_blocks import button, holder, row
from widgets.fields.path_field import PathField

_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.xpt);;All files (*)"
_WRITES = "It writes a PDF report, results.json and the data as XPT. It changes no study and overwrites nothing."


class _FileAnalysis(AnalysisScreen):
    verb = "Analyse"

    def __init__(
        self,
        settings: Sequence[Setting],
        vocabulary: Vocabulary,
        preview: Callable[..., ColumnPreview],
        task: Callable[..., tasks.ToolResult],
    ) -> None:
        super().__init__()
        self._preview, self._task = preview, task
        self.file = PathField("The file of data", self._browse_file)
        self.file.line.returnPressed.connect(self.run)
        self.file.line.textChanged.connect(self._suggest_folder)
        self.file.line.textChanged.connect(self._forget_columns)
        self.settings = self.panel(settings)
        self.columns = ColumnMap(vocabulary)
        self.columns.changed.connect(self._read)
        check = holder(row(button("Show the columns", self._read), None))
        self.lay_out(captioned("Read from", self.file), self.settings, check, preview=self.columns)
        self._forget_columns()

    def run(self) -> None:
        self._suggest_folder()
        self._read(then_analyse=True)

    def _read(self, *, then_analyse: bool = False) -> None:
        """Read the file's columns first, so that they can be put right if it is refused."""
        if not (file := self.required_path(self.file, "the file")) or not (answers := self.settings.read_all()):
            return
        if then_analyse and not self.required_path(self.folder, "a new folder"):
            return
        inputs = file, answers, ImportOptions(columns=deepcopy(self.columns.columns))

        def done(preview: ColumnPreview) -> None:
            if file != self.file.path():
                return
            self.columns.show_mappings(preview.mappings)
            analyse = then_analyse and not preview.refusal
            self.columns.setVisible(not analyse)
            self.report.setVisible(analyse)
            if preview.refusal:
                self.job.show_error(UserError(preview.refusal))
            elif analyse and (folder := self.folder.path()):
                self.start(self._task, *inputs, folder)
            else:
                self.job.notice.say(" ".join(["The file can be read.", *preview.notices]))

        self._clear()
        self.job.start("Reading", self._preview, None, *inputs, done=done)

    def _forget_columns(self) -> None:
        self.columns.forget()
        self.columns.hide()
        self.report.show()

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
        super().__init__(crossover.SETTINGS, PK_COLUMNS, tasks.pk_columns, tasks.pk)


class InVitro(_FileAnalysis):
    title, folder_name = "In vitro equivalence", "in-vitro"
    about = (
        "Name a table with columns for product, batch, container and life stage, and one for each parameter.",
        "Plume angle and width must lie within 90 to 111%. Drug in small particles takes the one-sided form of "
        "population bioequivalence, and the other parameters its usual form.",
        _WRITES,
    )

    def __init__(self) -> None:
        super().__init__(measures.SETTINGS, IN_VITRO_COLUMNS, tasks.in_vitro_columns, tasks.in_vitro)
