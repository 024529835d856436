"""Enrolling a group: what they share is typed once, and carries down from each subject to the next."""

from dataclasses import replace

from PySide6.QtCore import Qt

from desktop.common.page import Page
from desktop.common.study_context import StudyContext
from desktop.copies.limits import next_number, number_after, numbers_in_words
from scoring.casebook import SUBJECTS, Edit, new_id
from scoring.errors import UserError
from scoring.times import Day
from storage.policy import roles
from studies.crf.forms import COHORT
from widgets.base.building_blocks import Notice, button, card, row, start_focus_at
from widgets.fields.field_panel import FieldPanel
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_LEFT_FOR_DEMOGRAPHICS = ("kit", "race_other", "ethnicity")  # A subject's line has no room for them.


class GroupPage(Page):
    title = "Subjects"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        form = context.session.study_type.forms[SUBJECTS]
        self._fields = [field for field in form.fields if field.name not in _LEFT_FOR_DEMOGRAPHICS]
        shared = [each for each in self._fields if each.name in ("site", COHORT) or isinstance(each.kind, Day)]
        own = [each for each in self._fields if each not in shared]
        self.shared = FieldPanel([replace(each, required=each.name == "site") for each in shared], min(5, len(shared)))
        self.own = FieldPanel(own, min(7, len(own)))
        self.shared.submitted.connect(self.focusNextChild)
        self.own.submitted.connect(self._enter_pressed)
        self.notice, self.prompt = Notice(), PromptBar()
        self._columns = [*own, *shared]
        self.table = LineTable("Enrolled in this group", [each.label for each in self._columns], touched=True)
        self.table.opened.connect(lambda subject: context.subject_wanted.emit(subject, None))
        enrol = button("Enrol", self._enrol, primary=True)
        self.lay_out(
            card("For each subject from here on", self.shared),
            card("The next subject", self.own, row((self.notice, 1), None, enrol)),
            self.prompt,
            (self.table, 1),
            heading="Enrol a group",
        )
        start_focus_at(self, self.shared)

    def refresh(self) -> None:
        session = self.context.session
        sites = [site for site in session.sites(roles.ENTER) if not self.context.cannot_enter(site)]
        if len(sites) == 1:
            self.shared.fill({"site": sites[0]})
        if not self.own.typed()["subject"]:
            self.own.fill({"subject": next_number(session)})
        self.table.show_lines(self.table.lines, f"Each subject is listed here once saved. {numbers_in_words(session)}")

    def _enter_pressed(self) -> None:
        """Enter moves on as Tab does, since a scanner ends a number with it. In the last field it enrols."""
        if self.own.current == list(self.own.fields)[-1]:
            self._enrol()
        else:
            self.focusNextChild()

    def _enrol(self) -> None:
        clock = self.context.clock(self.shared.typed()["site"])
        if (shared := self.shared.read_all(clock)) is None or (own := self.own.read_all(clock)) is None:
            return
        subject, values = new_id(), {**shared, **own}
        try:
            self.context.save([Edit(subject, SUBJECTS, "", values)])
        except UserError as error:
            self.prompt.refuse(f"Subject {own['subject']} was not enrolled. {error}")
            return
        line = TableLine([each.show(values[each.name]) for each in self._columns], subject)
        self.table.show_lines([line, *self.table.lines])
        self.notice.say(f"Subject {own['subject']} is enrolled.", "good")
        self.shared.fill(shared)  # So that “today” stays this day.
        self.own.fill({**dict.fromkeys(own, ""), "subject": number_after(own["subject"])})
        self.own.setFocus(Qt.FocusReason.TabFocusReason)
