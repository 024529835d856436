"""A button for each action that the rules propose for the subject on screen."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from desktop.common.study_context import StudyContext
from desktop.grid.panel import GridPanel
from scoring.errors import UserError
from scoring.grid import SubjectAction
from storage.entry.subject_views import SubjectView
from widgets.base.building_blocks import button, row


class ActionBar(QWidget):
    """The buttons take no room while no action applies. None changes anything until the user confirms it."""

    def __init__(self, context: StudyContext, panel: GridPanel) -> None:
        super().__init__()
        self._context, self._panel, self._subject = context, panel, ""
        self._actions: Sequence[SubjectAction] = ()
        self._buttons: list[QPushButton] = []
        self._row = row(spacing=6)
        self.setLayout(row(self._row, None))
        self.hide()

    def show_subject(self, view: SubjectView) -> None:
        self._subject = view.subject.id
        self._actions = (
            view.actions if view.actions and not self._context.cannot_enter(view.subject.site, view.subject.id) else ()
        )
        while len(self._buttons) < len(self._actions):
            self._buttons.append(button("", partial(self._ask, len(self._buttons))))
            self._row.addWidget(self._buttons[-1])
            QWidget.setTabOrder([self._panel.table, *self._buttons][-2], self._buttons[-1])
        for index, each in enumerate(self._buttons):
            each.setVisible(index < len(self._actions))
            each.setText(f"{self._actions[index].label}…" if index < len(self._actions) else "")
        self.setVisible(bool(self._actions))

    def _ask(self, index: int) -> None:
        action, prompt = self._actions[index], self._panel.prompt
        if prompt.is_open:
            prompt.demand_attention()
            return
        self._panel.table.setFocus()  # The prompt hands the focus back, and by then the button may be gone.
        prompt.ask_choice(action.explanation, {"Enter": (action.label, partial(self._take, self._subject, action))})

    def _take(self, subject: str, action: SubjectAction) -> None:
        if action not in self._context.view(subject).actions:
            raise UserError("The subject has changed since this was offered, so nothing was saved. Press Esc.")
        self._context.save(action.edits, action.reason)
        self._panel.go_to(self._panel.table.position)
        self._panel.message.say(f"Saved as one change, with the reason “{action.reason}”.", "good")
