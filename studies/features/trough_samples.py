"""The trough sample: the tube is weighed before and after a morning dose, and blood is taken before the evening's."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.casebook import Casebook, Record
from scoring.datasets import DataType, FormField, derived
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Number, Text, not_done
from scoring.status import Finding, Task
from scoring.times import Moment, hours_after, hours_between
from scoring.wording import counted, fixed, lateness, wall_clock
from studies.crf.exposure import TREATMENT
from studies.crf.forms import DISPOSITION, ONGOING, stage
from studies.crf.observations import (
    CONCENTRATIONS,
    FINDINGS_ABOUT,
    STUDY_TREATMENT,
    Measurement,
    Observation,
    Panel,
    TimePoint,
)
from studies.crf.treatments import PLACEBO
from studies.study_type import Sheets
from studies.visits.datasets.columns import DatasetColumn
from studies.visits.definition.declarations import VISITS
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature, FeatureDesign
from studies.visits.rules.subject_result import VisitResult
from studies.visits.rules.timing import noon

TROUGH, DOSE_UNIT = "trough", "g"
_AMOUNT = Number(0, 99_999, decimals=True)
_WEIGHT = Number(0, 999, decimals=True)
_MORNING = ("wgt_bef", "dosed", "wgt_aft")
_HALF_A_DAY = 12 * 60
_LIMIT_OF_QUANTIFICATION = 0.25  # In the demo.
_WEIGHED = {"--OBJ": STUDY_TREATMENT, "--ORRESU": DOSE_UNIT}
_SAMPLE = tuple(FormField(TROUGH, field) for field in ("pktrgh", "blq", "not_taken"))
_TUBE = Panel(
    TROUGH,
    (
        (field, Measurement(FINDINGS_ABOUT, field.upper(), f"Tube Weight {when} Morning Dose", _AMOUNT, _WEIGHED))
        for field, when in (("wgt_bef", "before"), ("wgt_aft", "after"))
    ),
)


class TroughDesign(FeatureDesign):
    trough_day: int
    trough_hours: int
    trough_window_minutes: int
    trough_unit: str


class TroughSamples(Feature[TroughDesign]):
    settings = TroughDesign

    def forms(self) -> Iterator[Form]:
        yield _trough_form(self.design)

    def findings(self, result: VisitResult) -> Iterator[Finding]:
        return _trough_findings(self.design, result)

    def tasks(self, result: VisitResult) -> Iterator[Task]:
        return _trough_tasks(self.design, result, self.protocol.zone(result.casebook.site))

    def time_points(self, result: VisitResult) -> Iterator[TimePoint]:
        record = result.casebook.record(TROUGH)
        yield TimePoint({"--DTC": record.text("dosed"), "EPOCH": TREATMENT}, _TUBE.observations(record))
        missed = record.text("not_taken") and not_done(record.text("not_taken"))
        if found := "BLQ" if record.yes("blq") else record.text("pktrgh") or missed:
            yield TimePoint({"--DTC": record.text("sampled"), "EPOCH": TREATMENT}, [Observation(self._level(), found)])

    def measurements(self) -> list[Measurement]:
        return [*_TUBE, self._level()]

    def _level(self) -> Measurement:
        constants = {"--ORRESU": self.design.trough_unit, "--SPEC": "BLOOD"}
        kind = _Level(0, _AMOUNT.highest)
        return Measurement(CONCENTRATIONS, "TROUGH", "Trough Concentration", kind, constants, entered_in=_SAMPLE)

    def subject_columns(self) -> Iterator[DatasetColumn[VisitResult]]:
        level = derived("PKTRGH", "PK Trough Level", DataType.FLOAT, "Trough: pktrgh; 0 if blq is Y.")
        yield DatasetColumn(level, lambda result: Trough.of(result.casebook).level)

    def simulate(self, plan: Plan, sheets: Sheets, random: Random, finished: bool) -> None:
        if self.design.trough_day:
            sheets[TROUGH] = list(_simulated_troughs(self.design, sheets, random, finished))


class _Level(Number):
    @property
    def hint(self) -> str:
        return "a number, or BLQ for below the limit of quantification"


def _trough_form(design: TroughDesign) -> Form:
    fields = (
        Field("wgt_bef", f"Tube before the morning dose ({DOSE_UNIT})", _WEIGHT),
        Field("dosed", "Morning dose applied", Moment()),
        Field("wgt_aft", f"Tube after the morning dose ({DOSE_UNIT})", _WEIGHT),
        Field("sampled", "Blood taken, from untreated skin", Moment()),
        Field("not_taken", "If no blood was taken, why", Text()),
        Field("pktrgh", f"Concentration ({design.trough_unit})", _AMOUNT),
        Field("blq", "Below the limit of quantification", YES_NO),
    )
    return Form(TROUGH, "Trough", fields)


class Trough(NamedTuple):
    record: Record

    @classmethod
    def of(cls, casebook: Casebook) -> "Trough":
        return cls(casebook.record(TROUGH))

    @property
    def level(self) -> Fraction | None:
        """The concentration. A result below the limit of quantification is 0, whatever number came with it."""
        return Fraction() if self.record.yes("blq") else self.record.number("pktrgh")

    @property
    def dose(self) -> Fraction | None:
        """The weight that the tube lost, or None if a weight is lacking or the tube gained."""
        before, after = self.record.number("wgt_bef"), self.record.number("wgt_aft")
        return None if before is None or after is None or after > before else before - after

    @property
    def hours(self) -> Fraction | None:
        """The hours from the morning dose to the sample."""
        dosed, sampled = self.record.moment("dosed"), self.record.moment("sampled")
        return hours_between(dosed, sampled) if dosed and sampled else None

    @property
    def accounted_for(self) -> bool:
        """Whether there is a sample, or a reason for none."""
        return bool(self.record.text("sampled") or self.record.text("not_taken"))


def trough_date(design: TroughDesign, result: VisitResult) -> date | None:
    """The date on which the sample is due, or None if none is.

    Like the visits, it counts from the baseline visit, or from randomization until that has a date.
    """
    randomized = result.casebook.subject.day("randomized")
    if not (randomized and design.trough_day):
        return None
    return (result.baseline.date or randomized) + timedelta(design.trough_day - 1)


def _trough_tasks(design: TroughDesign, result: VisitResult, zone: ZoneInfo) -> Iterator[Task]:
    """The weighing and the sample, while they are due. A level is never a task: placebo samples need no assay."""
    trough, day = Trough.of(result.casebook), trough_date(design, result)
    if not day or trough.accounted_for or stage(result.casebook) != ONGOING or _is_past(result, day):
        return
    record, midday = trough.record, noon(day, zone)
    if lacking := [name for name in _MORNING if not record.text(name)]:
        yield Task("Weigh the tube before and after the morning dose", record.at(lacking[0]), midday, _HALF_A_DAY)
    label, address = "Take the trough sample before the evening dose", record.at("sampled")
    if dosed := record.moment("dosed"):
        yield Task(label, address, hours_after(dosed, Fraction(design.trough_hours)), design.trough_window_minutes)
    else:
        yield Task(label, address, midday, _HALF_A_DAY)


def _trough_findings(design: TroughDesign, result: VisitResult) -> Iterator[Finding]:
    """What is missing, contradictory or late in the trough form. No message quotes a level, which would unblind."""
    trough, day = Trough.of(result.casebook), trough_date(design, result)
    record, sampled = trough.record, trough.record.day("sampled")
    if day and not trough.accounted_for and result.dosing.dosed and _is_past(result, day):
        yield Finding("missed", record.at("sampled"), "There is neither a trough sample nor a reason for none.")
    elif trough.level is not None and not sampled:
        yield Finding("incomplete", record.at("sampled"), "There is a concentration, and no time for its sample.")
    if sampled and record.text("not_taken"):
        yield Finding("contradiction", record.at("not_taken"), "There is a trough sample, and a reason for none.")
    if record.yes("blq") and record.number("pktrgh"):
        message = "There is a concentration, yet it is marked below the limit of quantification."
        yield Finding("contradiction", record.at("blq"), message)
    if record.text("wgt_bef") and record.text("wgt_aft") and trough.dose is None:
        yield Finding("contradiction", record.at("wgt_aft"), "The tube weighs more after the dose than before it.")
    if sampled and (lacking := [name for name in _MORNING if not record.text(name)]):
        yield Finding(
            "incomplete", record.at(lacking[0]), "The dose before the trough sample lacks a weight or a time."
        )
    yield from _timing_findings(design, trough, day)


def _timing_findings(design: TroughDesign, trough: Trough, day: date | None) -> Iterator[Finding]:
    # The dose decides the day: 12 hours after a late one is past midnight.
    record = trough.record
    name = "dosed" if record.text("dosed") else "sampled"
    if day and (actual := record.day(name)) and actual != day:
        message = f"The trough belongs on day {design.trough_day} ({day}), not on {actual}."
        yield Finding("out-of-window", record.at(name), message)
    if (
        trough.hours is not None
        and abs(off := 60 * (trough.hours - design.trough_hours)) > design.trough_window_minutes
    ):
        due = f"{counted(design.trough_hours, 'hour')} after the morning dose"
        message = f"The trough sample was {lateness(timedelta(minutes=float(off)))}: it is due {due}."
        yield Finding("out-of-window", record.at("sampled"), message)


def _is_past(result: VisitResult, day: date) -> bool:
    """Whether the data shows the subject in the study after that day."""
    later = (result.casebook.record(DISPOSITION.name).day("date"), *(each.date for each in result.assessments))
    return any(each and each > day for each in later)


def on_placebo(sheets: Sheets) -> set[str]:
    """The numbers of the simulated subjects on placebo. Each is randomized under their own number."""
    return {row["number"] for row in sheets.get("randomization", ()) if row["treatment"] == PLACEBO}


def _simulated_troughs(
    design: TroughDesign, sheets: Sheets, random: Random, finished: bool
) -> Iterator[dict[str, str]]:
    """A row of the trough form for each subject. Levels come only once the study is finished, and not on placebo."""
    visits, placebo = sheets[VISITS], on_placebo(sheets)
    last_seen = {row["subject"]: date.fromisoformat(row["date"]) for row in visits}
    for index, baseline in enumerate(row for row in visits if row["visit"] == design.names[design.baseline - 1]):
        subject, day = baseline["subject"], date.fromisoformat(baseline["date"]) + timedelta(design.trough_day - 1)
        if index % 20 == 10 or day > last_seen[subject]:
            yield {"subject": subject, "not_taken": "Did not come back for it"}
            continue
        dosed = datetime.combine(day, time(7, random.randint(0, 59)))
        sampled = dosed + timedelta(
            hours=design.trough_hours, minutes=random.uniform(-0.4, 0.4) * design.trough_window_minutes
        )
        full, level = random.uniform(42, 52), random.lognormvariate(-0.7, 0.8)
        row = {"subject": subject, "dosed": wall_clock(dosed), "sampled": wall_clock(sampled)}
        row |= {"wgt_bef": fixed(full), "wgt_aft": fixed(full - random.uniform(2, 5))}
        if finished and subject not in placebo:
            row |= {"blq": "Y"} if level < _LIMIT_OF_QUANTIFICATION else {"blq": "N", "pktrgh": fixed(level)}
        yield row
