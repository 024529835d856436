"""The subject-by-visit matrix."""

from desktop.common.study_context import StudyContext
from desktop.review.tab import ReviewTab
from presenters import review_matrix
from presenters.review_matrix import MatrixCell, ReviewState
from storage.entry import subject_views
from storage.records.enrolment import EnrolledSubject
from widgets.base.building_blocks import label, start_focus_at
from widgets.tables.status_matrix import CellStyle, StatusMatrix

_LOOKS = {
    progress: CellStyle(progress.value, *look)
    for progress, look in {
        ReviewState.EMPTY: ("·", "muted", "surface"),
        ReviewState.PARTIAL: ("◐", "warn", "warn_wash"),
        ReviewState.COMPLETE: ("●", "accent", "accent_wash"),
        ReviewState.QUERIED: ("?", "bad", "bad_wash"),
        ReviewState.VERIFIED: ("✓", "good", "good_wash"),
        ReviewState.SIGNED: ("✎", "surface", "good"),
        ReviewState.NOT_PLANNED: ("○", "muted", "good_wash"),
    }.items()
}


class MatrixTab(ReviewTab):
    title = "Status"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._forms = [form for form in context.session.study_type.site_forms if not form.in_grid]
        self._subjects: list[EnrolledSubject] = []
        self.matrix, self._key = StatusMatrix(), label(role="muted", wrap=True)
        self.matrix.opened.connect(self._open)
        self.lay_out((self.matrix, 1), self._key)
        start_focus_at(self, self.matrix)

    def refresh(self) -> None:
        session = self.context.session
        self._subjects = [subject for subject in subject_views.subjects(session) if self.site in ("", subject.site)]
        headings = review_matrix.headings(subject_views.blank_grids(session), self._forms)
        numbers = [subject.number for subject in self._subjects]
        self.matrix.show_rows(numbers, headings, lambda row: [_LOOKS[box.progress] for box in self._boxes(row)])
        has_plan = session.study_type.protocol.monitoring is not None
        looks = (look for state, look in _LOOKS.items() if has_plan or state != ReviewState.NOT_PLANNED)
        key = "     ".join(f"{look.symbol} {look.name}" for look in looks)
        self._key.setText(f"{key}     Enter opens a box." if numbers else "No subject is enrolled here yet.")

    def _boxes(self, row: int) -> list[MatrixCell]:
        return list(review_matrix.matrix_row(self.context.view(self._subjects[row].id), self._forms))

    def _open(self, row: int, column: int) -> None:
        self.context.subject_wanted.emit(self._subjects[row].id, self._boxes(row)[column].address)
