"""Above a subject, for every role: each serious event that is still to be reported, with its clock."""

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from desktop.audit.tasks import save_serious_event_report
from desktop.common.save_with_reason import finish_typing, save_or_ask
from desktop.common.study_context import StudyContext
from desktop.jobs.save_bar import SaveBar
from scoring.casebook import Edit
from scoring.wording import counted
from storage.entry.subject_views import SubjectView
from studies.crf.forms import ADVERSE_EVENTS
from studies.crf.reporting_clock import countdown
from studies.crf.safety import serious_events
from widgets.base.building_blocks import Notice, button, row
from widgets.fields.prompt_bar import PromptBar

_TO_REPORT = tuple(replace(ADVERSE_EVENTS.by_name[name], required=True) for name in ("criteria", "aware", "reported"))


class SeriousEventBar(QWidget):
    """It takes no room for a subject who has no serious event."""

    def __init__(self, context: StudyContext, page: QWidget, saving: SaveBar, prompt: PromptBar) -> None:
        super().__init__()
        self._context, self._page, self._saving, self._prompt = context, page, saving, prompt
        self.notice = Notice()
        self._mark = button("Mark as reported…", self._ask)
        buttons = button("Serious event report…", self._save_report), self._mark
        for each, keys in zip(buttons, ("Ctrl+Shift+E", "Ctrl+Shift+M"), strict=True):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            each.setToolTip(keys)
            QShortcut(QKeySequence(keys), each, each.click)
        self.setLayout(row((self.notice, 1), *buttons))
        self.hide()
        minutes = QTimer(self, interval=60_000)
        minutes.timeout.connect(lambda: self.show_subject(self._view) if self.isVisible() else None)
        minutes.start()

    def show_subject(self, view: SubjectView) -> None:
        self._view, events, waiting = view, serious_events(view.casebook), view.status.unreported
        self.setVisible(bool(events))
        if waiting:
            now = self._context.now()
            self.notice.say("\n".join(f"Serious event. {countdown(each, now)}" for each in waiting), "bad")
        elif events:
            self.notice.say(f"{counted(len(events), 'serious event has', 'serious events have')} been reported.")
        self._mark.setVisible(bool(waiting) and not self._context.cannot_enter(view.subject.site, view.subject.id))

    def _save_report(self) -> None:
        if finish_typing(self._page):
            id, _, number, _ = self._view.subject
            name = f"serious-events-{number}"
            self._saving.ask("Save the report to", name, ".pdf", save_serious_event_report, lambda: (id,))

    def _ask(self) -> None:
        if not finish_typing(self._page) or not self._view.status.unreported:
            return
        context, view = self._context, self._view
        event = view.casebook.record(*view.status.unreported[0].address[:2])

        def answered(values: dict[str, str]) -> None:
            edit = Edit(view.subject.id, event.form, event.row, values)
            save_or_ask(context, self._prompt, [edit], saved=lambda: None, cancelled=lambda: None)

        title = f"Subject {view.subject.number}: record that {event.text('term')} was reported to the sponsor."
        self._prompt.ask_values(
            title, _TO_REPORT, event.values, answered, clock=lambda: context.clock(view.subject.site)
        )
