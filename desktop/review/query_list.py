"""All queries, with their state and age."""

from collections.abc import Iterator

from PySide6.QtWidgets import QAbstractItemView, QLineEdit

from desktop.common.study_context import StudyContext
from desktop.jobs.save_bar import SaveBar
from desktop.review import tasks
from desktop.review.tab import ReviewTab
from desktop.review.thread import open_thread, open_threads, thread_lines
from presenters.places import name_of
from scoring.status import Status
from storage.records.enrolment import EnrolledSubject
from storage.review import queries
from storage.review.queries import QueryState
from widgets.base.building_blocks import Tone, button, label, row, start_focus_at
from widgets.fields.editors import DropDown
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_SHOWN = {
    "Not closed": (QueryState.OPEN, QueryState.REOPENED, QueryState.ANSWERED),
    "Awaiting the site": (QueryState.OPEN, QueryState.REOPENED),
    "Answered": (QueryState.ANSWERED,),
    "Closed": (QueryState.CLOSED,),
    "All": tuple(QueryState),
}
_TONES: dict[QueryState, Tone] = {
    QueryState.OPEN: "warn",
    QueryState.REOPENED: "bad",
    QueryState.ANSWERED: "good",
    QueryState.CLOSED: "plain",
}


class QueriesTab(ReviewTab):
    title = "Queries"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.shown = DropDown("Which queries")
        self.shown.setMinimumContentsLength(16)
        self.shown.addItems(list(_SHOWN))
        self.shown.activated.connect(self.refresh)
        self.table = LineTable("Queries", ("State", "Days", "Subject", "About", "Raised by", "Query"), widest=36)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self._found: list[TableLine] = []
        self.search, self.saving = QLineEdit(placeholderText="Search", clearButtonEnabled=True), SaveBar(context)
        self.search.setAccessibleName("Search the queries")
        self.search.textChanged.connect(self._show_matches)
        self.table.opened.connect(self._open_thread)
        self.table.moved.connect(self._show_thread)
        self.prompt, self._thread = PromptBar(), label(role="muted", wrap=True)
        actions = (
            button("Thread (Enter)", lambda: self._open_thread(self.table.item())),
            button("&Go to the value", self._go),
            button("Save the list…", self._save),
            button("Validation plan…", self._save_plan),
        )
        self.lay_out(
            row(self.shown, (self.search, 1), *actions), self.saving, (self.table, 1), self._thread, self.prompt
        )
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        self.context.statuses.gather(self._lines, self._show)

    def _lines(self, subject: EnrolledSubject, status: Status) -> Iterator[TableLine]:
        states = _SHOWN[self.shown.currentText()]
        if self.site not in ("", subject.site) or not (
            status.findings or (QueryState.CLOSED in states and status.closed)
        ):
            return
        if QueryState.CLOSED in states:
            found = list(self.context.view(subject.id).review.queries)
        else:
            found = queries.not_closed(self.context.session, subject.id, status)
        for query in found:
            if query.state in states:
                raised_by = "The rules" if query.automatic else query.thread[0].author
                about = subject.number, name_of(self.context.session.study_type, query.address), raised_by, query.text
                texts = query.state.value, self._days_open(subject, query), *about
                yield TableLine(texts, (subject.id, query), _TONES[query.state])

    def _days_open(self, subject: EnrolledSubject, query: queries.Query) -> str:
        if query.state == QueryState.CLOSED:
            return ""
        return str(queries.days_open(self.context.session, subject.id, query, self.context.now()))

    def _show(self, lines: list[TableLine]) -> None:
        self._found = sorted(lines, key=lambda line: -int(line.texts[1] or -1))
        self._show_matches()

    def _show_matches(self) -> None:
        words, lines = self.search.text().casefold().split(), self._found
        for word in words:
            lines = [line for line in lines if word in " ".join(line.texts).casefold()]
        none = "There are no such queries. To raise one, open a subject and press F9 on a value."
        self.table.show_lines(lines, "No query has all those words." if words else none)
        self.table.keep_a_line_chosen()
        self._show_thread()

    def _show_thread(self) -> None:
        item = self.table.item()
        self._thread.setText("\n".join(thread_lines(item[1])[-8:]) if item else "")

    def _open_thread(self, item: tuple[str, queries.Query] | None) -> None:
        if len(chosen := self.table.chosen_lines()) > 1:
            open_threads(self.context, self.prompt, [line.item for line in chosen])
        elif item:
            open_thread(self.context, self.prompt, self.context.view(item[0]), item[1])

    def _go(self) -> None:
        if item := self.table.item():
            self.context.subject_wanted.emit(item[0], item[1].address)

    def _save(self) -> None:
        self.saving.ask("Save as listed, to .xlsx or .csv", "queries", ".xlsx", tasks.save_queries, self._as_listed)

    def _as_listed(self) -> tuple[set[tuple[str, str]]]:
        return ({(line.item[0], line.item[1].id) for line in self.table.lines},)

    def _save_plan(self) -> None:
        self.saving.ask("Save the list of checks to", "validation-plan", ".pdf", tasks.save_validation_plan)
