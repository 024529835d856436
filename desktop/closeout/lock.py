"""The database lock: its checklist, its signature, its certificate, and unlocking."""

from collections.abc import Sequence

from PySide6.QtWidgets import QLineEdit

from desktop.accounts.sign_in import CREDENTIALS
from desktop.closeout import tasks
from desktop.closeout.checklist import ChecklistView
from desktop.closeout.step import Step
from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink, CopiesTopic
from desktop.copies.limits import why_not_here
from desktop.jobs.save_bar import SaveBar
from scoring.forms import Field
from scoring.kinds import Text
from storage.closeout import checklist, lock_history, locking, unblinding
from storage.closeout.checklist import CONFLICTS, HELD, REHEARSAL, UNCONFIRMED, ChecklistItem
from storage.entry import subject_views
from storage.policy import roles
from storage.policy.study_state import TWO_LOCKS
from storage.records.lock_records import Lock, counts_in_words
from storage.session.user_session import confirm_identity
from widgets.base.building_blocks import button, column, give_focus, holder, row, start_focus_at
from widgets.fields.prompt_bar import PromptBar

_REASON = Field("reason", "Reason for unlocking", Text(), required=True)
_COPIES_TOPICS = {CONFLICTS: CopiesTopic.CONFLICTS, HELD: CopiesTopic.HELD_CHANGES, UNCONFIRMED: CopiesTopic.COPIES}
_WAIVING = {
    UNCONFIRMED: "although a copy may have data that it has not sent",
    HELD: "without the changes that are held",
    REHEARSAL: "although the export may then fail",
}
_NOT_AS_SIGNED = "The study was not locked: its checklist has changed since it was shown. Look at it again."


class LockStep(Step):
    title = "Lock"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._checked_revision: int | None = None
        self.checklist, self.prompt = ChecklistView(), PromptBar()
        self.checklist.items.opened.connect(self._open)
        self.despite = self._reason_field("To lock with items open, say why", "Reason for locking despite open items")
        self.waivers = {
            line: self._reason_field(f"To lock {words}, say why", f"Waiver: {line}") for line, words in _WAIVING.items()
        }
        self.button = button("Sign and lock…", self._ask_to_sign, primary=True)
        signing = row((self.despite, 100), None, button("Rehearse the export", self._rehearse), self.button)
        self._signing = holder(column(*self.waivers.values(), signing, spacing=6))
        self.certificate = button("Save the certificate…", self._save_certificate, primary=True)
        self.unlock, self._saving = button("Unlock…", self._ask_to_unlock), SaveBar(context)
        self._locked = holder(column(row(self.certificate, self.unlock, None), self._saving))
        explanation = (
            "The lock ends data entry. It takes your signature, verifies the file, rehearses the export, "
            "and yields a certificate."
        )
        self.lay_out(explanation, (self.checklist, 100), self._signing, self._locked, self.prompt, None)

    def refresh(self) -> None:
        session = self.context.session
        lock, unseen = session.study_state.lock, session.account.why_not(roles.READ)
        self.controls.setVisible(not unseen)
        self.checklist.setVisible(not lock)
        self._signing.setVisible(not lock and not self.why_not(roles.LOCK))
        self._locked.setVisible(bool(lock))
        self.unlock.setVisible(not self.why_not(roles.UNLOCK))
        start_focus_at(self, self.certificate if lock else self.checklist.lines)
        if len(session.study_state.locks) > 1:
            self.state.say(TWO_LOCKS, "bad")
        elif lock:
            self.state.say(_in_words(lock), "good")
        elif unseen:
            self.state.say(f"The study is open. {self.why_not(roles.LOCK)}")
        elif (revision := session.file.revision) != self._checked_revision:
            self.state.say("")
            self.checklist.clear()
            self._show_reason_fields()
            self.job.start(
                "Checking", tasks.open_items, session.ticket(), done=lambda items: self._show(items, revision)
            )

    def _reason_field(self, invitation: str, name: str) -> QLineEdit:
        field = QLineEdit(placeholderText=invitation)
        field.setAccessibleName(name)
        field.returnPressed.connect(self._ask_to_sign)
        return field

    def _needed_fields(self) -> list[QLineEdit]:
        """The fields for the reasons that the open items need. No reason will do for a conflict."""
        lines = {item.line for item in self.checklist.found} - {CONFLICTS}
        needed = [field for line, field in self.waivers.items() if line in lines]
        return [*needed, self.despite] if lines - self.waivers.keys() else needed

    def _show_reason_fields(self) -> None:
        needed = self._needed_fields()
        for field in (*self.waivers.values(), self.despite):
            field.setVisible(field in needed)

    def _open(self, item: ChecklistItem) -> None:
        if topic := _COPIES_TOPICS.get(item.line):
            self.context.copies_wanted.emit(CopiesLink(topic, item.text, item.subject))
        elif item.subject:  # A failed rehearsal may be nobody's.
            self.context.subject_wanted.emit(item.subject, item.address)

    def _rehearse(self) -> None:
        def done(found: Sequence[ChecklistItem]) -> None:
            others = [item for item in self.checklist.found if item.line != REHEARSAL]
            self._show([*others, *found], revision, rehearsed=True)
            self.checklist.lines.select(REHEARSAL)
            self.refresh()  # The study may have changed meanwhile.

        revision = self.context.session.file.revision
        if self._checked_revision != revision:
            self.refresh()
        elif not self.job.busy:
            self.job.start("Rehearsing the export", tasks.rehearse, self.context.session.ticket(), done=done)

    def _show(self, items: Sequence[ChecklistItem], revision: int, rehearsed: bool = False) -> None:
        self._checked_revision = revision
        self.checklist.from_sponsor = checklist.sponsor_items(self.context.session.study_type)
        self.checklist.show_items(items, rehearsed)
        self._show_reason_fields()
        if waiting := self.context.session.why_waiting():
            self.state.say(waiting, "warn")
        elif elsewhere := why_not_here(self.context.session, roles.LOCK):
            self.state.say(f"This checklist is of this copy alone. As for the lock: {elsewhere}")
        elif items:
            self.state.say("Items are open. Enter on a line goes to its items, and on an item to its cell.", "warn")
        elif not subject_views.subjects(self.context.session):
            self.state.say("The study has no subjects yet.", "warn")
        elif self.checklist.from_sponsor:
            self.state.say(
                "The study is ready to lock. What the sponsor has not supplied cannot be added later.", "warn"
            )
        else:
            self.state.say("The study is ready to lock.", "good")

    def _ask_to_sign(self) -> None:
        session, needed = self.context.session, self._needed_fields()
        despite = self.despite.text().strip() if self.despite in needed else ""
        waivers = {line: field.text() for line, field in self.waivers.items() if field in needed}
        shown, revision = checklist.tally(self.checklist.found, rehearsed=True), session.file.revision

        def done(instead: Sequence[ChecklistItem] | None) -> None:
            if instead is None:
                self._changed()
            else:
                self._show(instead, revision, rehearsed=True)
                if any(item.line == REHEARSAL for item in instead):
                    self.checklist.lines.select(REHEARSAL)
                self.job.notice.say(_NOT_AS_SIGNED, "bad")

        def signed(values: dict[str, str]) -> None:
            confirm_identity(session, values["user"], values["password"])
            self.job.start("Locking", tasks.lock, session.ticket(), despite, waivers, shown, done=done)

        if any(item.line == CONFLICTS for item in self.checklist.found):
            self.job.notice.say("The study cannot be locked until its conflicts are settled.", "bad")
        elif blank := next((field for field in needed if not field.text().strip()), None):
            self.job.notice.say("Settle the open items, or give a reason for locking despite them.", "bad")
            blank.setFocus()
        elif not self.job.busy:
            self.job.notice.say("")
            title = f"Lock the study as {session.account.name}. Your signature means: “{locking.MEANING}”"
            self.prompt.ask_values(title, CREDENTIALS, {}, signed)

    def _changed(self) -> None:
        self._saving.dismiss()
        for field in (*self.waivers.values(), self.despite):
            field.clear()  # A reason belongs to one lock.
        self.context.look_for_changes()

    def _ask_to_unlock(self) -> None:
        def unlock(values: dict[str, str]) -> None:
            locking.unlock(self.context.session, values["reason"])
            self._changed()
            give_focus(self)

        title = "Unlock the study? The reason goes in every later report and certificate."
        if unblinding.was_ever_unblinded(self.context.session):
            title += " It has been unblinded, so each change from now on is listed there too."
        self.prompt.ask_values(title, [_REASON], {}, unlock)

    def _save_certificate(self) -> None:
        name = f"lock-{lock_history.locks_so_far(self.context.session)}"
        self._saving.ask("Save the certificate to", name, ".pdf", tasks.save_certificate)


def _in_words(lock: Lock) -> str:
    by_reason: dict[str, dict[str, int]] = {}
    for line, count in lock.checklist.items():
        if count:
            by_reason.setdefault(lock.reason_for(line), {})[line] = count
    signed = f"Locked by {lock.name} ({lock.by}) on {lock.at:%Y-%m-%d at %H:%M %z}: “{lock.meaning}”"
    left_open = (f"{counts_in_words(counts)}. Locked all the same because: {why}" for why, counts in by_reason.items())
    return "\n".join([signed, *left_open])
