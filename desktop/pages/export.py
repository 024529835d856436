"""Export: the steps from open study to submission package, in order."""

from PySide6.QtGui import QKeySequence, QShortcut

from desktop.closing.conformance import ConformanceStep
from desktop.closing.export import ExportStep
from desktop.closing.history import HistoryStep
from desktop.closing.lock import LockStep
from desktop.closing.unblind import UnblindStep
from desktop.closing.verify import VerifyStep
from desktop.desk import Desk
from desktop.pages.page import Page
from desktop.pages.page_tabs import PageTabs
from storage import unblinding
from widgets.parts import give_focus, start_focus_at


class ExportPage(Page):
    title = "Export"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.lock, self.unblind, self.export = LockStep(desk), UnblindStep(desk), ExportStep(desk)
        self.conformance, self.verify, self.history = ConformanceStep(desk), VerifyStep(desk), HistoryStep(desk)
        self._steps = (self.lock, self.unblind, self.export, self.conformance, self.verify, self.history)
        self._stage: tuple[bool, bool] | None = None
        self.tabs = PageTabs(self, {step.title: step for step in self._steps})
        for step in self._steps:
            letter = "Y" if step is self.history else step.title[0]  # Alt+H is the Help menu's.
            QShortcut(QKeySequence(f"Alt+{letter}"), self, lambda step=step: self.tabs.setCurrentWidget(step))
        self.tabs.turned.connect(self._show_step)
        self.lay_out((self.tabs, 1))

    def refresh(self) -> None:
        stage = bool(self.desk.session.governance.lock), unblinding.is_unblinded(self.desk.session)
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
