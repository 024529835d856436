"""All queries, with their state and age."""

from collections.abc import Iterator

from desktop.common.study_context import StudyContext
from desktop.review.tab import ReviewTab
from desktop.review.thread import describe_address, open_thread, thread_lines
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
        self.table.opened.connect(self._open_thread)
        self.table.moved.connect(self._show_thread)
        self.prompt, self._thread = PromptBar(), label(role="muted", wrap=True)
        actions = (
            button("Thread (Enter)", lambda: self._open_thread(self.table.item())),
            button("&Go to the value", self._go),
        )
        self.lay_out(row(self.shown, None, *actions), (self.table, 1), self._thread, self.prompt)
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        self.context.statuses.gather(self._lines, self._show)

    def _lines(self, subject: EnrolledSubject, status: Status) -> Iterator[TableLine]:
        states = _SHOWN[self.shown.currentText()]
        if self.site not in ("", subject.site) or not (
            status.findings or (QueryState.CLOSED in states and status.closed)
        ):
            return
        for query in self.context.view(subject.id).review.queries:
            if query.state in states:
                raised_by = "The rules" if query.automatic else query.thread[0].author
                about = subject.number, describe_address(self.context, query.address), raised_by, query.text
                texts = query.state.value, self._days_open(subject, query), *about
                yield TableLine(texts, (subject.id, query), _TONES[query.state])

    def _days_open(self, subject: EnrolledSubject, query: queries.Query) -> str:
        if query.state == QueryState.CLOSED:
            return ""
        opened = queries.opened_at(self.context.session, subject.id, query)
        return str(max(0, (self.context.now() - opened).days))

    def _show(self, lines: list[TableLine]) -> None:
        lines.sort(key=lambda line: -int(line.texts[1] or -1))
        self.table.show_lines(lines, "There are no such queries. To raise one, open a subject and press F9 on a value.")
        self.table.keep_a_line_chosen()
        self._show_thread()

    def _show_thread(self) -> None:
        item = self.table.item()
        self._thread.setText("\n".join(thread_lines(item[1])[-8:]) if item else "")

    def _open_thread(self, item: tuple[str, queries.Query] | None) -> None:
        if item:
            open_thread(self.context, self.prompt, self.context.view(item[0]), item[1])

    def _go(self) -> None:
        if item := self.table.item():
            self.context.subject_wanted.emit(item[0], item[1].address)
