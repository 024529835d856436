"""SE and SV: the elements through which each subject passed, and the visits that they made."""

from collections.abc import Collection, Iterator
from functools import partial

from scoring.datasets import DatasetClass, DataType, Row, assigned, conditional, derived
from studies.crf.forms import DISPOSITION
from studies.crf.timeline import SCREENING_CODE, UNKNOWN_CODE
from studies.crf.treatments import treatment_names
from studies.sdtm.domain import EPOCH, Domain, entered, study_day_variable
from studies.sdtm.subject import SdtmSubject

TEXT = DataType.TEXT


def element_name(code: str) -> str:
    return {SCREENING_CODE: "Screening", UNKNOWN_CODE: "Treatment not known"}.get(code) or treatment_names(
        code.split("+")
    )


def subject_elements(planned: Collection[str]) -> Domain:
    """SE, for a study whose TE has these codes."""
    start = "Screening: the first of consent, enrolment, randomization and exposure. Others: their first EXSTDTC."
    return Domain(
        "SE",
        "Subject Elements",
        DatasetClass.SPECIAL_PURPOSE,
        "One record per actual element per subject",
        (
            assigned("ETCD", "Element Code", TEXT, "As in TE, by the treatments given; UNPLAN if TE lacks them."),
            assigned("ELEMENT", "Description of Element", TEXT, "As in TE."),
            EPOCH,
            derived("SESTDTC", "Start Date/Time of Element", TEXT, start),
            derived("SEENDTC", "End Date/Time of Element", TEXT, "The next SESTDTC; for the last, DM.RFPENDTC."),
            study_day_variable("SESTDY", "Study Day of Start of Element"),
            study_day_variable("SEENDY", "Study Day of End of Element"),
            conditional(assigned("SEUPDES", "Description of Unplanned Element", TEXT, "The treatments given.")),
        ),
        partial(_rows, planned),
    )


def _rows(planned: Collection[str], subject: SdtmSubject) -> Iterator[Row]:
    elements = [each for each in subject.elements if each.start]
    ends = [*(each.start for each in elements[1:]), subject.casebook.record(DISPOSITION.name).text("date")]
    for (epoch, code, start), end in zip(elements, ends, strict=False):
        name = element_name(code)
        named = {"ETCD": code, "ELEMENT": name} if code in planned else {"ETCD": "UNPLAN", "SEUPDES": name}
        yield {**named, "EPOCH": epoch, "SESTDTC": start, "SEENDTC": end}


def _visits(subject: SdtmSubject) -> Iterator[Row]:
    for _, visit in sorted(subject.visits.items()):
        first, last = min(visit.days, default=""), max(visit.days, default="")
        unplanned = visit.number.denominator > 1
        reason = visit.reason or ("Unscheduled visit" if unplanned else "")
        yield {**visit.timing, "EPOCH": visit.epoch, "SVSTDTC": first, "SVENDTC": last, "SVUPDES": reason}


_NUMBER = "As in TV. An unscheduled visit counts on in hundredths from the visit before it."
SV = Domain(
    "SV",
    "Subject Visits",
    DatasetClass.SPECIAL_PURPOSE,
    "One record per subject per actual visit",
    (
        assigned("VISITNUM", "Visit Number", DataType.FLOAT, _NUMBER),
        assigned("VISIT", "Visit Name", TEXT, "As in TV."),
        conditional(assigned("VISITDY", "Planned Study Day of Visit", DataType.INTEGER, "From the protocol.")),
        EPOCH,
        derived("SVSTDTC", "Start Date/Time of Visit", TEXT, "The date of the visit's first assessment."),
        derived("SVENDTC", "End Date/Time of Visit", TEXT, "The date of its last."),
        study_day_variable("SVSTDY", "Study Day of Start of Visit"),
        study_day_variable("SVENDY", "Study Day of End of Visit"),
        conditional(entered("SVUPDES", "Description of Unplanned Visit", "Unscheduled: reason; or Vitals: visit.")),
    ),
    _visits,
    keys=("VISITNUM",),
)
