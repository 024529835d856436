"""The tables of treatment-emergent adverse events: by kind, by term, by severity and by relation."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from scoring.report import ReportTable, Section
from scoring.summaries import NOT_RECORDED
from scoring.wording import counted, share
from studies.crf.treatments import combination_name
from studies.parallel.report import POOLED
from studies.reporting.groups import TOTAL, Subjects, treated
from studies.reporting.outline import Topic
from studies.sdtm.adae import analysed_events, given_by_epoch

if TYPE_CHECKING:
    import pandas as pd

_VARIABLES = "USUBJID TRTA TRTEMFL AETERM AEDECOD AEBODSYS AESEV AESER AEREL AESITEFL AEACN AEOUT".split()  # noqa: SIM905
_COUNTING_NOTE = (
    "n counts subjects of the safety population, by the actual treatment at onset. N counts those who were "
    "given just that in any period or phase. An event is treatment-emergent unless it is known to have begun "
    "before the day of the first exposure; a run-in is no exposure."
)
_TERM_NOTE = "A coded event is under its organ class and preferred term, and any other under its term as reported."
_ANY, _NOT_CODED = "Any event", "Not coded"
_Row = tuple[str, ...]


class _Grading(NamedTuple):
    name: str
    variable: str
    grades: tuple[str, ...]  # From least to most. A blank may hide any grade, so only the highest outranks it.
    highest: str


_GRADINGS = (
    _Grading("severity", "AESEV", ("MILD", "MODERATE", "", "SEVERE"), "worst severity"),
    _Grading("relation", "AEREL", ("NOT RELATED", "", "POSSIBLY RELATED", "RELATED"), "closest relation to treatment"),
)


def adverse_events_section(subjects: Subjects, blind: bool) -> Section:
    """An overview by kind of event and, if there was any event, the tables by term. Pooled while blind."""
    import pandas as pd  # Here, so that the window starts without it.

    rows = [{**row, "USUBJID": each.identifier} for each in subjects for row in analysed_events(each)]
    recorded = pd.DataFrame(rows, columns=_VARIABLES, dtype=str)
    emergent = recorded[recorded.TRTEMFL == "Y"]
    at_risk = _at_risk(subjects, set(emergent.TRTA), blind)
    coded = emergent.AEDECOD != ""
    emergent = emergent.assign(
        term=emergent.AEDECOD.where(coded, emergent.AETERM.map(str.upper)),  # Capitals alone make no other term.
        organ=emergent.AEBODSYS.replace("", "No organ class").where(coded, _NOT_CODED),
        column=POOLED if blind else emergent.TRTA.map(combination_name),
    )
    # Each event stands once under its treatment, and once more under the total.
    events = pd.concat([emergent, emergent.assign(column=TOTAL)], ignore_index=True)

    note = _COUNTING_NOTE
    if others := len(recorded) - len(emergent):
        note += f" Not counted: {counted(others, 'other event')}, which ADAE holds."
    kinds = [(label, *_cells(own, at_risk)) for label, own in _by_kind(events)]
    tables = [_with_event_counts("Treatment-emergent adverse events", "Kind of event", kinds, at_risk, note)]
    if not events.empty:
        title = "Treatment-emergent adverse events by organ class and term"
        tables.append(_with_event_counts(title, "Term", list(_by_term(events, at_risk)), at_risk, _TERM_NOTE))
        tables += (_by_grade(events, grading, at_risk) for grading in _GRADINGS)
    return Topic.ADVERSE_EVENTS.section(tables)


def _at_risk(subjects: Subjects, with_events: set[str], blind: bool) -> dict[str, int]:
    """The number of subjects under each column's name.

    Where only some of a subject's patches go on to a later phase, those get a column only if an event began on them.
    """
    safety = treated(subjects)
    courses = [list(given_by_epoch(each.treatments).values()) for each in safety]
    counts = Counter(given for course in courses for given in set(course))
    if blind or not counts:
        return {POOLED: len(safety)}
    whole = {given for course in courses for given in course if not set(given.split("+")) < set(course[0].split("+"))}
    columns = {combination_name(given): counts[given] for given in sorted(whole | with_events)}
    return {**columns, TOTAL: len(safety)} if len(columns) > 1 else columns


def _cells(events: "pd.DataFrame", at_risk: Mapping[str, int]) -> Iterator[str]:
    """For each column, the subjects who had any of these events, and the number of the events."""
    pairs = list(zip(events.column, events.USUBJID, strict=True))
    for name, total in at_risk.items():
        own = [subject for column, subject in pairs if column == name]
        yield from (share(len(set(own)), total), str(len(own)))


def _with_event_counts(
    title: str, heading: str, rows: Sequence[_Row], at_risk: Mapping[str, int], note: str
) -> ReportTable:
    spans = (("", 1), *((f"{name} (N = {total})", 2) for name, total in at_risk.items()))
    return ReportTable(title, (heading, *("n (%)", "Events") * len(at_risk)), tuple(rows), spans, note)


def _by_kind(events: "pd.DataFrame") -> Iterator[tuple[str, "pd.DataFrame"]]:
    yield _ANY, events
    yield "Severe", events[events.AESEV == "SEVERE"]
    yield "Serious", events[(events.AESER == "Y") | (events.AEOUT == "FATAL")]
    yield "Related or possibly related", events[events.AEREL.isin(["RELATED", "POSSIBLY RELATED"])]
    yield "At the application site", events[events.AESITEFL == "Y"]
    yield "Leading to withdrawal of the drug", events[events.AEACN == "DRUG WITHDRAWN"]
    yield "Fatal", events[events.AEOUT == "FATAL"]


def _by_term(events: "pd.DataFrame", at_risk: Mapping[str, int]) -> Iterator[_Row]:
    for organ in sorted(set(events.organ), key=lambda organ: (organ == _NOT_CODED, organ)):
        own = events[events.organ == organ]
        yield from ((organ,), (_ANY, *_cells(own, at_risk)))
        yield from ((str(term), *_cells(of_term, at_risk)) for term, of_term in own.groupby("term"))


def _by_grade(events: "pd.DataFrame", grading: _Grading, at_risk: Mapping[str, int]) -> ReportTable:
    ranked = events.assign(grade=events[grading.variable].map(grading.grades.index))
    rows: list[_Row] = []
    for terms in (ranked.assign(term=_ANY), ranked):
        highest = terms.groupby(["term", "column", "USUBJID"]).grade.max().reset_index()
        counts = Counter(zip(highest.term, highest.grade, highest.column, strict=True))
        # Not recorded comes last, wherever it ranks.
        in_order = sorted({key[:2] for key in counts}, key=lambda key: (key[0], not grading.grades[key[1]], key[1]))
        for term, grades in groupby(in_order, lambda key: key[0]):
            rows.append((term,))
            for _, grade in grades:
                cells = (share(counts[term, grade, name], total) for name, total in at_risk.items())
                rows.append((grading.grades[grade].capitalize() or NOT_RECORDED, *cells))
    outranks = " or ".join(grading.grades[grading.grades.index("") + 1 :]).lower()
    return ReportTable(
        f"Treatment-emergent adverse events by term and {grading.highest}, n (%)",
        (grading.name.capitalize(), *(f"{name} (N = {total})" for name, total in at_risk.items())),
        tuple(rows),
        note=f"A subject counts once for each term and actual treatment. One who has an event with no {grading.name} "
        f"counts as not recorded, unless another is {outranks}.",
    )
