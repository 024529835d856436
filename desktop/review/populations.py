"""Every subject's or patch's populations with the reason, and the data manager's overrides."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from desktop.common.study_context import StudyContext
from desktop.review.tab import ReviewTab
from scoring.status import Status
from storage.closeout import population_overrides
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from studies.overrides.disclosure import override_sentence
from studies.overrides.rulings import DECISION, IN, OUT, REASON, Force, Ruling
from studies.parallel.populations import MITT
from studies.parallel.sites import small_sites_note
from widgets.base.building_blocks import Notice, Tone, button, label, row, shortcut_in, start_focus_at
from widgets.fields.editors import DropDown
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_SHOWN: dict[str, Callable[[Ruling], object]] = {
    "All": lambda ruling: True,
    "Out or undecided": lambda ruling: not ruling.included,
    "Overridden": lambda ruling: ruling.force,
}
_HEADINGS = ("In or out", "Subject", "Population", "Why the rules leave it out", "Override", "Its reason")


class _Place(NamedTuple):
    subject: str
    row: str


class PopulationsTab(ReviewTab):
    title = "Populations"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.shown = DropDown("Which places")
        self.shown.setMinimumContentsLength(16)
        self.shown.addItems(list(_SHOWN))
        self.shown.activated.connect(self.refresh)
        self.table = LineTable(self.title, _HEADINGS, widest=70)
        self.table.opened.connect(self._open)
        self.table.moved.connect(self._explain)
        self.prompt, self.notice, self._totals = PromptBar(), Notice(), label(role="muted", wrap=True)
        self._known: dict[str, tuple[object, EnrolledSubject, tuple[Ruling, ...]]] = {}
        self._listed: list[Ruling] = []
        self._sites_in_mitt: list[str] = []
        self.small_sites = label(wrap=True)
        actions = []
        may_override = bool(context.session.sites(roles.OVERRIDE))
        for key, text, decision in (("I", "Put in", IN), ("X", "Leave out", OUT), ("B", "Take back", "")):
            shortcut_in(self.table, key, action := self._asking(decision))
            if may_override:
                actions.append(button(f"{text} ({key})", action))
        self.lay_out(
            row(self.shown, None, *actions), self._totals, self.small_sites, (self.table, 1), self.notice, self.prompt
        )
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        self._listed, self._sites_in_mitt = [], []
        self.context.statuses.gather(self._lines, self._show)

    def _lines(self, subject: EnrolledSubject, status: Status) -> Iterator[TableLine]:
        if self.site not in ("", subject.site):
            return
        made_from = subject.revision, self.context.session.study_state.version.id
        if self._known.get(subject.id, (None,))[0] != made_from:
            self._known[subject.id] = made_from, subject, population_overrides.rulings(self.context.session, subject.id)
        rulings = self._known[subject.id][2]
        self._listed += rulings
        self._sites_in_mitt += [subject.site for each in rulings if each.population == MITT and each.included]
        for ruling in filter(_SHOWN[self.shown.currentText()], rulings):
            place, tone = _standing(ruling)
            decided = DECISION.show(ruling.decision)
            decided += f": {ruling.force.lower()}" if ruling.force and ruling.force != Force.HOLDS else ""
            texts = (place, subject.number, ruling.name, "; ".join(ruling.causes), decided)
            yield TableLine((*texts, ruling.override.text(REASON.name)), _Place(subject.id, ruling.override.row), tone)

    def _show(self, lines: list[TableLine]) -> None:
        counts = {each.population: [0, 0] for each in self._listed}
        for each in self._listed:
            counts[each.population][each.included] += 1
        totals = [f"{name}: {within} of {out + within}" for name, (out, within) in counts.items()]
        overridden = f"Overridden: {sum(bool(each.force) for each in self._listed)}"
        self._totals.setText("   ·   ".join([*totals, overridden]))
        study_type = self.context.session.study_type
        note = small_sites_note(study_type.protocol, self._sites_in_mitt) if study_type.models_sites else ""
        self.small_sites.setText(note)
        self.small_sites.setVisible(bool(note))
        empty = "There are none such." if self._listed else "Populations form here once subjects are enrolled."
        self.table.show_lines(lines, empty)
        self.table.keep_a_line_chosen()
        self._explain()

    def _current(self) -> tuple[EnrolledSubject, Ruling] | None:
        if not (place := self.table.item()):
            return None
        _, subject, rulings = self._known[place.subject]
        return next(((subject, each) for each in rulings if each.override.row == place.row), None)

    def _open(self, place: _Place | None) -> None:
        if place:
            self.context.subject_wanted.emit(place.subject, None)

    def _explain(self) -> None:
        current = self._current()
        if current and (ruling := current[1]).force:
            words = f"{override_sentence(ruling)} Reason: {ruling.override.text(REASON.name)}"
            self.notice.say(words, "warn" if ruling.force == Force.LAPSED else "plain")
        else:
            self.notice.say("; ".join(current[1].causes) if current else "")

    def _asking(self, decision: str) -> Callable[[], None]:
        return lambda: self._ask(decision, *current) if (current := self._current()) else None

    def _ask(self, decision: str, subject: EnrolledSubject, ruling: Ruling) -> None:
        """A blank decision takes the override back."""
        session, about = self.context.session, f"Subject {subject.number}, {ruling.name}"
        nothing = "" if ruling.decision else f"{about}: there is no override to take back."
        meaningless = population_overrides.why_not_decide(subject.number, ruling, decision) if decision else nothing
        if why := population_overrides.why_not_override(session, subject.site) or meaningless:
            self.notice.say(why, "bad")
            return

        def answered(values: dict[str, str]) -> None:
            if decision:
                population_overrides.override(session, subject.id, ruling, decision, values[REASON.name])
            else:
                population_overrides.take_back(session, subject.id, ruling, values[REASON.name])
            self.context.note_saved({subject.id})

        what = {IN: f"put in, waiving “{'; '.join(ruling.causes)}”", OUT: "leave out", "": "take the override back"}
        self.notice.say("")
        self.prompt.ask_values(f"{about}: {what[decision]}. Why?", [replace(REASON, label="Reason")], {}, answered)


def _standing(ruling: Ruling) -> tuple[str, Tone]:
    if ruling.included:
        return "✓ In", "good"
    return ("… Undecided", "plain") if ruling.undecided and ruling.decision != OUT else ("✕ Out", "bad")
