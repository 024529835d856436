"""The scale being typed, and the other keys, kept in view beside a grid."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QScrollArea

from scoring.forms import Field
from scoring.kinds import Choice, Scale
from widgets.parts import holder, label

_MOST_SCALES = 2


class ScaleLegend(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self._shown: object = None
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(16 * self.fontMetrics().height())

    def show_scales(self, fields: Sequence[Field], current: Field | None, keys: Sequence[tuple[str, str]]) -> None:
        """All of the grid's scales where it has few, else the one at the cursor."""
        scales = {field.kind: field for field in fields if isinstance(field.kind, Scale)}
        shown = list(scales.values()) if len(scales) <= _MOST_SCALES else []
        if current and all(current.kind != field.kind for field in shown):
            shown = [current]
        # A scale that several lanes share under different names is nobody's in particular.
        titles = [f.label if len({o.label for o in fields if o.kind == f.kind}) == 1 else "Scale" for f in shown]
        groups = [*zip(titles, map(_levels, shown), strict=True), *([("Keys", tuple(keys))] if keys else [])]
        if groups == self._shown:
            return
        self._shown, grid = groups, QGridLayout()
        grid.setContentsMargins(12, 8, 10, 8)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        for title, levels in groups:
            heading = label(title, "muted", wrap=True)
            heading.setContentsMargins(0, 8 if grid.count() else 0, 0, 0)
            grid.addWidget(heading, grid.rowCount(), 0, 1, 2)
            for key, meaning in levels:
                line = grid.rowCount()
                grid.addWidget(label(key, "strong"), line, 0, Qt.AlignmentFlag.AlignTop)
                grid.addWidget(label(meaning, wrap=True), line, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        self.setWidget(holder(grid, "card"))


def _levels(field: Field) -> tuple[tuple[str, str], ...]:
    return field.kind.options if isinstance(field.kind, Choice) else (("", f"Type {field.kind.hint}, then Enter"),)
