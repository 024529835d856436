"""Pressures that are unlikely, and how far each reading was from its time."""

from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise

from scoring.casebook import Casebook
from scoring.datasets import DataType, derived
from scoring.status import Finding
from studies.checks.library import EditCheck
from studies.checks.plausible import IMPLAUSIBLE
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature, FeatureDesign
from studies.visits.rules.plausible import out_of_range, readings


class EyePressure(Feature[FeatureDesign]):
    needs = ("IOPL", "IOPR")
    checks = (
        EditCheck(
            "Implausible pressure", "A pressure is outside `eye_pressure`, or changes by over `eye_pressure_change`."
        ),
    )

    def implausible(self, plan: Plan, casebook: Casebook) -> Iterator[Finding]:
        limits = self.protocol.thresholds
        for code in self.needs:
            name, eye = code.lower(), plan.by_code[code].row_label
            yield from out_of_range(plan, casebook, name, eye, limits.eye_pressure)
            for (earlier, _, before), (label, record, now) in pairwise(readings(plan, casebook, name)):
                if abs(now - before) > limits.eye_pressure_change:
                    message = f"At {label}, “{eye}” is far from what it was at {earlier}."
                    yield Finding(IMPLAUSIBLE, record.at(name), message, grounds=f"{before} to {now}")

    def record_columns(self, plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
        scheduled = f"{plan.declared.hour_zero or time(8):%H:%M} plus ATPTN hours"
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
        scheduled = source.subject.result.plan.scheduled(reading.slot, reading.window.target).replace(tzinfo=zone)
        return int((actual.astimezone(UTC) - scheduled.astimezone(UTC)) / timedelta(minutes=1))
