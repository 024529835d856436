"""The screens that plan a study: its sample size, and its randomization schedule."""

from desktop.tools import tasks
from desktop.tools.workbench import AnalysisScreen
from scoring.kinds import Choice, Option
from tools.planning import schedule
from tools.planning.assumptions import PLANNED
from tools.settings import needed
from widgets.base.building_blocks import column, holder

_TYPES = Choice(tuple(Option(name, each.title) for name, each in PLANNED.items()))


class SampleSize(AnalysisScreen):
    title, verb, folder_name = "Sample size and power", "Simulate", "sample-size"
    about = (
        "Choose the type of study, and fill in what a pilot or the literature suggests. Trials are simulated and "
        "judged by that type's primary tests, to find how many subjects to randomize.",
        "Give a number of subjects to find its power instead. Name a folder to keep a PDF report; without one, nothing "
        "is written.",
    )

    def __init__(self) -> None:
        super().__init__()
        self.type = self.panel([needed("type", "Study type", _TYPES, next(iter(PLANNED)))])
        self.panels = {name: self.panel(each.settings, columns=2) for name, each in PLANNED.items()}
        self.lay_out(self.type, holder(column(*self.panels.values())))
        self.type.edited.connect(self._show_panel)
        self._show_panel()

    def run(self) -> None:
        if not (chosen := self.type.read_all()) or not (answers := self.panels[chosen["type"]].read_all()):
            return
        if folder := self.folder.path():
            self.start(tasks.plan, chosen["type"], answers, folder)
        else:
            self.start(tasks.try_plan, chosen["type"], answers)

    def _show_panel(self) -> None:
        for name, panel in self.panels.items():
            panel.setVisible(name == self.type.typed()["type"])


class Randomization(AnalysisScreen):
    title, verb, folder_name = "Randomization schedule", "Make the schedule", "randomization"
    about = (
        "This is for the independent party who keeps the code. It touches no study file, and shows no treatment on "
        "screen. It writes the sheet that unblinds the study, a dataset, and a PDF to seal.",
        "Treatments are A test, B reference, C placebo and D positive control. Left blank, they are AB for a crossover "
        "or paired study, ABC for a multi-patch study, and AABBC (2:2:1) for parallel arms.",
        "Left blank, the blocks have two sizes, and a new seed is made and recorded.",
    )

    def __init__(self) -> None:
        super().__init__()
        self.settings = self.panel(schedule.SETTINGS)
        self.lay_out(self.settings)

    def run(self) -> None:
        if (answers := self.settings.read_all()) and (folder := self.required_path(self.folder, "a new folder")):
            self.start(tasks.randomize, answers, folder)
