"""The report's sections that every type of study has: disposition, demographics and adverse events."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from scoring.report import ReportTable, Section
from scoring.summaries import share_row
from scoring.wording import fixed, plain, share
from studies.adam.adsl import race
from studies.crf.exposure import RUN_IN
from studies.crf.forms import COMPLETED, DISCONTINUED, DISPOSITION, ONGOING, SEX, stage
from studies.crf.treatments import combination_name
from studies.parallel.report import POOLED, not_randomized_note
from studies.sdtm.adverse_event_report import adverse_event_tables
from studies.sdtm.subject import SdtmSubject

_Groups = Mapping[str, Sequence[SdtmSubject]]
_Line = tuple[str, ...]
_NOT_RECORDED = "not recorded"


def safety_sections(subjects: Sequence[SdtmSubject], blind: bool) -> tuple[Section, Section]:
    """Disposition and demographics of the randomized subjects, then adverse events. Arms are pooled while blind."""
    randomized = [each for each in subjects if each.casebook.subject.text("randomized")]
    arms = {} if blind else _by_arm(randomized)
    groups = {**arms, "Total": randomized} if len(arms) > 1 else arms or {POOLED: randomized}
    note = not_randomized_note(len(subjects) - len(randomized))
    tables = (
        ReportTable("Disposition, n (%)", ("Subjects", *groups), tuple(_disposition(groups)), note=note),
        ReportTable("Demographics of those randomized", ("Characteristic", *groups), tuple(_demographics(groups))),
    )
    return Section("Disposition and demographics", tables), Section(
        "Adverse events", adverse_event_tables(subjects, blind)
    )


def _by_arm(subjects: Sequence[SdtmSubject]) -> _Groups:
    """The subjects by the name of their planned arm, whichever patch has which treatment."""
    arms: dict[tuple[str, ...], list[SdtmSubject]] = {}
    for each in subjects:
        given = (letters for epoch, letters in each.planned_arm.epochs.items() if epoch != RUN_IN)
        arms.setdefault(tuple(dict.fromkeys("+".join(sorted(one.split("+"))) for one in given)), []).append(each)
    return {" then ".join(map(combination_name, key)): arms[key] for key in sorted(arms)}


def _breakdown(label: str, groups: _Groups, read: Callable[[SdtmSubject], str | None]) -> Iterator[_Line]:
    """A row for each value that occurs, with blank last. A subject for whom `read` gives None is not counted."""
    counts = [(Counter(map(read, group)), len(group)) for group in groups.values()]
    values = {value for found, _ in counts for value in found if value is not None}
    for value in sorted(values, key=lambda value: (not value, value)):
        yield f"{label}: {value or _NOT_RECORDED}", *(share(found[value], size) for found, size in counts)


def _disposition(groups: _Groups) -> Iterator[_Line]:
    def reason(each: SdtmSubject) -> str | None:
        given = each.casebook.record(DISPOSITION.name).text("reason").lower()
        return given if stage(each.casebook) == DISCONTINUED else None

    yield "Randomized", *(str(len(group)) for group in groups.values())
    yield share_row("Treated", groups.values(), lambda each: each.safety)
    yield share_row("Completed", groups.values(), lambda each: stage(each.casebook) == COMPLETED)
    yield share_row("Ongoing", groups.values(), lambda each: stage(each.casebook) == ONGOING)
    yield share_row("Discontinued", groups.values(), lambda each: stage(each.casebook) == DISCONTINUED)
    yield from _breakdown("Reason", groups, reason)


def _demographics(groups: _Groups) -> Iterator[_Line]:
    recorded = ([each.casebook.subject.number("age") for each in group] for group in groups.values())
    ages = [[age for age in group if age is not None] for group in recorded]

    def sd(own: Sequence[Fraction]) -> str:
        return fixed(statistics.stdev(map(float, own)), 1) if len(own) > 1 else "–"

    yield "Age in years: n", *(str(len(own)) for own in ages)
    yield "Age: mean (SD)", *(f"{fixed(statistics.mean(own), 1)} ({sd(own)})" if own else "–" for own in ages)
    yield "Age: median", *(plain(statistics.median(own)) if own else "–" for own in ages)
    yield "Age: range", *(f"{min(own)}–{max(own)}" if own else "–" for own in ages)
    yield from _breakdown("Sex, n (%)", groups, lambda each: SEX.show(each.casebook.subject.text("sex")).lower())
    yield from _breakdown("Race, n (%)", groups, lambda each: _in_title_case(race(each.casebook)))


def _in_title_case(term: str) -> str:
    return term.title().replace(" Or ", " or ")
