"""Photographs on screen: one as large as fits, or a row of thumbnails. Each is an image, or words in its place."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from widgets.base.building_blocks import holder, row, scrolling
from widgets.base.theme import colours
from widgets.fields.editors import ENTER_KEYS

Picture = QImage | str


class PictureView(QWidget):
    opened = Signal()  # By Enter or a click.

    def __init__(self, name: str) -> None:
        super().__init__()
        self.picture: Picture = ""
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_picture(self, picture: Picture) -> None:
        self.picture = picture
        self.setAccessibleDescription(picture if isinstance(picture, str) else "")
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS:
            self.opened.emit()
        else:
            super().keyPressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.opened.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, inside = colours(), self.rect().adjusted(3, 3, -3, -3)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.accent if self.hasFocus() else theme.sunken))
            painter.fillRect(inside, QColor(theme.sunken))
            if isinstance(self.picture, str):
                painter.setPen(QColor(theme.muted))
                painter.drawText(inside, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.picture)
                return
            box = QRect(inside.topLeft(), self.picture.size().scaled(inside.size(), Qt.AspectRatioMode.KeepAspectRatio))
            box.moveCenter(inside.center())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(box, self.picture)


class PictureStrip(QFrame):
    """A row of thumbnails. It takes no room while it has nothing to show."""

    opened = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.thumbnails: list[PictureView] = []
        line, self._row = self.fontMetrics().height(), row(spacing=6)
        self._size = QSize(round(7.5 * line), 7 * line)
        area = scrolling(holder(row(self._row, None)))
        area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(row(area))
        self.setFixedHeight(self._size.height())
        self.hide()

    def show_pictures(self, pictures: Sequence[tuple[str, Picture]]) -> None:
        """Show the pictures, each given with its accessible name."""
        while len(self.thumbnails) < len(pictures):
            self._add_thumbnail()
        for thumbnail, (name, picture) in zip(self.thumbnails, pictures, strict=False):
            thumbnail.setAccessibleName(name)
            thumbnail.show_picture(picture)
        for index, thumbnail in enumerate(self.thumbnails):
            thumbnail.setVisible(index < len(pictures))
        self.setVisible(bool(pictures))

    def _add_thumbnail(self) -> None:
        thumbnail, index = PictureView(""), len(self.thumbnails)
        thumbnail.setFixedWidth(self._size.width())
        thumbnail.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # A click must not take the keys from the grid.
        thumbnail.setCursor(Qt.CursorShape.PointingHandCursor)
        thumbnail.opened.connect(lambda: self.opened.emit(index))
        self._row.addWidget(thumbnail)
        QWidget.setTabOrder(self.thumbnails[-1] if self.thumbnails else self, thumbnail)
        self.thumbnails.append(thumbnail)
