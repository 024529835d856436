"""Signing subjects, one or many."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView

from desktop.accounts.sign_in import CREDENTIALS
from desktop.common.study_context import StudyContext
from desktop.review.tab import ReviewTab
from scoring.status import Status
from scoring.wording import counted, listed
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records.enrolment import EnrolledSubject
from storage.review import sdv_and_signatures
from studies.crf.forms import ONGOING
from widgets.base.building_blocks import Notice, button, row, start_focus_at
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_MOST_NAMED = 12


def ask_to_sign(context: StudyContext, prompt: PromptBar, subjects: Sequence[tuple[EnrolledSubject, Status]]) -> None:
    def signed(values: dict[str, str]) -> None:
        sdv_and_signatures.sign(
            context.session, [subject for subject, _ in subjects], values["user"], values["password"]
        )
        context.note_saved({subject.id for subject, _ in subjects})

    numbers = [subject.number for subject, _ in subjects]
    who = f"{'subjects' if len(numbers) > 1 else 'subject'} {listed(numbers)}"
    if len(numbers) > _MOST_NAMED:
        who = f"{len(numbers)} subjects"
    title = f"Sign {who} as {context.session.account.name}. Your signature means: “{sdv_and_signatures.MEANING}”"
    if unfinished := sum(status.stage == ONGOING or bool(status.findings or status.pending) for _, status in subjects):
        title += f"\n⚠ {counted(unfinished, 'subject is', 'subjects are')} ongoing, or with scores or queries open."
    prompt.ask_values(title, CREDENTIALS, {}, signed)


class SignaturesTab(ReviewTab):
    title = "Signatures"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.table = LineTable(
            "Signatures", ("Signature", "Subject", "Site", "Status", "Queries", "Unverified", "Signed by")
        )
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.opened.connect(lambda entry: context.subject_wanted.emit(entry[0].id, None))
        self.prompt, self._notice = PromptBar(), Notice()
        self._buttons = (
            button("Sign those selected (F10)", self._sign_selected),
            button("Sign all that are &ready", self._sign_ready, primary=True),
        )
        QShortcut(QKeySequence("F10"), self, self._buttons[0].click, context=Qt.ShortcutContext.WindowShortcut)
        self.lay_out(row(None, *self._buttons), self._notice, self.prompt, (self.table, 1))
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        session = self.context.session
        may = bool(session.sites(roles.SIGN)) and not (
            session.file.read_only or session.study_state.why_not_now(ChangeType.SIGN)
        )
        for each in self._buttons:
            each.setVisible(may)
            each.setEnabled(may)
        self._notice.say("")
        self.context.statuses.gather(self._lines, self._show)

    def _lines(self, subject: EnrolledSubject, status: Status) -> Iterator[TableLine]:
        if self.site in ("", subject.site):
            given = sdv_and_signatures.all_signatures(self.context.session, subject.id)
            state = "✎ Signed" if status.signed else "Voided by a change" if given else "Unsigned"
            counts = (str(len(status.findings) or ""), str(status.unverified or ""))
            texts = (
                state,
                subject.number,
                subject.site,
                status.stage.capitalize(),
                *counts,
                str(given[-1]) if given else "",
            )
            yield TableLine(texts, (subject, status), "good" if status.signed else "bad" if given else "plain")

    def _show(self, lines: list[TableLine]) -> None:
        self.table.show_lines(lines, "No subject is enrolled here yet.")
        self.table.keep_a_line_chosen()

    def _sign_selected(self) -> None:
        self._sign([line.item for line in self.table.chosen_lines()], "Select subjects first, with Shift or Ctrl.")

    def _sign_ready(self) -> None:
        entries = (line.item for line in self.table.lines)
        ready = [
            (subject, status)
            for subject, status in entries
            if status.stage != ONGOING and not (status.signed or status.findings or status.pending)
            if self.context.session.account.may(roles.SIGN, subject.site)
        ]
        self._sign(ready, "No unsigned subject has ended with all scores in and all queries closed.")

    def _sign(self, subjects: Sequence[tuple[EnrolledSubject, Status]], if_none: str) -> None:
        self._notice.say("" if subjects else if_none, "warn")
        if subjects:
            ask_to_sign(self.context, self.prompt, subjects)
