"""The variables that the analysis datasets of every study type share."""

from collections.abc import Iterable
from datetime import date

from scoring.casebook import Casebook, Record
from scoring.datasets import DataType, Row, Variable, assigned, derived, flag
from scoring.kinds import Choice
from scoring.wording import yes_no
from studies.crf.forms import ADVERSE_EVENTS, MEDICATIONS, widest_span
from studies.crf.logs import LABORATORY
from studies.crf.treatments import TREATMENT_NUMBERS, Treatment, treatment_codelists

PRIOR, DURING, BOTH = "PRIOR", "DURING", "BOTH"
TIMINGS = Choice.of(PRIOR, DURING, BOTH)


def treatment_variables(treatments: tuple[str, ...]) -> tuple[Variable, ...]:
    """TRTP, TRTPN, TRTA and TRTAN, for a study with these treatment letters."""
    letters, numbers = treatment_codelists(treatments)
    actual = "The randomization's actual treatment; else that of the kit dispensed; else TRTP."
    return (
        assigned("TRTP", "Planned Treatment", DataType.TEXT, "From the randomization.", letters),
        assigned("TRTPN", "Planned Treatment (N)", DataType.INTEGER, "TRTP as a number.", numbers),
        derived("TRTA", "Actual Treatment", DataType.TEXT, actual, letters),
        assigned("TRTAN", "Actual Treatment (N)", DataType.INTEGER, "TRTA as a number.", numbers),
    )


def treatment_values(treatment: Treatment | None) -> Row:
    """The values of `treatment_variables`, or no values if the treatment is unknown."""
    if treatment is None:
        return {}
    planned, actual = treatment
    return {"TRTP": planned, "TRTPN": TREATMENT_NUMBERS[planned], "TRTA": actual, "TRTAN": TREATMENT_NUMBERS[actual]}


def event_flags(interval: str) -> tuple[Variable, Variable]:
    """AERFL and CMRFL, where `interval` says which days belong to a row."""
    rule = (
        f"on any day {interval}; blank where those days are unknown. One with no start had already begun, "
        "one with no end is still going on, and a partial date covers all the days it can mean."
    )
    return (
        flag("AERFL", "Adverse Event Record-Level Flag", f"Y if an adverse event was present {rule}"),
        flag("CMRFL", "Concomitant Medication Record-Level Flag", f"Y if a medication was being taken {rule}"),
    )


def laboratory_flag(interval: str) -> Variable:
    """LBRFL, where `interval` says which days belong to a row."""
    rule = f"Y if the laboratory log has a test on any day {interval}; blank where those days are unknown."
    return flag("LBRFL", "Laboratory Testing Record-Level Flag", rule)


class EventDays:
    """The days of a subject's adverse events, medications and laboratory tests, read once for all of their rows."""

    def __init__(self, casebook: Casebook) -> None:
        self._events = [widest_span(event) for event in casebook.records(ADVERSE_EVENTS.name)]
        self._medications = [widest_span(medication) for medication in casebook.records(MEDICATIONS.name)]
        self._tests = [(day, day) for test in casebook.records(LABORATORY.name) if (day := test.day("date"))]

    def flags(self, first: date, last: date) -> Row:
        """AERFL and CMRFL, for a row that covers these days."""
        return {"AERFL": _any_during(self._events, first, last), "CMRFL": _any_during(self._medications, first, last)}

    def flags_with_laboratory(self, first: date, last: date) -> Row:
        return {**self.flags(first, last), "LBRFL": _any_during(self._tests, first, last)}


def medication_timing(medication: Record, first_exposure: date | None) -> str:
    """PRIOR, DURING or BOTH, against the day of first exposure. Blank if there is no such day."""
    if first_exposure is None:
        return ""
    start, end = widest_span(medication)
    return PRIOR if end < first_exposure else DURING if start >= first_exposure else BOTH


def _any_during(spans: Iterable[tuple[date, date]], first: date, last: date) -> str:
    return yes_no(any(start <= last and end >= first for start, end in spans))
