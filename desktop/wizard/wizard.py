"""The way through the wizard's steps. Enter goes on from any of them."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from desktop.common.folders import studies_folder
from desktop.wizard.criteria_step import CriteriaStep
from desktop.wizard.founder_steps import AccountStep, RecoveryStep
from desktop.wizard.protocol_steps import DesignStep, StudyStep
from importers.setup.protocol_file import read_protocol_file
from scoring.errors import UserError
from storage.accounts.new_study import create_study
from storage.files.study_file import SUFFIX
from studies.registry import STUDY_TYPES, read_protocol
from widgets.base.building_blocks import Notice, button, card, centred, column, give_focus, label, row, start_focus_at
from widgets.fields.editors import ENTER_KEYS


class _Stage(NamedTuple):
    step: QWidget
    title: str
    verb: str
    go_on: Callable[[], None]


class Wizard(QWidget):
    created = Signal(Path, str, str)  # With the first account's user name and password.
    back_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.study, self.account = StudyStep(), AccountStep()
        self._steps_of_type: dict[str, tuple[DesignStep, CriteriaStep]] = {}  # Kept, so that Back loses nothing.
        self._stages: list[_Stage] = []
        self._title, self._steps, self.problem = label(role="title"), column(), Notice()
        self._next, self._back = button("", self._go_on, primary=True), button("Back", self._go_back)
        self._from_file = button("Use a protocol.toml…", self._browse)
        buttons = row(self._next, self._back, None, self._from_file)
        self.setLayout(column(centred(card("", self._title, self._steps, self.problem, buttons), 115)))
        for panel in (self.study, self.account.fields):
            panel.submitted.connect(self._go_on)
        self._advance(_Stage(self.study, "New study", "Next", self._to_design))

    @property
    def step(self) -> QWidget:
        return self._stages[-1].step

    def use_protocol_file(self, path: Path) -> None:
        try:
            text = read_protocol_file(path)
            self._to_account(text)
            self.problem.say("\n".join(read_protocol(text).cautions()), "warn")
        except UserError as error:
            self.problem.say(str(error), "bad")

    def may_leave(self) -> bool:
        """False while the recovery key is shown and the user has not said that it is kept."""
        if isinstance(self.step, RecoveryStep) and not self.step.kept.isChecked():
            self.problem.say("Keep the key first, and tick the box: it cannot be shown again.", "bad")
            return False
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS:
            self._go_on()

    def _browse(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Protocol", "", "Protocols (*.toml);;All files (*)")[0]:
            self.use_protocol_file(Path(name))

    def _go_on(self) -> None:
        try:
            self._stages[-1].go_on()
        except UserError as error:
            self.problem.say(str(error), "bad")

    def _go_back(self) -> None:
        if len(self._stages) == 1:
            self.back_wanted.emit()
        else:
            self._stages.pop().step.hide()
            self._show()

    def _advance(self, stage: _Stage) -> None:
        if self._stages:
            self.step.hide()
        self._stages.append(stage)
        self._steps.addWidget(stage.step)
        self._show()

    def _show(self) -> None:
        step, title, verb, _ = self._stages[-1]
        self._title.setText(title)
        self._next.setText(f"{verb} (Enter)")
        self._back.setVisible(not isinstance(step, RecoveryStep))
        self._from_file.setVisible(step is self.study)
        self.problem.say("")
        step.show()
        start_focus_at(self, step)
        give_focus(self)

    def _to_design(self) -> None:
        if (settings := self.study.settings()) is None:
            return
        if settings["type"] not in self._steps_of_type:
            design = DesignStep(settings)
            design.fields.submitted.connect(self._go_on)
            self._steps_of_type[settings["type"]] = design, CriteriaStep(STUDY_TYPES[settings["type"]].preset.criteria)
        design, criteria = self._steps_of_type[settings["type"]]
        design.settings = settings
        title = f"The design of {settings['study']}"
        self._advance(_Stage(design, title, "Next", lambda: self._to_criteria(design, criteria)))

    def _to_criteria(self, design: DesignStep, step: CriteriaStep) -> None:
        study = read_protocol(design.protocol_text(), "This design").protocol.study
        title = f"Who may take part in {study}"
        self._advance(_Stage(step, title, "Next", lambda: self._to_account(design.protocol_text(step.criteria()))))

    def _to_account(self, protocol_text: str) -> None:
        study = read_protocol(protocol_text, "This protocol").protocol.study
        self.account.file.suggest(studies_folder() / f"{study}{SUFFIX}")
        self._advance(
            _Stage(self.account, f"Your account in {study}", "Create the study", lambda: self._create(protocol_text))
        )

    def _create(self, protocol_text: str) -> None:
        if (founder := self.account.founder()) is None:
            return
        path = self.account.path()
        recovery = RecoveryStep(create_study(path, protocol_text, founder))

        def finish() -> None:
            if self.may_leave():
                self.created.emit(path, founder.user, founder.password)

        self._advance(_Stage(recovery, "The recovery key", "Open the study", finish))
