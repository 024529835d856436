"""Who scores differently: each score by site and by evaluator, blind, worked out in the background."""

from collections.abc import Mapping

from PySide6.QtWidgets import QScrollArea

from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.review import tasks
from desktop.review.tab import ReviewTab
from scoring.report import Bars
from studies.monitoring.score_tallies import score_fields
from widgets.base.building_blocks import column, holder, label, row, start_focus_at
from widgets.fields.editors import DropDown
from widgets.views.bars_view import bars_card

Charts = Mapping[str, tuple[Bars, ...]]


class ScoringTab(ReviewTab):
    title = "Scoring"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.score, self.job, self.cards = DropDown("Score"), JobBar(), QScrollArea()
        self.score.setMinimumContentsLength(30)
        self.score.activated.connect(self._show)
        self.cards.setWidgetResizable(True)
        self.cards.setAccessibleName("Charts")
        self._charts: Charts = {}
        self._made_from: tuple[int, str] | None = None
        caption = label("As observed, in every subject, with all treatments pooled.", "muted")
        self.lay_out(row(self.score, caption, None), self.job, (self.cards, 1))
        start_focus_at(self, self.score)

    def refresh(self) -> None:
        session = self.context.session
        wanted = session.file.revision, self.site
        if wanted == self._made_from:
            return
        chosen = self.score.currentData()
        self.score.clear()
        for score in score_fields(session.study_type):
            self.score.addItem(score.label, score.name)
        self.score.setCurrentIndex(max(0, self.score.findData(chosen)))
        self._charts, self._made_from = {}, None
        self._show()

        def done(charts: Charts) -> None:
            self._charts, self._made_from = charts, wanted
            self._show()

        self.job.start("Counting the scores", tasks.scoring_charts, session.ticket(), self.site, done=done)

    def _show(self) -> None:
        charts = self._charts.get(self.score.currentData(), ())
        self.cards.setWidget(holder(column(*map(bars_card, charts), None, spacing=14)))
        if self._charts:
            self.job.notice.say("" if charts else "Nobody has this score yet. The charts form as scores are entered.")
