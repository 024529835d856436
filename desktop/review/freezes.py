"""Freezing and unfreezing sites and subjects, on the Review page."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtWidgets import QAbstractItemView

from desktop.common.study_context import StudyContext
from desktop.review.tab import ReviewTab
from scoring.forms import Field
from scoring.kinds import Text
from scoring.status import Status
from scoring.wording import counted, listed
from storage.closeout import freezing
from storage.closeout.freezing import FreezeTarget
from storage.policy import roles
from storage.records import lock_records
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from widgets.base.building_blocks import Notice, button, label, row, shortcut_in, start_focus_at
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_HEADINGS = ("State", "Site", "Subject", "Status", "Queries", "Unverified", "Signed", "Frozen by")
_MEANING = "Frozen data takes no entry, import or photograph, but can still be queried, verified and signed."
_MOST_NAMED = 8


class FreezesTab(ReviewTab):
    title = "Freezes"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.table, self.prompt, self._notice = LineTable(self.title, _HEADINGS), PromptBar(), Notice()
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.opened.connect(lambda place: context.subject_wanted.emit(place[1], None) if place[1] else None)
        self._buttons = []
        for verb, action, needs_reason in (("Freeze", freezing.freeze, False), ("Unfreeze", freezing.unfreeze, True)):
            ask = partial(self._ask, verb, action, Field("reason", "Reason", Text(), required=needs_reason))
            self._buttons.append(button(f"{verb} ({verb[0]})", ask))
            shortcut_in(self.table, verb[0], ask)
        heading = row((label(_MEANING, "muted", wrap=True), 1), *self._buttons)
        self.lay_out(heading, self._notice, self.prompt, (self.table, 1))
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        for each in self._buttons:
            each.setVisible(not freezing.why_not(self.context.session))
        self._notice.say("")
        self.context.statuses.gather(self._subject_lines, self._show)

    def _subject_lines(self, subject: EnrolledSubject, status: Status) -> Iterator[TableLine]:
        if self.site in ("", subject.site):
            counts = str(len(status.findings) or ""), str(status.unverified or "")
            about = subject.number, status.stage.capitalize(), *counts, "✎ Signed" if status.signed else ""
            yield self._line((subject.site, subject.id), about)

    def _line(self, place: FreezeTarget, about: tuple[str, ...]) -> TableLine:
        if not (freeze := lock_records.freeze_covering(self.context.session.study_state.freezes, *place)):
            return TableLine(("Open", place[0], *about, ""), place)
        state = "❄ Frozen" if freeze.subject == place[1] else "❄ With its site"
        who = ": ".join(filter(None, (f"{freeze.by}, {freeze.at:%Y-%m-%d}", freeze.reason)))
        return TableLine((state, place[0], *about, who), place, "good")

    def _show(self, subjects: list[TableLine]) -> None:
        sites = (site for site in self.context.session.sites(roles.READ) if self.site in ("", site))
        self.table.show_lines([*(self._line((site, ""), ("Whole site", *[""] * 4)) for site in sites), *subjects])
        self.table.keep_a_line_chosen()

    def _ask(self, verb: str, action: Callable[[Session, list[FreezeTarget], str], int], reason: Field) -> None:
        lines = self.table.chosen_lines()
        why_not = freezing.why_not(self.context.session) or ("" if lines else "Select sites or subjects first.")
        self._notice.say(why_not, "warn")
        if why_not:
            return

        def answered(values: dict[str, str]) -> None:
            action(self.context.session, [line.item for line in lines], values["reason"])
            self.context.look_for_changes()

        names = [f"subject {line.texts[2]}" if line.item[1] else f"all of site {line.item[0]}" for line in lines]
        what = listed(names) if len(names) <= _MOST_NAMED else f"the {counted(len(names), 'line')} selected"
        self.prompt.ask_values(f"{verb} {what}?", [reason], {}, answered)
