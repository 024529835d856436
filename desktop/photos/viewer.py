"""Photographs as large as the window, one at a time."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QWidget

from desktop.photos.decoding import Decoder
from storage.records.photograph_records import Photograph
from storage.session.user_session import Session
from widgets.base.building_blocks import button, column, label, row
from widgets.views.picture_view import PictureView

_LONGEST_SIDE = 2400


class Viewer(QDialog):
    def __init__(self, session: Session, photographs: Sequence[Photograph], index: int, parent: QWidget) -> None:
        super().__init__(parent)
        self._forms, self._photographs, self._index = session.study_type.forms, photographs, index
        self.view, self._about = PictureView("Photograph"), label(wrap=True)
        self._decoder = Decoder(session, _LONGEST_SIDE, self)
        self._decoder.ready.connect(self._show)
        hint = label("← → for the others" if len(photographs) > 1 else "", "muted")
        close = button("Close (Esc)", self.reject)
        self.setLayout(column((self.view, 1), row((self._about, 1), hint, close), margin=10))
        for keys, step in (("Left", -1), ("Right", 1)):
            QShortcut(QKeySequence(keys), self, lambda step=step: self._show(step))
        self.setWindowTitle("Photograph")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(parent.window().size() * 0.92)
        self._show()

    def _show(self, step: int = 0) -> None:
        self._index = (self._index + step) % len(self._photographs)
        photograph = self._photographs[self._index]
        added = f"added by {photograph.by} on {photograph.at:%Y-%m-%d at %H:%M}"
        about = f"Photograph {photograph.number}", photograph.shows(self._forms), photograph.caption, added
        self._about.setText(" · ".join(filter(None, about)))
        self.view.show_picture(self._decoder.pictures([photograph])[0])
