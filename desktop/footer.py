"""The line at the foot of the window: who is working and how, and the state of the study."""

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame

from desktop.copies.signs import FooterSign
from desktop.desk import Desk
from storage import roles, unblinding
from storage.roles import spell_grants
from widgets.parts import button, label, row

_MODES = {
    True: ("● Scoring live", "Each score is stamped with the present time and your initials."),
    False: ("✎ Transcribing", "You are asked when each score was observed, and by whom."),
}


class Footer(QFrame):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.setObjectName("footer")
        self._desk = desk
        self._who, self.state, self._saved = label(role="muted"), label(role="muted"), label(role="muted")
        self.mode = button("", lambda: desk.set_live(not desk.live))
        self.mode.setCheckable(True)
        QShortcut(QKeySequence("Ctrl+T"), self, lambda: self.mode.click() if self.mode.isVisible() else None)
        self.copies = FooterSign(desk)
        layout = row(self._who, self.mode, None, self.copies, self.state, self._saved)
        layout.setContentsMargins(12, 4, 12, 4)
        self.setLayout(layout)
        desk.mode_changed.connect(self.refresh)
        desk.study_changed.connect(self.refresh)
        desk.saved.connect(self._show_saved)
        self.refresh()

    def refresh(self) -> None:
        desk, session = self._desk, self._desk.session
        self._who.setText(f"{session.user} · {spell_grants(session.account.grants)}")
        text, meaning = _MODES[desk.live]
        self.mode.setText(f"{text} (Ctrl+T)")
        self.mode.setToolTip(meaning)
        self.mode.setChecked(not desk.live)
        self.mode.setHidden(all(desk.cannot_enter(site) for site in session.sites(roles.ENTER)))
        blind = "Blinded" if session.study_type.protocol.blinded else "Open-label"
        lock = "Locked" if session.governance.lock else "Open"
        parts = (
            "Unblinded" if unblinding.is_unblinded(session) else blind,
            lock,
            session.file.read_only and "Read-only",
        )
        self.state.setText(" · ".join(filter(None, parts)))

    def _show_saved(self) -> None:
        if self._desk.saved_at:
            self._saved.setText(
                f"Saved {self._desk.saved_at.astimezone(self._desk.session.study_type.protocol.zone()):%H:%M}"
            )
