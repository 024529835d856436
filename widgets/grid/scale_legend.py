"""The scale being typed, and the other keys, kept in view beside a grid."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from scoring.forms import Field
from scoring.kinds import YES_NO, Choice, Scale
from widgets.base.building_blocks import column, holder, label, row
from widgets.base.wrapping import WrappingRow

_MOST_SCALES = 2
_Keys = tuple[tuple[str, str], ...]  # Each with its meaning.
_Content = tuple[tuple[tuple[str, _Keys], ...], _Keys]  # Scales by title, and the other keys.


class ScaleLegend(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self._shown: _Content | None = None
        self._cards: dict[_Content, tuple[QWidget, list[QWidget]]] = {}  # Each with its scales.
        self._column = column(margin=8)
        self.setWidget(holder(self._column, "card"))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(16 * self.fontMetrics().height())

    def show_scales(self, fields: Sequence[Field], current: Field | None, keys: Sequence[tuple[str, str]]) -> None:
        """Show all of the grid's scales if it has few, else the one at the cursor; and then the other keys."""
        scales = {field.kind: field for field in fields if isinstance(field.kind, Scale)}
        choices = scales | {field.kind: field for field in fields if field.kind is YES_NO}
        shown = next((list(each.values()) for each in (choices, scales) if len(each) <= _MOST_SCALES), [])
        if current and all(current.kind != field.kind for field in shown):
            shown = [current]
        alone = len(shown) == 1 or len(scales) == 1
        groups = [(_title(field, fields, alone), _levels(field)) for field in shown]
        content = tuple(groups), tuple(keys)
        if content != self._shown:
            self._shown = content
            self._show_card(content)
        if current and len(shown) > 1:  # Where both do not fit, the one being typed is the one in view.
            _, drawn = self._cards[content]
            self.ensureWidgetVisible(drawn[[field.kind for field in shown].index(current.kind)], 0, 8)

    def _show_card(self, content: _Content) -> None:
        """Each card is built once and kept, so that a key never waits while the cursor moves between scales."""
        for card, _ in self._cards.values():
            card.hide()
        if content not in self._cards:
            groups, keys = content
            scales = [_scale(*group) for group in groups]
            others = [column(label("Keys", "muted"), _keys(keys), spacing=2)] if keys else []
            self._cards[content] = holder(column(*scales, *others, None, spacing=8)), scales
            self._column.addWidget(self._cards[content][0])
        self._cards[content][0].show()


def _title(field: Field, fields: Sequence[Field], alone: bool) -> str:
    """A scale that several lanes share is named after them only where it must be told from another."""
    labels = list(dict.fromkeys(each.label for each in fields if each.kind == field.kind))
    if len(labels) <= 1 or not isinstance(field.kind, Choice):
        return field.label
    return "Scale" if alone else f"{labels[0]} {'and' if len(labels) == 2 else 'to'} {labels[-1]}"


def _scale(title: str, levels: Sequence[tuple[str, str]]) -> QWidget:
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setVerticalSpacing(2)
    grid.setColumnStretch(1, 1)
    grid.addWidget(label(title, "muted", wrap=True), 0, 0, 1, 2)
    for line, (key, meaning) in enumerate(levels, 1):
        if key:
            grid.addWidget(label(key, "strong"), line, 0, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(label(meaning, wrap=True), line, 1)
    return holder(grid)


def _keys(keys: Sequence[tuple[str, str]]) -> WrappingRow:
    pairs = (holder(row(label(key, "strong"), label(meaning), spacing=6)) for key, meaning in keys)
    return WrappingRow(*pairs, across=14, down=2)


def _levels(field: Field) -> _Keys:
    return field.kind.options if isinstance(field.kind, Choice) else (("", f"Type {field.kind.hint}, then Enter"),)
