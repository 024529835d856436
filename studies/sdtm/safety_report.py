"""The report's tables of disposition, demographics and adverse events, which every type of study has."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from scoring.datasets import Row
from scoring.report import ReportTable, Section
from scoring.wording import counted, fixed, plain, share
from studies.adam.adsl import race
from studies.crf.exposure import RUN_IN
from studies.crf.forms import COMPLETED, DISCONTINUED, DISPOSITION, ONGOING, SEX, stage
from studies.crf.treatments import in_words
from studies.parallel.report import POOLED
from studies.sdtm.adae import analysed_events, given_by_epoch
from studies.sdtm.participant import SdtmSubject

_Groups = Mapping[str, Sequence[SdtmSubject]]
_Line = tuple[str, ...]
_NOT_RECORDED = "not recorded"
_KINDS: dict[str, Callable[[Row], bool]] = {
    "Any event": lambda event: True,
    "Severe": lambda event: event["AESEV"] == "SEVERE",
    "Serious": lambda event: event["AESER"] == "Y",
    "Related or possibly related": lambda event: event["AEREL"] in ("RELATED", "POSSIBLY RELATED"),
    "At the application site": lambda event: event["AESITEFL"] == "Y",
    "Leading to withdrawal of the drug": lambda event: event["AEACN"] == "DRUG WITHDRAWN",
    "Fatal": lambda event: event["AEOUT"] == "FATAL",
}


def safety_sections(participants: Sequence[SdtmSubject], blind: bool) -> tuple[Section, Section]:
    randomized = [each for each in participants if each.casebook.subject.text("randomized")]
    arms = {} if blind else _by_arm(randomized)
    groups = {**arms, "Total": randomized} if len(arms) > 1 else arms or {POOLED: randomized}
    others = len(participants) - len(randomized)
    note = f"Not counted: {counted(others, 'subject')} not randomized." if others else ""
    tables = (
        ReportTable("Disposition, n (%)", ("Subjects", *groups), tuple(_disposition(groups)), note=note),
        ReportTable("Demographics of those randomized", ("Characteristic", *groups), tuple(_demographics(groups))),
    )
    return Section("Disposition and demographics", tables), Section("Adverse events", _events(participants, blind))


def _by_arm(participants: Sequence[SdtmSubject]) -> _Groups:
    """Arms that differ only in which patch has which treatment are one."""
    arms: dict[tuple[str, ...], list[SdtmSubject]] = {}
    for each in participants:
        given = (letters for epoch, letters in each.planned_arm.epochs.items() if epoch != RUN_IN)
        arms.setdefault(tuple(dict.fromkeys("+".join(sorted(one.split("+"))) for one in given)), []).append(each)
    return {" then ".join(map(_named, key)): arms[key] for key in sorted(arms)}


def _named(letters: str) -> str:
    return in_words(letters.split("+")) if letters else "Treatment unknown"


def _shares(label: str, groups: _Groups, holds: Callable[[SdtmSubject], bool]) -> _Line:
    return label, *(share(sum(map(holds, group)), len(group)) for group in groups.values())


def _breakdown(label: str, groups: _Groups, read: Callable[[SdtmSubject], str | None]) -> Iterator[_Line]:
    """A line for each value that occurs, a blank last. None is not counted."""
    counts = [(Counter(map(read, group)), len(group)) for group in groups.values()]
    values = {value for found, _ in counts for value in found if value is not None}
    for value in sorted(values, key=lambda value: (not value, value)):
        yield f"{label}: {value or _NOT_RECORDED}", *(share(found[value], size) for found, size in counts)


def _disposition(groups: _Groups) -> Iterator[_Line]:
    def reason(each: SdtmSubject) -> str | None:
        given = each.casebook.record(DISPOSITION.name).text("reason").lower()
        return given if stage(each.casebook) == DISCONTINUED else None

    yield "Randomized", *(str(len(group)) for group in groups.values())
    yield _shares("Treated", groups, lambda each: each.safety)
    yield _shares("Completed", groups, lambda each: stage(each.casebook) == COMPLETED)
    yield _shares("Ongoing", groups, lambda each: stage(each.casebook) == ONGOING)
    yield _shares("Discontinued", groups, lambda each: stage(each.casebook) == DISCONTINUED)
    yield from _breakdown("Reason", groups, reason)


def _demographics(groups: _Groups) -> Iterator[_Line]:
    recorded = ([each.casebook.subject.number("age") for each in group] for group in groups.values())
    ages = [[age for age in group if age is not None] for group in recorded]

    def spread(own: Sequence[Fraction]) -> str:
        return fixed(statistics.stdev(map(float, own)), 1) if own[1:] else "–"

    yield "Age in years: n", *(str(len(own)) for own in ages)
    yield "Age: mean (SD)", *(f"{fixed(statistics.mean(own), 1)} ({spread(own)})" if own else "–" for own in ages)
    yield "Age: median", *(plain(statistics.median(own)) if own else "–" for own in ages)
    yield "Age: range", *(f"{min(own)}–{max(own)}" if own else "–" for own in ages)
    yield from _breakdown("Sex, n (%)", groups, lambda each: SEX.show(each.casebook.subject.text("sex")).lower())
    yield from _breakdown("Race, n (%)", groups, lambda each: _in_title_case(race(each.casebook)))


def _in_title_case(term: str) -> str:
    return term.title().replace(" Or ", " or ")


class _Event(NamedTuple):
    subject: str
    row: Row


def _term(event: _Event) -> tuple[bool, str, str]:
    """Coded terms first, by organ class. Verbatim ones that differ only in capitals are one."""
    preferred, reported = str(event.row["AEDECOD"]), str(event.row["AETERM"])
    return (False, str(event.row["AEBODSYS"]), preferred) if preferred else (True, "", reported.upper())


def _events(participants: Sequence[SdtmSubject], blind: bool) -> tuple[ReportTable, ...]:
    treated = [each for each in participants if each.safety]
    recorded = [_Event(each.identifier, row) for each in participants for row in analysed_events(each)]
    emergent = [event for event in recorded if event.row["TRTEMFL"]]
    at_risk = Counter(given for each in treated for given in set(given_by_epoch(each.treatments).values()))
    columns: dict[str, tuple[str | None, int]] = {
        _named(given): (given, at_risk[given]) for given in sorted(() if blind else at_risk)
    }
    if len(columns) != 1:
        columns["Total" if columns else POOLED] = None, len(treated)

    def line(label: str, events: Sequence[_Event]) -> _Line:
        found = [([each for each in events if given in (None, each.row["TRTA"])], n) for given, n in columns.values()]
        return label, *(cell for own, size in found for cell in _counts(own, size))

    def table(title: str, first: str, lines: Sequence[_Line], note: str) -> ReportTable:
        groups = (("", 1), *((f"{name} (N = {size})", 2) for name, (_, size) in columns.items()))
        return ReportTable(title, (first, *("n (%)", "Events") * len(columns)), tuple(lines), groups, note)

    rule = (
        "n counts subjects of the safety population, by the treatment being given at onset. N counts those who were "
        "given just that in any period or phase. An event is treatment-emergent unless it is known to have begun "
        "before the day of the first exposure; a run-in is no exposure."
    )
    if others := len(recorded) - len(emergent):
        rule += f" Not counted: {counted(others, 'other event')}, which ADAE holds."
    kinds = [line(label, [each for each in emergent if holds(each.row)]) for label, holds in _KINDS.items()]
    terms = [line(_label(term), list(own)) for term, own in groupby(sorted(emergent, key=_term), _term)]
    overview = table("Treatment-emergent adverse events", "Kind of event", kinds, rule)
    naming = "A coded event is under its organ class and preferred term, and any other under its term as reported."
    return (
        (overview, table("Treatment-emergent adverse events by term", "Term", terms, naming)) if terms else (overview,)
    )


def _counts(events: Sequence[_Event], at_risk: int) -> tuple[str, str]:
    return share(len({event.subject for event in events}), at_risk), str(len(events))


def _label(term: tuple[bool, str, str]) -> str:
    return ": ".join(filter(None, term[1:]))
