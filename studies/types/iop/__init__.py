"""Intraocular pressure of both eyes, after section 2.7 of FDA's dataset specifications of 2018."""

from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction
from itertools import pairwise
from types import MappingProxyType

from scoring.casebook import Casebook
from scoring.datasets import DataType, derived
from scoring.forms import Field
from scoring.kinds import YES_NO, Choice, Number, Text
from scoring.status import Finding
from scoring.times import TimeOfDay
from studies.checks.library import EditCheck
from studies.checks.plausible import IMPLAUSIBLE
from studies.crf.observations import EYES
from studies.method import SPECIFICATION
from studies.protocol import exact
from studies.types.iop.design import IopDesign
from studies.visits.datasets.columns import DatasetColumn, RecordSource, at_baseline
from studies.visits.definition.declarations import (
    BASELINE,
    CrfField,
    Declaration,
    DemoProfile,
    DerivedParameter,
    EachTime,
    EnteredParameter,
    SdtmMapping,
)
from studies.visits.definition.preset import visit_preset
from studies.visits.rules.plausible import VISIT_CHECKS, out_of_range, readings
from studies.visits.rules.subject_result import VisitResult
from studies.visits.study import VisitStudy

_PRESSURE = Number(0, 80, decimals=True, may_be_not_done=True)
_FALL = DemoProfile(24, 27, on_drug=0.75, scatter=0.01)


def _eye(side: str) -> EnteredParameter:
    constants = {"--ORRESU": "mmHg", "--LOC": "EYE", "--LAT": side.upper()}
    sdtm_mapping = SdtmMapping(EYES, constants, ("IOP", "Intraocular Pressure"))
    label = f"Intraocular pressure, {side.lower()} eye (mmHg)"
    return EnteredParameter(
        f"IOP{side[0]}", label, f"{side} eye", _PRESSURE, demo_profile=_FALL, sdtm_mapping=sdtm_mapping
    )


IOPL, IOPR = _eye("Left"), _eye("Right")
MEANIOP = DerivedParameter(
    "MEANIOP",
    "Mean IOP of both eyes (mmHg)",
    "Mean",
    inputs=(IOPL.code, IOPR.code),
    compute=lambda now, _: Fraction(sum(now.values()), 2),
    rule="the mean of the two eyes",
)
_IRIS = Choice.of("BLUE", "GRAY", "GREEN", "HAZEL", "BROWN", "MIXED", "OTHER")


def _acuity(side: str) -> CrfField:
    original = f"Best corrected visual acuity of {side.lower()} eye at baseline"
    return CrfField(f"VIS{side[0]}BL", f"{side} Eye 20/200 or Better at Baseline", YES_NO, BASELINE, ("Y",), original)


class Iop(VisitStudy[IopDesign]):
    name = "iop"
    source = f"section 2.7 of {SPECIFICATION}"
    own_choices = MappingProxyType(
        {"A late or early reading": "Beyond window_minutes it is queried. It is analysed as scheduled."}
    )
    title = "Intraocular pressure"
    settings = IopDesign
    usual_ages = (18, 90)
    own_checks = (
        *VISIT_CHECKS,
        EditCheck(
            "Implausible pressure", "A pressure is outside `eye_pressure`, or changes by over `eye_pressure_change`."
        ),
    )
    treatments = ("A", "B")
    preset = visit_preset(
        IopDesign,
        questions=(
            Field("hours", "Hours of the readings", Text(), required=True),
            Field("hour_zero", "Time of hour 0", TimeOfDay(), required=True),
        ),
        criteria=(
            {"id": "I1", "kind": "inclusion", "text": "Aged 18 or over", "measure": "age", "min": 18},
            {"id": "I2", "kind": "inclusion", "text": "Open-angle glaucoma or ocular hypertension in both eyes"},
            *(
                {
                    "id": id,
                    "kind": "inclusion",
                    "text": f"22 to 34 mmHg in the {eye.row_label.lower()} at baseline",
                    "measure": f"baseline_{eye.field.name}",
                    "min": 22,
                    "max": 34,
                }
                for id, eye in (("I3", IOPL), ("I4", IOPR))
            ),
            {"id": "I5", "kind": "inclusion", "text": "Best corrected acuity of 20/200 or better in each eye"},
            {"id": "E1", "kind": "exclusion", "text": "Another form of glaucoma, or recent eye surgery"},
        ),
    )

    def implausible(self, casebook: Casebook) -> Iterator[Finding]:
        yield from super().implausible(casebook)
        limits = self.protocol.checks
        for eye in (IOPL, IOPR):
            name = eye.field.name
            yield from out_of_range(self.plan, casebook, name, eye.row_label, limits.eye_pressure)
            for (earlier, _, before), (label, record, now) in pairwise(readings(self.plan, casebook, name)):
                if abs(now - before) > limits.eye_pressure_change:
                    message = f"At {label}, “{eye.row_label}” is far from what it was at {earlier}."
                    yield Finding(IMPLAUSIBLE, record.at(name), message)

    def declare(self) -> Declaration:
        design = self.design
        iris = CrfField("IRISCOL", "Iris Color", _IRIS, BASELINE, examples=("BLUE", "GREEN", "HAZEL", "BROWN"))
        return Declaration(
            "ADIP",
            "Intraocular Pressure Analysis Dataset",
            parameters=(IOPL, IOPR, MEANIOP),
            endpoints=(EachTime(MEANIOP.code, "Mean IOP", exact(design.margin), exact(design.majority_margin)),),
            condition="EYES",
            crf_fields=(iris, _acuity("Left"), _acuity("Right")),
            hours=tuple(map(exact, design.hours)),
            hour_zero=design.starts_at,
            window_minutes=design.window_minutes,
            carries=False,
        )

    def own_subject_columns(self) -> Iterator[DatasetColumn[VisitResult]]:
        for eye in (IOPL, IOPR):
            original = f"IOP of {eye.row_label.lower()} at baseline (Day0/hour0)"
            yield at_baseline(f"{eye.code}BL", f"IOP of {eye.row_label.title()} at Baseline (mmHg)", eye, original)

    def own_record_columns(self) -> Iterator[DatasetColumn[RecordSource]]:
        scheduled = f"{self.design.hour_zero} plus ATPTN hours"
        whole = (
            f"The minutes elapsed to ADTM from {scheduled} on the visit's scheduled day, so days off schedule count. "
            "Blank with no ADY, or no time of day."
        )
        yield DatasetColumn(derived("AWTIME", "Visit Window Time", DataType.INTEGER, whole), self._minutes_off_schedule)
        of_day = f"The reading's time of day minus {scheduled}, in minutes, whatever its date. Blank with no time."
        yield DatasetColumn(
            derived("AWCLOCK", "Minutes off the Scheduled Time of Day", DataType.INTEGER, of_day),
            lambda source: source.subject.result.minutes_off(source.assessment),
        )

    def _minutes_off_schedule(self, source: RecordSource) -> int | None:
        reading, zone = source.assessment, self.protocol.zone(source.subject.casebook.site)
        clock = reading.record.text("time")
        if not (clock and reading.date and reading.day and reading.window):
            return None
        actual = datetime.combine(reading.date, time.fromisoformat(clock), zone)
        scheduled = self.plan.scheduled(reading.slot, reading.window.target).replace(tzinfo=zone)
        return int((actual.astimezone(UTC) - scheduled.astimezone(UTC)) / timedelta(minutes=1))
