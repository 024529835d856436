"""Values that are possible, but more likely to be slips. They are also questioned as they are typed."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from scoring.casebook import Casebook, Record
from scoring.status import Finding
from scoring.times import hours_between
from scoring.wording import plain
from studies.crf.logs import VITAL_SIGNS
from studies.settings.thresholds import CheckLimits

IMPLAUSIBLE = "implausible"
_SIGNS = ("systolic", "diastolic", "pulse", "respiration", "temperature", "height", "weight")
_GROWN_AT = 12  # Under this age only the temperature has an adult's range.


def outside(record: Record, name: str, label: str, ends: Sequence[float], quoted: bool = True) -> Iterator[Finding]:
    """A score must not be `quoted`."""
    if record.text(name) and not record.not_done(name) and not ends[0] <= float(record.text(name)) <= ends[1]:
        said = f"{label}, {record.text(name)}," if quoted else label
        message = f"{said} is outside the plausible range of {plain(ends[0])} to {plain(ends[1])}."
        yield Finding(IMPLAUSIBLE, record.at(name), message, grounds=record.text(name))


def implausible_age(casebook: Casebook, limits: CheckLimits, usual: Sequence[float]) -> Iterator[Finding]:
    return outside(casebook.subject, "age", "Age", limits.age or usual)


def implausible_vital_signs(casebook: Casebook, limits: CheckLimits) -> Iterator[Finding]:
    age = casebook.subject.whole("age")
    records = sorted(casebook.records(VITAL_SIGNS.name), key=lambda record: record.text("date"))
    for name in ("temperature",) if age is not None and age < _GROWN_AT else _SIGNS:
        for record in records:
            yield from outside(record, name, VITAL_SIGNS.by_name[name].label, getattr(limits, name))
    for name, most in (("height", limits.height_change_percent), ("weight", limits.weight_change_percent)):
        measured = [(record, value) for record in records if (value := record.number(name))]
        for (_, before), (record, now) in pairwise(measured):
            if 100 * abs(now - before) > most * before:
                message = f"{VITAL_SIGNS.by_name[name].label} goes from {plain(before)} to {plain(now)}."
                yield Finding(IMPLAUSIBLE, record.at(name), message)


def overlong_wear(record: Record, end: str, label: str, planned: Fraction, limits: CheckLimits) -> Iterator[Finding]:
    """`end` is the field for when the patch came off, and `planned` is in hours."""
    applied, ended = record.moment("applied"), record.moment(end)
    if applied and ended and (hours := hours_between(applied, ended)) > planned + limits.extra_wear_hours:
        message = f"{label} was worn for {round(hours):,} hours, where at most {plain(planned)} are expected."
        yield Finding(IMPLAUSIBLE, record.at(end), message)
