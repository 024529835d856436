"""Pictures for the screen. They are read and decoded on another thread, where no keystroke waits for them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QColorSpace, QImage

from scoring.errors import UserError
from storage.entry import photographs
from storage.records.photograph_records import Photograph
from storage.session.user_session import Session
from system import images
from widgets.views.picture_view import Picture

LOADING = "Loading…"
_THREAD = ThreadPoolExecutor(1, "photographs")
_POLL_MILLISECONDS, _KEPT_PIXELS = 25, 10_000_000


class Decoder(QObject):
    ready = Signal()  # Something that was still loading can now be asked for again.

    def __init__(self, session: Session, longest_side: int, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._side = session, longest_side
        self._decoded: dict[str, Future[QImage]] = {}  # By hash, the last asked for last.
        self._awaited: list[Future[QImage]] = []
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    def pictures(self, wanted: Sequence[Photograph]) -> list[Picture]:
        """Return at once each image, or why there is none yet. Earlier requests that have not begun are cancelled."""
        hashes = {each.sha256 for each in wanted}
        for age, (sha256, future) in enumerate(reversed(list(self._decoded.items()))):
            failed = future.done() and future.exception()  # It is tried again next time: the file may have been busy.
            if sha256 not in hashes and (failed or future.cancel() or age * self._side**2 > _KEPT_PIXELS):
                del self._decoded[sha256]
        self._awaited = []
        return list(map(self._picture, wanted))

    def _picture(self, photograph: Photograph) -> Picture:
        try:
            read = photographs.reader(self._session, photograph)
            future = self._decoded.pop(photograph.sha256, None) or _THREAD.submit(_image, read, self._side)
            self._decoded[photograph.sha256] = future
            if future.done():
                return future.result()
        except UserError as error:
            return str(error)
        self._awaited.append(future)
        self._timer.start()
        return LOADING

    def _poll(self) -> None:
        if all(future.done() for future in self._awaited):
            self._timer.stop()
            self.ready.emit()


def _image(read: Callable[[], bytes], longest_side: int) -> QImage:
    width, height, rgba, profile = images.decode(read(), longest_side)
    image = QImage(rgba, width, height, QImage.Format.Format_RGBA8888).copy()
    if profile and (space := QColorSpace.fromIccProfile(profile)).isValid():  # Redness is what is being judged.
        image.setColorSpace(space)
        image.convertToColorSpace(QColorSpace(QColorSpace.NamedColorSpace.SRgb))
    return image
