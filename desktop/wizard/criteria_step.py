"""The wizard's step for the inclusion and exclusion criteria."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QWidget

from widgets.base.building_blocks import column, label, row, start_focus_at

_KINDS = ("inclusion", "exclusion")


class CriteriaStep(QWidget):
    """Nothing is ticked beforehand: the criteria are the sponsor's, and only the user can say which apply."""

    def __init__(self, usual: Sequence[Mapping[str, Any]]) -> None:
        super().__init__()
        self._usual = [
            (QCheckBox(f"{each['kind'].capitalize()}: {each['text']}".replace("&", "&&")), each) for each in usual
        ]
        self._own = {kind: QPlainTextEdit(tabChangesFocus=True) for kind in _KINDS}
        boxes = []
        for kind, lines in self._own.items():
            lines.setAccessibleName(f"Other {kind} criteria")
            lines.setFixedHeight(6 * self.fontMetrics().height())
            boxes.append(column(label(f"Other {kind} criteria, one to a line", "muted"), lines, spacing=2))
        guide = "Each subject gets a checklist of these. Tick the usual ones that your protocol has, and add its own."
        self.setLayout(column(label(guide, "muted", wrap=True), *(box for box, _ in self._usual), row(*boxes)))
        # In a text box Enter starts a line, so the focus begins elsewhere, where it goes on.
        if self._usual:
            start_focus_at(self, self._usual[0][0])

    def criteria(self) -> list[dict[str, Any]]:
        """The chosen criteria as [[criteria]] tables, numbered I1, I2… and E1, E2…"""
        tables = []
        for kind in _KINDS:
            ticked = [each for box, each in self._usual if box.isChecked() and each["kind"] == kind]
            typed = [{"text": line.strip()} for line in self._own[kind].toPlainText().splitlines() if line.strip()]
            for number, each in enumerate([*ticked, *typed], 1):
                tables.append({**each, "id": f"{kind[0].upper()}{number}", "kind": kind})
        return tables
