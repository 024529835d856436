"""The photographs of the record at a grid's cursor."""

from desktop.photos.decoding import LOADING, Decoder
from desktop.photos.viewer import Viewer
from storage.entry import photographs
from storage.entry.photographs import RecordKey
from storage.entry.subject_views import SubjectView
from storage.records.photograph_records import PHOTOGRAPHS, Photograph
from storage.session.user_session import Session
from widgets.views.picture_view import Picture, PictureStrip

_LONGEST_SIDE = 320


class RecordPhotographs(PictureStrip):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._decoder = session, Decoder(session, _LONGEST_SIDE, self)
        self._shown: list[Photograph] = []
        self._decoder.ready.connect(self._draw)
        self.opened.connect(self._enlarge)

    def show_record(self, view: SubjectView, record: RecordKey | None) -> None:
        """Show the record's photographs. This runs on each key, so the file is read only if the casebook has any."""
        records = view.casebook.records(PHOTOGRAPHS.name)
        ids = {each.row for each in records if (each.text("form"), each.text("row")) == record}
        if ids or self._shown:
            found = photographs.of_subject(self._session, view.subject.id) if ids else ()
            self._shown = [each for each in found if each.id in ids]
            self._draw()

    def _draw(self) -> None:
        pictures = zip(self._shown, self._decoder.pictures(self._shown), strict=True)
        self.show_pictures([(f"Photograph {each.number} {each.caption}", _small(each, it)) for each, it in pictures])

    def _enlarge(self, index: int) -> None:
        Viewer(self._session, self._shown, index, self).open()


def _small(photograph: Photograph, picture: Picture) -> Picture:
    """A thumbnail has no room for why it is blank: the larger view says that."""
    if not isinstance(picture, str) or picture == LOADING:
        return picture
    return "Purged" if photograph.purge else "Not shown"
