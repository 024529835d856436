"""The way through the wizard's steps. Enter goes on from any of them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from desktop.common.folders import studies_folder
from desktop.jobs.job_bar import JobBar
from desktop.wizard.criteria_step import CriteriaStep
from desktop.wizard.designer_step import DesignerStep
from desktop.wizard.founder_steps import AccountStep, RecoveryStep
from desktop.wizard.protocol_steps import DesignStep, StudyStep
from desktop.wizard.start_step import StartKind, StartStep
from importers.setup.protocol_file import read_protocol_file
from importers.setup.saved_designs import UNFINISHED, saved_designs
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
    protocol_text: Callable[[], str] | None = None  # As it stands, where the designer can take it from here.


class Wizard(QWidget):
    created = Signal(Path, str, str)  # With the first account's user name and password.
    back_wanted = Signal()
    trial_made = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.study, self.account = StudyStep(), AccountStep()
        self._steps_of_type: dict[str, tuple[DesignStep, CriteriaStep]] = {}  # Kept, so that Back loses nothing.
        self._stages: list[_Stage] = []
        self._title, self._steps, self.problem = label(role="title"), column(), Notice()
        self._next, self._back = button("", self._go_on, primary=True), button("Back", self._go_back)
        self._from_file = button("Use a protocol.toml…", self._browse)
        self._unfinished = button("&Unfinished designs…", lambda: self._to_start(None))
        self._to_designer = button("Add forms and checks in the &designer…", self._leave_the_questions)
        buttons = row(self._next, self._back, None, self._unfinished, self._from_file, self._to_designer)
        self._card = centred(card("", self._title, self._steps, self.problem, buttons), 115)
        self._whole = column(self._card)
        self.setLayout(self._whole)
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
        """False while the recovery key is shown and not said to be kept, or if a design would be lost."""
        if isinstance(self.step, RecoveryStep) and not self.step.kept.isChecked():
            self.problem.say("Keep the key first, and tick the box: it cannot be shown again.", "bad")
            return False
        return all(each.may_leave() for each in self._designs())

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
        elif not isinstance(left := self.step, DesignerStep) or left.may_leave():
            self._stages.pop().step.hide()
            if isinstance(left, DesignerStep | StartStep):
                self._drop(left)
            if isinstance(left, DesignerStep) and isinstance(self.step, StartStep):
                self.step.refresh(left.path)
            self._show()

    def _drop(self, step: QWidget) -> None:
        for job in step.findChildren(JobBar):
            job.stop()
        step.deleteLater()

    def _designs(self) -> list[DesignerStep]:
        return [each.step for each in self._stages if isinstance(each.step, DesignerStep)]

    def _advance(self, stage: _Stage) -> None:
        if self._stages:
            self.step.hide()
        self._stages.append(stage)
        (self._whole if isinstance(stage.step, DesignerStep) else self._steps).addWidget(stage.step)
        self._show()

    def _show(self) -> None:
        step, title, verb, _, protocol_text = self._stages[-1]
        self._card.setVisible(not isinstance(step, DesignerStep))
        self._to_designer.setVisible(protocol_text is not None)
        self._unfinished.setVisible(step is self.study and bool(saved_designs(UNFINISHED)))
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
        if StartStep(settings).offers_a_choice:
            self._to_start(settings)
        else:
            self._to_questions(settings)

    def _to_start(self, settings: dict[str, Any] | None) -> None:
        step = StartStep(settings)

        def go_on() -> None:
            if (start := step.table.item()) is None:
                return
            if settings and start.kind is StartKind.QUESTIONS:
                self._to_questions(settings)
            else:
                self._open_designer(
                    step.protocol_text(start), start.path if start.kind is StartKind.UNFINISHED else None
                )

        step.table.opened.connect(self._go_on)
        title = f"What does {settings['study']} start from?" if settings else "Go on with a design"
        self._advance(_Stage(step, title, "Next", go_on))

    def _leave_the_questions(self) -> None:
        """The designer can say more than the questions can, so Back then leads to the list of designs."""
        source = self._stages[-1].protocol_text
        try:
            text = source() if source else ""
        except UserError as error:
            self.problem.say(str(error), "bad")
            return
        while len(self._stages) > 1:
            self._stages.pop().step.hide()
        self._to_start(self.study.settings())
        self._open_designer(text, None, keep_at_once=True)

    def _open_designer(self, text: str, path: Path | None, keep_at_once: bool = False) -> None:
        step = DesignerStep(text, path, self._go_back, keep_at_once)
        step.designer.finished.connect(self._to_account)
        step.designer.trial_made.connect(self.trial_made)
        self._advance(_Stage(step, "", "Next", lambda: None))

    def _to_questions(self, settings: dict[str, Any]) -> None:
        if settings["type"] not in self._steps_of_type:
            design = DesignStep(settings)
            design.fields.submitted.connect(self._go_on)
            self._steps_of_type[settings["type"]] = design, CriteriaStep(STUDY_TYPES[settings["type"]].preset.criteria)
        design, criteria = self._steps_of_type[settings["type"]]
        design.settings = settings
        title = f"The design of {settings['study']}"
        self._advance(_Stage(design, title, "Next", lambda: self._to_criteria(design, criteria), design.protocol_text))

    def _to_criteria(self, design: DesignStep, step: CriteriaStep) -> None:
        study = read_protocol(design.protocol_text(), "This design").protocol.study
        title = f"Who may take part in {study}"

        def text() -> str:
            return design.protocol_text(step.criteria())

        self._advance(_Stage(step, title, "Next", lambda: self._to_account(text()), text))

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
        for design in self._designs():
            design.forget()

        def finish() -> None:
            if self.may_leave():
                self.created.emit(path, founder.user, founder.password)

        self._advance(_Stage(recovery, "The recovery key", "Open the study", finish))
