"""A notice that may run to a long list, such as every cause of a refusal."""

from PySide6.QtWidgets import QPlainTextEdit

from widgets.base.building_blocks import Notice, Tone

_MOST_LINES, _MOST_CHARACTERS = 3, 300  # Beneath the headline: all that the smallest window has room for.
_LINES_HIGH = 10


class ListingNotice(Notice):
    """A notice whose long list scrolls in `details`, so that no line is cut off. Lay that out beneath it."""

    def __init__(self) -> None:
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setAccessibleName("Details")
        self.details.setMaximumHeight(_LINES_HIGH * self.details.fontMetrics().height())
        super().__init__()

    def say(self, text: str, tone: Tone = "plain") -> None:
        headline, *rest = text.split("\n")
        lines = [f"• {line.strip()}" for line in rest if line.strip()]
        scrolls = len(lines) > _MOST_LINES or sum(map(len, lines)) > _MOST_CHARACTERS
        super().say(headline if scrolls else "\n".join([headline, *lines]), tone)
        self.details.setPlainText("\n".join(lines) if scrolls else "")
        self.details.setVisible(scrolls)
