"""A subject number scanned while the focus is in a grid or a question, where its digits would be taken for values.

A score must be saved before the next key arrives, so a scan can be told from typing only afterwards: by its speed, and
by spelling a whole subject number followed by Enter. What it saved is then taken back, with that as the reason.
"""

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from desktop.common.study_context import StudyContext
from scoring.casebook import Edit
from storage.entry import subject_views
from storage.entry.saving import SaveEffect, ValueChange
from widgets.fields.editors import ENTER_KEYS
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.grid.score_table import ScoreTable

_SLOWEST_GAP = 40  # Milliseconds between a scanner's keys. People take twice that at the least.
_REASON = "A scanned subject number was taken for scores"


class ScanGuard(QObject):
    scanned = Signal(str)  # A subject number, in a grid; anything that it saved has been taken back.

    def __init__(self, context: StudyContext, workspace: QWidget) -> None:
        super().__init__(workspace)
        self._context, self._workspace = context, workspace
        self._burst, self._last_key_at = "", 0
        self._begun_in: QWidget | None = None
        self._saved: list[ValueChange] = []
        self._undoing: list[Action] = []
        context.values_changed.connect(self._note)
        context.undoable.connect(self._undoing.append)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent) or event.key() == Qt.Key.Key_Shift:
            return False
        follows_on, self._last_key_at = event.timestamp() - self._last_key_at <= _SLOWEST_GAP, event.timestamp()
        if event.key() in ENTER_KEYS:
            burst, self._burst = self._burst, ""
            return follows_on and len(burst) > 1 and self._caught(burst)
        if not follows_on or not self._burst:
            self._burst, self._begun_in, self._saved = "", QApplication.focusWidget(), []
            self._undoing.clear()
        self._burst += event.text()
        return False

    def _note(self, effect: SaveEffect) -> None:
        if self._burst:
            self._saved += effect.differences

    def _caught(self, number: str) -> bool:
        begun_in = self._begun_in
        prompts = [bar for bar in self._workspace.findChildren(PromptBar) if bar.isVisible()]
        asking = next((bar for bar in prompts if begun_in and (bar is begun_in or bar.isAncestorOf(begun_in))), None)
        if begun_in is None or not (asking or isinstance(begun_in, ScoreTable)):
            return False
        if all(
            subject.number.casefold() != number.casefold() for subject in subject_views.subjects(self._context.session)
        ):
            return False
        if asking:
            if isinstance(begun_in, QLineEdit):
                begun_in.setText(begun_in.text().replace(number, "", 1))
            asking.problem.say(
                f"That was subject {number}'s label. Answer this first, or press Esc to drop it.", "warn"
            )
            return True
        for bar in prompts:
            bar.cancel()
        undone = [
            Edit(each.subject, *each.address[:2], {each.address.field: each.before.value}) for each in self._saved
        ]
        if undone:
            self._context.save(undone[::-1], _REASON)
        while self._undoing:
            self._undoing.pop()()
        self.scanned.emit(number)
        return True
