"""The line at the foot of the window: who is working and how, and the state of the study."""

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame

from desktop.common.study_context import StudyContext
from desktop.copies.indicators import SyncIndicator
from storage.closeout import unblinding
from storage.policy import roles
from storage.policy.roles import spell_grants
from widgets.base.building_blocks import button, label, row

_MODES = {
    True: ("● Scoring live", "Each score is stamped with the present time and your initials."),
    False: ("✎ Transcribing", "You are asked when each score was observed, and by whom."),
}


class Footer(QFrame):
    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.setObjectName("footer")
        self._context = context
        self._who, self.state, self._saved = label(role="muted"), label(role="muted"), label(role="muted")
        self.mode = button("", lambda: context.set_live(not context.live))
        self.mode.setCheckable(True)
        QShortcut(QKeySequence("Ctrl+T"), self, lambda: self.mode.click() if self.mode.isVisible() else None)
        self.sync = SyncIndicator(context)
        layout = row(self._who, self.mode, None, self.sync, self.state, self._saved)
        layout.setContentsMargins(12, 4, 12, 4)
        self.setLayout(layout)
        context.mode_changed.connect(self.refresh)
        context.study_changed.connect(self.refresh)
        context.saved.connect(self._show_saved)
        self.refresh()

    def refresh(self) -> None:
        context, session = self._context, self._context.session
        self._who.setText(f"{session.user} · {spell_grants(session.account.grants)}")
        text, meaning = _MODES[context.live]
        self.mode.setText(f"{text} (Ctrl+T)")
        self.mode.setToolTip(meaning)
        self.mode.setChecked(not context.live)
        self.mode.setHidden(all(context.cannot_enter(site) for site in session.sites(roles.ENTER)))
        blind = "Blinded" if session.study_type.protocol.blinded else "Open-label"
        lock = "Locked" if session.study_state.lock else "Open"
        parts = (
            "Unblinded" if unblinding.is_unblinded(session) else blind,
            lock,
            session.file.read_only and "Read-only",
        )
        self.state.setText(" · ".join(filter(None, parts)))

    def _show_saved(self) -> None:
        if self._context.saved_at:
            self._saved.setText(
                f"Saved {self._context.saved_at.astimezone(self._context.session.study_type.protocol.zone()):%H:%M}"
            )
