"""Export: the steps from open study to submission package, in order."""

from PySide6.QtGui import QKeySequence, QShortcut

from desktop.closeout.conformance import ConformanceStep
from desktop.closeout.export import ExportStep
from desktop.closeout.history import HistoryStep
from desktop.closeout.lock import LockStep
from desktop.closeout.unblind import UnblindStep
from desktop.closeout.verify import VerifyStep
from desktop.common.page import Page
from desktop.common.page_tabs import PageTabs
from desktop.common.study_context import StudyContext
from storage.closeout import unblinding
from widgets.base.building_blocks import give_focus, start_focus_at


class ExportPage(Page):
    title = "Export"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.lock, self.unblind, self.export = LockStep(context), UnblindStep(context), ExportStep(context)
        self.conformance = ConformanceStep(context)
        self.verify = VerifyStep(context)
        self.history = HistoryStep(context)
        self._steps = (self.lock, self.unblind, self.export, self.conformance, self.verify, self.history)
        self._stage: tuple[bool, bool] | None = None
        self.tabs = PageTabs(self, {step.title: step for step in self._steps})
        for step in self._steps:
            letter = "Y" if step is self.history else step.title[0]  # Alt+H is the Help menu's.
            QShortcut(QKeySequence(f"Alt+{letter}"), self, lambda step=step: self.tabs.setCurrentWidget(step))
        self.tabs.switched.connect(self._show_step)
        self.lay_out((self.tabs, 1))

    def refresh(self) -> None:
        stage = bool(self.context.session.study_state.lock), unblinding.is_unblinded(self.context.session)
        for number, (step, done) in enumerate(zip(self._steps, (*stage, False), strict=False), 1):
            self.tabs.setTabText(number - 1, f"{'✓' if done else f'{number}.'} {step.title}")
        moved_on = self._stage not in (None, stage)
        if stage != self._stage:  # Go on to the first step that is still to do.
            self._stage = stage
            self.tabs.setCurrentIndex((*stage, False).index(False))
        self._show_step()
        if moved_on and self.isVisible():  # The hidden step may have left its focus on the tabs.
            give_focus(self)

    def _show_step(self) -> None:
        step = self._steps[self.tabs.currentIndex()]
        step.refresh()
        start_focus_at(self, step if step.controls.isVisibleTo(step) else self.tabs)
        if self.isVisible() and not self.tabs.tabBar().hasFocus():
            give_focus(self)
