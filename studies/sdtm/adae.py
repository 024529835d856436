"""ADAE: the records of AE, each placed against the subject's treatment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, time

from scoring.datasets import Dataset, DatasetClass, DataType, Origin, Row, Table, clock_time, conditional, derived, flag
from scoring.times import has_time, imputed_day, study_day
from scoring.wording import yes_no
from studies.adam.adsl import IDENTIFIERS, identifiers
from studies.adam.imputation import LATEST, date_flag
from studies.crf.exposure import Exposure, first_start
from studies.crf.logs import is_before
from studies.sdtm.demographics import DM
from studies.sdtm.events import AE, adverse_events
from studies.sdtm.subject import SdtmSubject, whole_day

TEXT, INTEGER, DATE = DataType.TEXT, DataType.INTEGER, DataType.DATE
_FROM_DM = ("AGE", "SEX", "RACE", "ETHNIC")
_FROM_AE = tuple(
    replace(each, origin=Origin.PREDECESSOR, derivation=f"AE.{each.name}")
    for each in (derived("AESEQ", "Sequence Number", INTEGER, ""), *AE.variables)
    if not each.name.endswith(("DY", "EPOCH"))
)
_FIRST_DAY = "the date of DM.RFSTDTC, the first exposure after any run-in"
ADAE = Dataset(
    "ADAE",
    "Adverse Events Analysis Dataset",
    "One record per subject and adverse event",
    ("STUDYID", "USUBJID", "AESEQ"),
    (
        *IDENTIFIERS,
        *(each for each in DM.variables if each.name in _FROM_DM),
        flag("SAFFL", "Safety Population Flag", "Y if the subject has SAFFL Y on any row of ADSL."),
        derived(
            "TRTA",
            "Actual Treatment",
            TEXT,
            "Where TRTEMFL is Y, the letters of the treatments in the last period or phase begun by ASTDT and any "
            "ASTTM, or without ASTDT in the first; joined by + where patches were worn together.",
        ),
        *_FROM_AE,
        derived(
            "ASTDT",
            "Analysis Start Date",
            DATE,
            f"AESTDTC. If partial, the earliest that it can mean; where TRTEMFL is Y, no earlier than {_FIRST_DAY}.",
        ),
        date_flag("ASTDTF", "Analysis Start Date Imputation Flag", "ASTDT"),
        conditional(clock_time(derived("ASTTM", "Analysis Start Time", INTEGER, "The time of AESTDTC."))),
        derived("AENDT", "Analysis End Date", DATE, f"AEENDTC. {LATEST}"),
        date_flag("AENDTF", "Analysis End Date Imputation Flag", "AENDT"),
        conditional(clock_time(derived("AENTM", "Analysis End Time", INTEGER, "The time of AEENDTC."))),
        derived("ASTDY", "Analysis Start Relative Day", INTEGER, f"Of ASTDT: 1 on {_FIRST_DAY}, -1 the day before."),
        derived("AENDY", "Analysis End Relative Day", INTEGER, "Of AENDT, likewise."),
        flag(
            "TRTEMFL",
            "Treatment Emergent Analysis Flag",
            f"Y if SAFFL is Y, unless the event is known to have started or ended before {_FIRST_DAY}, "
            "or to have started on that date at an earlier time.",
        ),
        *AE.qualifiers,
    ),
    kind=DatasetClass.OCCURRENCES,
)


def adae(subjects: Sequence[SdtmSubject]) -> Table:
    """ADAE, with a row for each adverse event of these subjects."""
    table = Table(ADAE)
    for subject in subjects:
        if rows := list(analysed_events(subject)):
            (dm_row,) = DM.rows(subject)
            keys = identifiers(subject.study_type.protocol, subject.casebook)
            table.extend(rows, {**keys, **{name: dm_row[name] for name in _FROM_DM}, "SAFFL": yes_no(subject.safety)})
    return table


def analysed_events(subject: SdtmSubject) -> Iterator[Row]:
    """The subject's rows of AE, with imputed dates, TRTEMFL and the treatment being given at onset."""
    first, day_one = imputed_day(subject.reference_start).value or date.min, whole_day(subject.reference_start)
    for event in adverse_events(subject):
        start, end = str(event["AESTDTC"]), str(event["AEENDTC"])
        # An end before the start is a slip, and must not hide the event.
        bounds = [start] if whole_day(start) else filter(None, (start, end))
        exposed = subject.reference_start
        emergent = subject.safety and not (exposed and any(is_before(each, exposed) for each in bounds))
        (began, start_flag, _), (ended, end_flag, _) = imputed_day(start), imputed_day(end, latest=True)
        began = max(began, first) if began and emergent else began
        onset = start if has_time(start) else str(began or "")
        yield {
            **event,
            "TRTA": _in_effect(subject.treatments, onset) if emergent else "",
            "ASTDT": began,
            "ASTDTF": start_flag,
            "ASTTM": _seconds(start),
            "AENDT": ended,
            "AENTM": _seconds(end),
            "AENDTF": end_flag,
            "ASTDY": study_day(began, day_one) if began and day_one else None,
            "AENDY": study_day(ended, day_one) if ended and day_one else None,
            "TRTEMFL": "Y" if emergent else "",
        }


def given_by_epoch(exposures: Sequence[Exposure]) -> dict[str, str]:
    """What TRTA is in each epoch, in the order of the epochs."""
    letters: dict[str, set[str]] = {}
    for each in exposures:
        letters.setdefault(each.epoch, set()).add(each.treatment)
    return {epoch: "+".join(sorted(given)) for epoch, given in letters.items()}


def _seconds(stored: str) -> int | None:
    if not has_time(stored):
        return None
    clock = time.fromisoformat(stored.partition("T")[2])
    return 3600 * clock.hour + 60 * clock.minute + clock.second


def _in_effect(exposures: Sequence[Exposure], onset: str) -> str:
    given = given_by_epoch(exposures)
    starts = {epoch: first_start([each for each in exposures if each.epoch == epoch]) for epoch in given}
    begun = [(start, epoch) for epoch, start in starts.items() if start and onset and not is_before(onset, start)]
    return given[max(begun)[1] if begun else exposures[0].epoch]
