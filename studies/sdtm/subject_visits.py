"""SV: the visits that took place, from the time points at which anything was observed."""

from collections.abc import Iterator
from fractions import Fraction

from scoring.datasets import DatasetClass, DataType, Datum, Row, assigned, conditional, derived
from scoring.kinds import is_not_done
from studies.crf.observations import TimePoint
from studies.sdtm.domain import Domain, entered, study_day_variable
from studies.sdtm.subject import SdtmSubject

TEXT = DataType.TEXT
_NUMBER = "The visit's place in the protocol. An unscheduled one counts on in hundredths from the visit before it."


def _rows(subject: SdtmSubject) -> Iterator[Row]:
    visits: dict[Datum, list[TimePoint]] = {}
    for time_point in subject.time_points:
        if (number := time_point.timing.get("VISITNUM")) is not None and _took_place(time_point):
            visits.setdefault(number, []).append(time_point)
    for number in sorted(visits, key=lambda number: Fraction(str(number))):
        first = visits[number][0]
        days = [str(time).partition("T")[0] for each in visits[number] if (time := each.timing.get("--DTC"))]
        yield {
            **{name: first.timing.get(name) for name in ("VISITNUM", "VISIT", "VISITDY")},
            "SVSTDTC": min(days, default=""),
            "SVENDTC": max(days, default=""),
            "SVUPDES": first.reason,
        }


def _took_place(time_point: TimePoint) -> bool:
    return bool(time_point.timing.get("--DTC")) or any(not is_not_done(each.value) for each in time_point.observations)


SV = Domain(
    "SV",
    "Subject Visits",
    DatasetClass.SPECIAL_PURPOSE,
    "One record per subject per actual visit",
    (
        assigned("VISITNUM", "Visit Number", DataType.FLOAT, _NUMBER),
        assigned("VISIT", "Visit Name", TEXT, "The visit's name in the protocol."),
        conditional(assigned("VISITDY", "Planned Study Day of Visit", DataType.INTEGER, "From the protocol.")),
        derived("SVSTDTC", "Start Date/Time of Visit", TEXT, "The date of the visit's first assessment."),
        derived("SVENDTC", "End Date/Time of Visit", TEXT, "The date of its last."),
        study_day_variable("SVSTDY", "Study Day of Start of Visit"),
        study_day_variable("SVENDY", "Study Day of End of Visit"),
        conditional(entered("SVUPDES", "Description of Unplanned Visit", "Unscheduled: reason.")),
    ),
    _rows,
    keys=("VISITNUM",),
)
