"""A question asked in place, beside what it is about. Enter answers it and Esc cancels it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QWidget
from shiboken6 import isValid

from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from scoring.wording import counted
from widgets.base.building_blocks import Notice, Part, Tone, button, column, holder, label, row
from widgets.base.wrapping import WrappingRow
from widgets.fields.editors import ENTER_KEYS
from widgets.fields.field_panel import NO_SITE, FieldPanel, SiteClock

Action = Callable[[], object]
REASON_FIELD = Field("reason", "Reason", Text(190), required=True)
_ROOMY_LINES = 36  # Of text, in what a question leaves of the window's height.


def _nothing() -> None:
    pass


class HiddenWhileAsking(QFrame):
    """Holds widgets that are hidden while a question is open, if the window is too short for both."""

    def __init__(self, *parts: Part) -> None:
        super().__init__()
        self.setLayout(column(*parts, spacing=8))


class PromptBar(QFrame):
    """The bar closes before it calls back. If the callback raises UserError, it reopens with the answer still in it."""

    opened = Signal()
    refused = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("prompt")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.title, self.problem = label(role="strong", wrap=True), Notice()
        self._body: QWidget = QWidget()
        self._column = column(self.title, self._body, self.problem, margin=10, spacing=6)
        self.setLayout(self._column)
        self._keys: Mapping[str, Action] = {}
        self._cancelled: Action = _nothing
        self._focus: QWidget = self
        self._came_from: QWidget | None = None
        self._displaced: list[HiddenWhileAsking] = []
        self._clock: Callable[[], SiteClock] = lambda: NO_SITE
        self._ignored: int | None = None  # While a refusal shows: how many keys have come since.
        self.follows_an_entry = False  # The question is about a value that has just been saved.
        # Wherever the focus is. With two bars open, each press goes to one of them.
        escape = QShortcut(QKeySequence("Esc"), self, self.cancel)
        escape.activatedAmbiguously.connect(self.cancel)
        self.hide()

    @property
    def is_open(self) -> bool:
        return not self.isHidden()

    def ask_values(
        self,
        title: str,
        fields: Sequence[Field],
        values: Mapping[str, str],
        answered: Callable[[dict[str, str]], object],
        cancelled: Action = _nothing,
        clock: Callable[[], SiteClock] = lambda: NO_SITE,
        begun_with: str = "",
    ) -> None:
        """Ask for some fields. `begun_with` is a key already pressed, which starts the first of them."""
        panel = FieldPanel(fields, columns=min(4, len(fields)))
        panel.fill(values)

        def submit() -> None:
            if (read := panel.read_all(clock())) is not None:
                self._answer(lambda: answered(read))

        panel.submitted.connect(submit)
        buttons = row(button("OK (Enter)", submit, primary=True), button("Cancel (Esc)", self.cancel), spacing=6)
        body = row((panel, 1), column(None, buttons)) if len(fields) <= 2 else column(panel, row(None, buttons))
        self._open(title, body, panel, {}, cancelled)
        self._clock = clock
        panel.hint_where_a_time_will_do(clock())
        if begun_with and isinstance(first := panel.focusProxy(), QLineEdit):
            first.selectAll()
            first.insert(begun_with)

    def typed(self, name: str) -> str:
        """What a field that is being asked for holds so far."""
        return self._focus.typed()[name] if isinstance(self._focus, FieldPanel) else ""

    def is_answered(self) -> bool:
        """Whether Enter would now answer the question."""
        if isinstance(self._focus, FieldPanel):
            return len(self._focus.read(self._clock())) == len(self._focus.fields)
        return "Enter" in self._keys

    def refuse(self, why: str, keep: Action | None = None) -> None:
        """Say why a key was refused, and take no other until the person has seen that.

        Esc ends it. Any other key, Enter too, may be part of a run that is typed without looking. Where the refusal may
        be a mistake, K calls `keep`.
        """
        keys: dict[str, Action] = {"K": partial(self._answer, keep)} if keep else {}
        buttons = [button("Go on (Esc)", self.cancel, primary=True)]
        buttons += [button("They were scores: keep them (K)", action) for action in keys.values()]
        self._open(f"✕ {why}", row(*buttons, None), self, keys, _nothing, "bad")
        self._ignored = 0
        self.refused.emit()
        QApplication.beep()

    def ask_choice(self, title: str, choices: Mapping[str, tuple[str, Action]], cancelled: Action = _nothing) -> None:
        """Offer a few answers, each a key away: a capital letter, or "Enter". Any other key does nothing."""
        keys = {key: partial(self._answer, action) for key, (_, action) in choices.items()}
        buttons = [button(f"{text} ({key})", keys[key]) for key, (text, _) in choices.items()]
        buttons.append(button("Cancel (Esc)", self.cancel))
        self._open(title, WrappingRow(*buttons), self, keys, cancelled)

    def ask_reason(
        self, title: str, common: Mapping[str, str], answered: Callable[[str], object], cancelled: Action = _nothing
    ) -> None:
        """Offer the common reasons by letter, so that a hurried run of digits can never answer."""

        def other() -> None:
            self.ask_values(title, [REASON_FIELD], {}, lambda values: answered(values["reason"]), cancelled)

        choices: dict[str, tuple[str, Action]] = {
            key: (reason or "No reason", partial(answered, reason)) for key, reason in common.items()
        }
        self.ask_choice(title, {**choices, "O": ("Other…", other)}, cancelled)

    def cancel(self) -> None:
        self._close()
        self._cancelled()

    def demand_attention(self) -> None:
        if self._ignored is None:
            self.problem.say("Answer this first, or press Esc to drop it.", "warn")
        elif not self._ignored:
            self.problem.say("Nothing is saved until you have read this and pressed Esc.", "bad")
        self._focus.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = "Enter" if event.key() in ENTER_KEYS else event.text().upper()
        if self._ignored is not None and event.text() and key not in self._keys:
            self._ignored += 1
            self.problem.say(f"Nothing has been saved since: {counted(self._ignored, 'key')} ignored.", "bad")
            QApplication.beep()
        elif key in self._keys and not event.isAutoRepeat():
            self._keys[key]()
        elif key.isalnum() and self._keys and not event.isAutoRepeat():
            self.demand_attention()

    def focusNextPrevChild(self, next: bool) -> bool:
        """Tab does not lead out of a refusal."""
        return (self.is_open and self._ignored is not None) or super().focusNextPrevChild(next)

    def showEvent(self, event: QShowEvent) -> None:
        left = self.window().height() - self.sizeHint().height()
        if not self._displaced and left < _ROOMY_LINES * self.fontMetrics().height():
            self._displaced = [each for each in self.window().findChildren(HiddenWhileAsking) if each.isVisible()]
            for each in self._displaced:
                each.hide()

    def hideEvent(self, event: QHideEvent) -> None:
        while self._displaced:
            self._displaced.pop().show()

    def _open(
        self,
        title: str,
        body: Part,
        focus: QWidget,
        keys: Mapping[str, Action],
        cancelled: Action,
        tone: Tone = "plain",
    ) -> None:
        if not self.is_open:
            self._came_from = self.window().focusWidget()
        old, self._body = self._body, holder(column(body))
        self._column.replaceWidget(old, self._body)
        old.hide()
        old.deleteLater()
        self.title.setText(title)
        self.setAccessibleName(title)
        self.problem.say("")
        self._keys, self._cancelled, self._focus = keys, cancelled, focus
        self._ignored, self.follows_an_entry = None, False
        if self.property("tone") != tone:
            self.setProperty("tone", tone)
            QApplication.style().polish(self)
        self._body.show()
        self.show()
        focus.setFocus(Qt.FocusReason.TabFocusReason)
        self.opened.emit()

    def _close(self) -> None:
        if self._came_from and isValid(self._came_from):
            self._came_from.setFocus()
        self.hide()

    def _answer(self, action: Action) -> None:
        self._close()
        try:
            action()
        except UserError as error:
            self.show()
            self.problem.say(str(error), "bad")
            self._focus.setFocus()
            if isinstance(self._focus, FieldPanel):
                self._focus.focus_on_password()
