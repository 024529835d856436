"""The scale being typed, with its meanings, and the grid's other keys: a button for each, beside the grid."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QPushButton, QScrollArea, QSizePolicy, QWidget

from scoring.forms import Field
from scoring.kinds import Choice
from widgets.base.building_blocks import column, holder, label, row
from widgets.base.steady_label import SteadyLabel
from widgets.base.targets import least_target, scroll_by_finger
from widgets.views.body_map import BodyMap

Keys = tuple[tuple[str, str], ...]  # Each with its meaning.
TYPE_IT = "…"  # In place of a key: asks for a value that takes more than one.
_PRESSES = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
_BOUNCE = 250  # Milliseconds. Nobody means two scores as quickly as this.
_MOST_IN_ONE_COLUMN, _MOST_IN_A_NARROW_PAD = 4, 5


def takes_one_key(field: Field) -> bool:
    return isinstance(field.kind, Choice) and all(len(code) == 1 for code in field.kind.codes)


class _PadKey(QPushButton):
    """A button whose words wrap."""

    def __init__(self, name: str, words: QBoxLayout) -> None:
        super().__init__()
        self.setObjectName("pad")
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(words)
        words.setContentsMargins(6, 1, 3, 1)
        self._words = words

    def sizeHint(self) -> QSize:
        return self._words.sizeHint()


class ScorePad(QScrollArea):
    pressed = Signal(str)  # A key as the pad names it: a score, a letter, TYPE_IT, “Enter”, “Del” or “Space”.

    def __init__(self, shows_body: bool = False) -> None:
        super().__init__()
        self._cards: dict[tuple[Keys, Keys], QWidget] = {}
        self._shown: QWidget | None = None
        self._pressed_at = -_BOUNCE
        self.target = label(role="strong", wrap=True)  # Where a touch would land.
        self.target.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.body = BodyMap(3 * self.fontMetrics().lineSpacing() + 10)
        heading = row((SteadyLabel(self.target, (3 if shows_body else 2) * self.fontMetrics().lineSpacing() + 2), 1))
        if shows_body:
            heading.addWidget(self.body)
        self._column = column(heading, margin=6, spacing=4)
        self.setWidget(holder(column(self._column, None, spacing=0), "card"))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(19 * self.fontMetrics().height())
        scroll_by_finger(self)

    def widen(self) -> None:
        self.setFixedWidth(26 * self.fontMetrics().height())

    def show_keys(self, field: Field | None, others: Sequence[tuple[str, str]]) -> None:
        """Each card is built once and kept, so that a key never waits while the cursor moves between scales."""
        content = _levels(field) if field else (), tuple(others)
        if content not in self._cards:
            if len(content[0]) > _MOST_IN_A_NARROW_PAD and least_target(self):  # Else they would not all be in view.
                self.widen()
            self._cards[content] = self._card(*content)
            self._cards[content].hide()
            self._column.addWidget(self._cards[content])
        if (card := self._cards[content]) is not self._shown:
            if self._shown:
                self._shown.hide()
            self._shown = card
            card.show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Drop the second half of a double tap, which would give the next cell a score that nobody meant."""
        if isinstance(watched, _PadKey) and isinstance(event, QMouseEvent) and event.type() in _PRESSES:
            since, self._pressed_at = event.timestamp() - self._pressed_at, event.timestamp()
            return 0 < since < _BOUNCE
        return super().eventFilter(watched, event)

    def _card(self, levels: Keys, others: Keys) -> QWidget:
        scores = [
            _PadKey(f"{key} {meaning}", row(label(key, "score"), (label(meaning, wrap=True), 1), spacing=10))
            for key, meaning in levels
        ]
        rest = [_PadKey(meaning, row(label(f"{meaning} ({key})", wrap=True))) for key, meaning in others]
        for made, (key, _) in zip([*scores, *rest], [*levels, *others], strict=True):
            made.clicked.connect(partial(self._press, key))
            made.installEventFilter(self)
        for made in scores:
            made.setProperty("score", True)
        across = 1 if len(scores) <= _MOST_IN_ONE_COLUMN else 2
        return holder(column(_lines(scores, across), _lines(rest, 3), spacing=10))

    def _press(self, key: str, checked: bool = False) -> None:
        self.pressed.emit(key)


def _lines(keys: Sequence[QWidget], across: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(4)
    for index, key in enumerate(keys):
        grid.addWidget(key, *divmod(index, across))
    for index in range(across):
        grid.setColumnStretch(index, 1)
    return grid


def _levels(field: Field) -> Keys:
    if isinstance(field.kind, Choice) and takes_one_key(field):
        return field.kind.options
    return ((TYPE_IT, f"Type {field.kind.hint}, then Enter"),)
