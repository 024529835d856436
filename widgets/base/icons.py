"""Line drawings for the rail of pages."""

from enum import Enum

from PySide6.QtGui import QIcon, QPixmap

_SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="72" height="72" viewBox="0 0 24 24"><path d="{}" stroke="{}" '
    'fill="none" stroke-width="2" stroke-linecap="round" stroke-linejoin="round"/></svg>'
)


class Icon(Enum):
    """Each is an SVG path in a square of 24."""

    CLOCK = "M12 3a9 9 0 1 0 .01 0zM12 7v5l3.5 2"
    PERSON = "M12 3a4 4 0 1 0 .01 0zM4 21c0-8 16-8 16 0"
    CYCLE = "M20 13a8 8 0 1 1-2.5-7L20 8.5M20 3v5.5h-5.5"
    TWO_SHEETS = "M9 8h11v13H9zM5 16H4V3h11v1"
    ARROW_IN = "M12 3v12M7 10l5 5 5-5M4 17v4h16v-4"
    ARROW_OUT = "M12 15V3M7 8l5-5 5 5M4 17v4h16v-4"
    TICK = "M4 4h16v16H4zM8 12l3 3 5-6"
    BARS = "M3 21h18M6 17v-5M12 17V4M18 17V9"
    LIST = "M4 6h1M9 6h11M4 12h1M9 12h11M4 18h1M9 18h11"
    SLIDERS = "M3 7h18M8 4v6M3 17h18M16 14v6"
    EXCHANGE = "M4 8h16l-4-4M20 16H4l4 4"

    def drawn(self, colour: str) -> QIcon:
        picture = QPixmap()
        picture.loadFromData(_SVG.format(self.value, colour).encode())
        icon = QIcon(picture)
        icon.addPixmap(picture, QIcon.Mode.Selected)  # Else Qt would tint it.
        return icon
