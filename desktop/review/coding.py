"""Coding the study's distinct terms, on the Review page."""

from dataclasses import replace

from PySide6.QtWidgets import QFileDialog, QLineEdit

from desktop.common.preferences import Preferences
from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.review.tab import ReviewTab
from desktop.review.tasks import load_dictionary
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from scoring.wording import counted
from storage.entry import coding, saving, subject_views
from storage.errors import ReasonNeeded
from studies.crf.coding import PREFERRED, TermCode, code_fields
from studies.crf.suggestions import Suggestion, TermIndex
from studies.crf.terms import Term, TermState
from widgets.base.building_blocks import Notice, button, row, shortcut_in, start_focus_at
from widgets.fields.path_field import PathField
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_REASON = Field("reason", "Reason", Text(), required=True)
_IN_SHORT = ("pt", "pt_code", "soc", "preferred", "atc_code", "atc")


class CodingTab(ReviewTab):
    title = "Coding"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._terms: dict[str, Term] = {}
        self._dictionaries: dict[str, TermIndex] = {}
        self._earlier: dict[str, TermIndex] = {}
        self.table = LineTable("Terms", ("State", "Term as reported", "Dictionary", "Subjects", "Coded as"))
        self.suggestions = LineTable("Suggestions", ("From", "Suggestion", "Codes it as"))
        self.search = QLineEdit(placeholderText="Look for other words (F)")
        self.search.setAccessibleName("Look for other words")
        self.file, self.job = PathField("Your dictionary: llt.asc, or a sheet", self._browse), JobBar()
        self.prompt, self._notice = PromptBar(), Notice()
        self.table.moved.connect(self._term_chosen)
        self.table.opened.connect(self._go_to_suggestions)
        self.search.textEdited.connect(self._suggest)
        self.search.returnPressed.connect(self._go_to_suggestions)
        self.suggestions.opened.connect(self._take)
        self.file.line.returnPressed.connect(self._load)
        for table in (self.table, self.suggestions):
            shortcut_in(table, "F", self.search.setFocus)
            shortcut_in(table, "T", self._ask_for_code)
        choosing = (
            button("Use the suggestion", self.suggestions.open_chosen),
            button("Type a code (T)", self._ask_for_code),
        )
        self.lay_out(
            row((self.file, 1), button("Read the dictionary", self._load)),
            self.job,
            (self.table, 1),
            row((self.search, 1), *choosing),
            (self.suggestions, 1),
            self._notice,
            self.prompt,
        )
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        session = self.context.session
        terms = coding.terms(session)
        self._terms = {term.row: term for term in terms}
        self._earlier = {name: _earlier_choices(terms, name) for name in PREFERRED}
        here = {each.id for each in subject_views.subjects(session) if self.site in ("", each.site)}
        in_order = sorted(terms, key=lambda term: list(TermState).index(term.state))
        lines = [_line(term) for term in in_order if not here.isdisjoint(term.uses)]
        self.table.show_lines(lines, "No subject has a term to code.")
        self.table.keep_a_line_chosen()
        self._notice.say(coding.why_not(session))
        self._suggest()

    @property
    def _term(self) -> Term | None:
        return self._terms.get(self.table.item())

    def _term_chosen(self) -> None:
        self.search.clear()
        self._suggest()
        if self._term and not self.file.line.hasFocus():
            self.file.line.setText(Preferences().get(f"dictionary_{self._term.dictionary.name}"))

    def _suggest(self) -> None:
        lines: list[TableLine] = []
        if term := self._term:
            name, words = term.dictionary.name, self.search.text() or term.text
            for source, index in (
                ("Earlier choice", self._earlier[name]),
                ("Dictionary", self._dictionaries.get(name)),
            ):
                found = index.nearest(words) if index else []
                lines += [TableLine((source, each.name, _in_short(each.code)), each) for each in found]
        self.suggestions.show_lines(lines, "No suggestion. Look for other words, read a dictionary, or type a code.")

    def _go_to_suggestions(self) -> None:
        if self.suggestions.lines:
            self.suggestions.setFocus()
            self.suggestions.selectRow(0)
        else:
            self._ask_for_code()

    def _take(self, suggestion: Suggestion) -> None:
        if self._term and not self.prompt.is_open:
            try:
                self._save(self._term, suggestion.code)
            except UserError as error:
                self._notice.say(str(error), "bad")

    def _ask_for_code(self) -> None:
        if why_not := coding.why_not(self.context.session):
            self._notice.say(why_not, "warn")
        elif term := self._term:
            preferred = PREFERRED[term.dictionary.name]
            fields = [replace(each, required=each.name == preferred) for each in code_fields(term.dictionary)]
            self.prompt.ask_values(f"Code “{term.text}”.", fields, term.codes[0], lambda code: self._save(term, code))

    def _save(self, term: Term, code: TermCode, reason: str = "") -> None:
        values = {field.name: code.get(field.name, "") for field in code_fields(term.dictionary)}
        try:
            saving.save(self.context.session, [coding.code_edit(term.dictionary, term.text, values)], reason)
        except ReasonNeeded:
            question = f"Change the code of “{term.text}” to {_in_short(code)}?"
            self.prompt.ask_values(question, [_REASON], {}, lambda given: self._save(term, code, given["reason"]))
            return
        position = self.table.currentIndex().row()
        self.context.look_for_changes()
        if term.state != TermState.CODED:  # It has moved down the list, and the next has taken its place.
            self.table.selectRow(position)
        self.table.setFocus()
        self._notice.say(f"“{term.text}” is coded as {_in_short(code)}.", "good")

    def _browse(self) -> str:
        return QFileDialog.getOpenFileName(self, "Your dictionary")[0]

    def _load(self) -> None:
        if not (term := self._term) or not (path := self.file.path()):
            self.job.notice.say("Select a term, and choose the file of its dictionary.", "warn")
            return
        name, title = term.dictionary.name, term.dictionary.title

        def loaded(index: TermIndex) -> None:
            self._dictionaries[name] = index
            Preferences().set(f"dictionary_{name}", str(path))
            self.job.notice.say(f"Read {counted(len(index.entries), 'term')} of {title}.", "good")
            self._suggest()
            self.table.setFocus()

        self.job.start(f"Reading {title}", load_dictionary, self.context.session.ticket(), path, name, done=loaded)


def _earlier_choices(terms: list[Term], dictionary: str) -> TermIndex:
    own = (term for term in terms if term.dictionary.name == dictionary)
    return TermIndex(
        Suggestion(term.text, code) for term in own for code in term.codes if PREFERRED[dictionary] in code
    )


def _in_short(code: TermCode) -> str:
    return " · ".join(code[name] for name in _IN_SHORT if code.get(name))


def _line(term: Term) -> TableLine:
    coded_as = term.clash or " or ".join(filter(None, map(_in_short, term.codes)))
    texts = (term.state.value, term.text, term.dictionary.title, str(len(term.uses)), coded_as)
    return TableLine(texts, term.row, "good" if term.state == TermState.CODED else "warn")
