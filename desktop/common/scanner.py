"""A label scanned while the focus is not in a box for it, so that its characters would be taken for values.

A score must be saved before the next key arrives, so a scan can be told from typing only when its Enter comes: by its
speed, or by what it spells. Whatever its keys did is then taken back, with that as the reason.
"""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QWidget
from shiboken6 import isValid

from desktop.common.study_context import StudyContext
from scoring.errors import UserError
from scoring.kinds import Choice, Identifier, Text
from storage.entry import subject_views
from storage.entry.saving import SaveEffect
from widgets.base.building_blocks import enclosing
from widgets.fields.editors import ENTER_KEYS, ChoiceEditor, Secret, SubjectBox, TextEditor
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.grid.score_table import ScoreTable

TAKES_SINGLE_KEYS = "takes_single_keys"  # The property of a widget that saves each key, as a grid does.
_QUICK = 60  # Milliseconds between a scanner's keys, at most. The fastest typists take about 100.
_PAUSE = 300  # Nobody presses a key and then scans sooner than this.
_LONGEST_STALL = 5000  # Between two keys of one label, on the busiest computer.
_LONGEST = 60  # Keys in a label.
_LABEL = re.compile(r"(?!\d{4}-\d\d-\d\d)\S*\d\S*")  # It has a digit, and is no date.
_REASON = "A scanned label was taken for values"


class _Key(NamedTuple):
    """A key, with how things stood before it."""

    text: str
    at: int
    widget: QWidget | None
    restore: Action  # Puts back the widget's text, choice or cursor.
    is_score: bool  # It went to a cell that takes a single key.
    asking: PromptBar | None
    entries: int
    second_entries: int


class _Scan(NamedTuple):
    keys: Sequence[_Key]
    is_certain: bool  # Else it came no faster than a person types.

    @property
    def text(self) -> str:
        return _spelled(self.keys)


class ScanGuard(QObject):
    scanned = Signal(str)  # A label that the workspace should go to. All that its keys did has been taken back.
    refused = Signal(str, object)  # Why some keys were taken back, and what would keep them after all, or None.

    def __init__(self, context: StudyContext, workspace: QWidget) -> None:
        super().__init__(workspace)
        self._context, self._workspace = context, workspace
        self._keys: list[_Key] = []
        self._undoing: list[Action] = []
        context.undoable.connect(self._undoing.append)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress:
            self._keys = []
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent) or event.isAutoRepeat():
            return False
        if event.text() and event.text().isprintable():
            if self._keys and event.timestamp() - self._keys[-1].at > _LONGEST_STALL:
                self._keys = []
            if not self._keys:
                self._undoing.clear()
            self._keys = [*self._keys[-_LONGEST:], self._key(event)]
        elif event.key() not in (Qt.Key.Key_Shift, Qt.Key.Key_CapsLock):
            keys, self._keys = self._keys, []
            if keys and event.key() in (*ENTER_KEYS, Qt.Key.Key_Tab):
                return self._caught(keys, event)
        return False

    def _key(self, event: QKeyEvent) -> _Key:
        focus = QApplication.focusWidget()
        spot = focus.spot() if isinstance(focus, ScoreTable) else None
        is_score = bool(spot and spot.field and isinstance(spot.field.kind, Choice))
        is_score = is_score or bool(focus and focus.property(TAKES_SINGLE_KEYS))
        saved = len(self._context.entries), len(self._undoing)
        return _Key(
            event.text(), event.timestamp(), focus, _restorer(focus), is_score, enclosing(focus, PromptBar), *saved
        )

    def _caught(self, keys: Sequence[_Key], end: QKeyEvent) -> bool:
        if all(isinstance(key.widget, SubjectBox) for key in keys):
            return False
        numbers = {subject.number.casefold() for subject in subject_views.subjects(self._context.session)}
        scan = _find_scan(keys, end, numbers)
        if scan is None:
            return False
        first, is_known = scan.keys[0], scan.text.casefold() in numbers
        if _belongs_in(first.widget, scan.text, is_known):
            return False
        may_keep = not scan.is_certain and len(self._undoing) == first.second_entries
        cursor_back = _restorer(first.widget)
        try:
            effect = self._take_back(scan.keys)
        except UserError as error:
            self.refused.emit(f"The label {scan.text} was taken for values, which are still saved. {error}", None)
            return True
        if first.asking and first.asking.is_open:
            whose = f"subject {scan.text}'s label" if is_known else f"the label {scan.text}"
            first.asking.problem.say(f"That was {whose}. Answer this first, or press Esc to drop it.", "warn")
        elif scan.is_certain and not _takes(first.widget, Identifier):
            self.scanned.emit(scan.text)
        else:
            keep = partial(self._keep, effect, cursor_back) if may_keep and effect.differences else None
            self.refused.emit(f"“{scan.text}” looks like a subject's label, so its keys were not kept as values.", keep)
        return True

    def _keep(self, taken_back: SaveEffect, cursor_back: Action) -> None:
        self._context.put_back(taken_back, "The keys were scores, and no label")
        cursor_back()

    def _take_back(self, keys: Sequence[_Key]) -> SaveEffect:
        first = keys[0]
        for bar in self._workspace.findChildren(PromptBar):
            while bar.isVisible() and bar is not first.asking:  # Dropping one question can raise the next.
                bar.cancel()
        effect = self._context.take_back(first.entries, _REASON)
        while len(self._undoing) > first.second_entries:
            self._undoing.pop()()
        for key in reversed(keys):
            if key.widget and isValid(key.widget):
                key.restore()
        if first.widget and isValid(first.widget):
            first.widget.setFocus()
        return effect


def _find_scan(keys: Sequence[_Key], end: QKeyEvent, numbers: Collection[str]) -> _Scan | None:
    """The keys that were a label, if any were. A busy computer can hold up some of a scanner's keys."""
    run = _run(keys)
    # A subject's number counts only whole: not as the end of a longer label.
    starts = [index for index in range(len(keys)) if index == 0 or keys[index].at - keys[index - 1].at > _QUICK]
    tails = [run, *(keys[index:] for index in starts)]
    known = [tail for tail in tails if _spelled(tail).casefold() in numbers]
    if quick := next((tail for tail in known if _is_quick(tail, end)), None):
        return _Scan(quick, is_certain=True)
    # What is shorter than every subject's number may be the end of a label that was held up.
    whole = keys[-max(len(run), min(map(len, numbers), default=0)) :]
    unknown = [whole, run] if whole[0].is_score else [run]
    if any(len(tail) > 1 and _is_quick(tail, end) for tail in unknown):
        return _Scan(unknown[0], is_certain=True)
    if end.key() not in ENTER_KEYS or _has_a_use_for_enter(QApplication.focusWidget(), numbers):
        return None
    stalled = [keys[-length:] for length in set(map(len, numbers)) if length <= len(keys)]
    known += [tail for tail in stalled if _spelled(tail).casefold() in numbers]
    if _spelled(run).isdigit() and len(run) in map(len, numbers):
        known.append(run)
    return next((_Scan(tail, is_certain=False) for tail in known if len(tail) > 1 and tail[0].is_score), None)


def _spelled(keys: Sequence[_Key]) -> str:
    return "".join(key.text for key in keys)


def _run(keys: Sequence[_Key]) -> Sequence[_Key]:
    """The keys since the last pause."""
    pauses = (index for index in range(1, len(keys)) if keys[index].at - keys[index - 1].at > _PAUSE)
    return keys[max(pauses, default=0) :]


def _is_quick(keys: Sequence[_Key], end: QKeyEvent) -> bool:
    """Whether most of the keys came at a scanner's speed."""
    times = [*(key.at for key in keys), end.timestamp()]
    return median_high(later - earlier for earlier, later in pairwise(times)) <= _QUICK


def _has_a_use_for_enter(focus: QWidget | None, numbers: Collection[str]) -> bool:
    """Whether Enter answers a question or names a subject, as it often does straight after some scores."""
    if isinstance(focus, SubjectBox):
        return not focus.text() or focus.text().casefold() in numbers
    bar = enclosing(focus, PromptBar)
    return bar is not None and bar.is_answered()


def _belongs_in(widget: QWidget | None, text: str, is_subject: bool) -> bool:
    """Whether a scanner may fill in the widget: a box for finding things, or a text such as a kit's number."""
    if isinstance(widget, TextEditor | ChoiceEditor):
        if _takes(widget, Secret):
            return True
        return not is_subject and (_takes(widget, Text) or _takes(widget, Identifier) or not _LABEL.fullmatch(text))
    return isinstance(widget, QLineEdit | QPlainTextEdit)


def _takes(widget: QWidget | None, kind: type) -> bool:
    return isinstance(widget, TextEditor) and isinstance(widget.field.kind, kind)


def _restorer(widget: QWidget | None) -> Callable[[], object]:
    if isinstance(widget, ScoreTable):
        return partial(widget.move_to, widget.position)
    if isinstance(widget, QLineEdit):
        return partial(widget.setText, widget.text())
    if isinstance(widget, ChoiceEditor):
        return partial(widget.set_value, widget.value())
    return lambda: None
