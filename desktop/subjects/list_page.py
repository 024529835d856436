"""The list of subjects, and enrolling one."""

from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut

from desktop.common.page import Page
from desktop.common.save_with_reason import confirm_if_implausible
from desktop.common.study_context import ClinicPage, StudyContext
from desktop.common.subject_statuses import SubjectsWithStatus
from desktop.copies.limits import next_number, numbers_in_words
from scoring.casebook import SUBJECTS, Edit, new_id
from scoring.status import Status
from storage.entry import subject_views
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from widgets.base.building_blocks import Notice, button, row, shortcut_in, start_focus_at
from widgets.fields.editors import SubjectBox
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine


class SubjectsPage(Page):
    title = "Subjects"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._subjects: list[EnrolledSubject] = []
        self._statuses: dict[str, Status] = {}
        self.search = SubjectBox("Find a subject", lambda: [subject.number for subject in self._subjects])
        self.search.setPlaceholderText("Type or scan a number")
        self.search.setClearButtonEnabled(True)
        self.search.setMinimumWidth(14 * self.fontMetrics().height())
        self.search.textChanged.connect(self._show)
        self.search.returnPressed.connect(self._open_found)
        self.table = LineTable(
            "Subjects", ("Subject", "Site", "Status", "Scored", "Pending", "To check", "Standing"), touched=True
        )
        self.table.opened.connect(lambda subject: context.subject_wanted.emit(subject, None))
        self.prompt, self._notice = PromptBar(), Notice()
        self._enrol = button("Enrol a subject (Ctrl+E)", self._ask_to_enrol, primary=True)
        self._group = self.button_to(ClinicPage.GROUP)
        QShortcut(QKeySequence("Ctrl+E"), self, self._enrol.click)
        shortcut_in(self.search, "Down", self.table.setFocus)
        self.lay_out(
            self.prompt,
            self._notice,
            (self.table, 1),
            row(None, self._group),
            beside_title=(self.search, button("Open", self.table.open_chosen), self._enrol),
        )
        start_focus_at(self, self.search)

    def activate(self) -> None:
        self._notice.say("")
        self.search.clear()
        super().activate()

    def refresh(self) -> None:
        for enrolling in (self._enrol, self._group):
            enrolling.setVisible(bool(self._sites()))
        self._subjects = subject_views.subjects(self.context.session)
        self.context.statuses.load(self._loaded)
        if self.context.statuses.loading:  # A subject can be found and opened before all statuses are worked out.
            self._show()

    def _sites(self) -> list[str]:
        return [site for site in self.context.session.sites(roles.ENTER) if not self.context.cannot_enter(site)]

    def _loaded(self, entries: SubjectsWithStatus) -> None:
        self._statuses = {subject.id: status for subject, status in entries}
        self._show()

    def _show(self) -> None:
        wanted = self.search.text().strip().casefold()
        found = (subject for subject in self._subjects if wanted in subject.number.casefold())
        lines = [_line(self.context, subject, self._statuses.get(subject.id)) for subject in found]
        lines += [
            TableLine((subject.number, subject.site, "Enrolled by mistake", "", "", "", ""), subject.id, "warn")
            for subject in subject_views.withdrawn_subjects(self.context.session)
            if wanted in subject.number.casefold()
        ]
        if self._subjects:
            when_empty = f"No subject's number contains “{self.search.text().strip()}”."
        elif self._sites():
            when_empty = "No subject is enrolled yet. Press Ctrl+E to enrol the first."
        else:
            when_empty = "No subject is enrolled yet. Site staff enrol them here, and sheets can come in under Import."
        self.table.show_lines(lines, when_empty)

    def _open_found(self) -> None:
        wanted, lines = self.search.text().strip().casefold(), self.table.lines
        found = [line for line in lines if line.texts[0].casefold() == wanted] or lines
        if len(found) == 1:
            self.context.subject_wanted.emit(found[0].item, None)
        else:
            self.table.setFocus()

    def _ask_to_enrol(self) -> None:
        sites = self._sites()
        if not sites or self.prompt.is_open:
            return
        known = {"site": sites[0]} if len(sites) == 1 else {}
        known["subject"] = next_number(self.context.session)
        self._ask_for_enrolment(known)

    def _ask_for_enrolment(self, known: dict[str, str]) -> None:
        form = self.context.session.study_type.forms[SUBJECTS]
        title = (
            f"Enrol a subject. Only the number and the site are needed now. {numbers_in_words(self.context.session)}"
        )
        self.prompt.ask_values(
            title, form.fields, known, self._enrol_subject, clock=lambda: self.context.clock(self.prompt.typed("site"))
        )

    def _enrol_subject(self, values: dict[str, str]) -> None:
        edit = Edit(new_id(), SUBJECTS, "", values)
        save, correct = partial(self._save_enrolment, edit), partial(self._ask_for_enrolment, values)
        confirm_if_implausible(self.context, self.prompt, [edit], save, correct)

    def _save_enrolment(self, edit: Edit) -> None:
        subject, values = edit.subject, edit.values
        self.context.save([edit])
        self.activate()
        self.table.select(subject)
        self.table.setFocus()
        self._notice.say(
            f"Subject {values['subject']} is enrolled. Press Enter to open, or Ctrl+E for the next.", "good"
        )


def _line(context: StudyContext, subject: EnrolledSubject, status: Status | None) -> TableLine:
    if status is None:
        return TableLine((subject.number, subject.site, "…", "", "", "", ""), subject.id)
    counts = (str(status.entered), str(status.pending or ""), f"⚑ {len(status.findings)}" if status.findings else "")
    standing = " · ".join(each.label for each in context.standings(status))
    return TableLine((subject.number, subject.site, status.stage.capitalize(), *counts, standing), subject.id)
