"""A question asked in place, beside what it is about. Enter answers it and Esc cancels it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from widgets.base.building_blocks import Notice, Part, button, column, holder, label, row
from widgets.base.wrapping import WrappingRow
from widgets.fields.editors import ENTER_KEYS
from widgets.fields.field_panel import NO_SITE, FieldPanel, SiteClock

Action = Callable[[], object]
REASON_FIELD = Field("reason", "Reason", Text(190), required=True)
_ROOMY_LINES = 42  # Of text, in the height of the window.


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
        if clock().near:
            panel.hint_that_a_time_will_do()
        if begun_with and isinstance(first := panel.focusProxy(), QLineEdit):
            first.setText(begun_with)

    def typed(self, name: str) -> str:
        """What a field that is being asked for holds so far."""
        return self._focus.typed()[name] if isinstance(self._focus, FieldPanel) else ""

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
        self.problem.say("Answer this first, or press Esc to drop it.", "warn")
        self._focus.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = "Enter" if event.key() in ENTER_KEYS else event.text().upper()
        if event.key() == Qt.Key.Key_Escape:
            self.cancel()
        elif key in self._keys and not event.isAutoRepeat():
            self._keys[key]()
        elif key.isalnum() and self._keys and not event.isAutoRepeat():
            self.demand_attention()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._displaced and self.window().height() < _ROOMY_LINES * self.fontMetrics().height():
            self._displaced = [each for each in self.window().findChildren(HiddenWhileAsking) if each.isVisible()]
            for each in self._displaced:
                each.hide()

    def hideEvent(self, event: QHideEvent) -> None:
        while self._displaced:
            self._displaced.pop().show()

    def _open(self, title: str, body: Part, focus: QWidget, keys: Mapping[str, Action], cancelled: Action) -> None:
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
        self._body.show()
        self.show()
        focus.setFocus(Qt.FocusReason.TabFocusReason)
        self.opened.emit()

    def _close(self) -> None:
        if self._came_from:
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
