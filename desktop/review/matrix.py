"""The subject-by-visit matrix."""

from desktop.desk import Desk
from desktop.review.part import ReviewPart
from storage import reading, review_matrix
from storage.projection import Enrolled
from storage.review_matrix import Box, Progress
from widgets.parts import label, start_focus_at
from widgets.status_matrix import Look, StatusMatrix

_LOOKS = {
    progress: Look(progress.value, *look)
    for progress, look in {
        Progress.EMPTY: ("·", "muted", "surface"),
        Progress.PARTIAL: ("◐", "muted", "surface"),
        Progress.COMPLETE: ("●", "text", "surface"),
        Progress.QUERIED: ("?", "warn", "warn_wash"),
        Progress.VERIFIED: ("✓", "good", "good_wash"),
        Progress.SIGNED: ("✎", "accent", "accent_wash"),
    }.items()
}


class MatrixPart(ReviewPart):
    title = "Status"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._forms = [form for form in desk.session.study_type.forms.values() if not form.in_grid]
        self._subjects: list[Enrolled] = []
        self.matrix, self._key = StatusMatrix(), label(role="muted", wrap=True)
        self.matrix.opened.connect(self._open)
        self.lay_out((self.matrix, 1), self._key)
        start_focus_at(self, self.matrix)

    def refresh(self) -> None:
        session = self.desk.session
        self._subjects = [subject for subject in reading.subjects(session) if self.site in ("", subject.site)]
        headings = review_matrix.headings(reading.blank_grids(session), self._forms)
        numbers = [subject.number for subject in self._subjects]
        self.matrix.show_rows(numbers, headings, lambda row: [_LOOKS[box.progress] for box in self._boxes(row)])
        key = "     ".join(f"{look.symbol} {look.name}" for look in _LOOKS.values())
        self._key.setText(f"{key}     Enter opens a box." if numbers else "No subject is enrolled here yet.")

    def _boxes(self, row: int) -> list[Box]:
        return list(review_matrix.boxes(self.desk.view(self._subjects[row].id), self._forms))

    def _open(self, row: int, column: int) -> None:
        self.desk.subject_wanted.emit(self._subjects[row].id, self._boxes(row)[column].address)
