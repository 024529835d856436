"""Counts of lesions that are unlikely, or that contradict another score."""

from collections.abc import Iterator
from itertools import pairwise
from random import Random

from scoring.casebook import Casebook, Record
from scoring.datasets import DataType, collected, flag
from scoring.kinds import Number
from scoring.status import Finding
from scoring.wording import yes_no_or_blank
from studies.checks.library import EditCheck
from studies.checks.plausible import IMPLAUSIBLE
from studies.settings.base import exact
from studies.study_type import Sheets
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import VISITS
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature, FeatureDesign
from studies.visits.rules.plausible import out_of_range, readings
from studies.visits.rules.subject_result import VisitResult

_COUNT_CHECK = EditCheck(
    "Implausible counts",
    "A count is over `most_lesions`; or over `leap_factor` times the one before, and at least `leap_lesions` more.",
)
_SUBSETS = ("AK4", "NEWAK")  # Their lesions are counted in AK too.


class _Counts(Feature[FeatureDesign]):
    def implausible(self, plan: Plan, casebook: Casebook) -> Iterator[Finding]:
        limits = self.protocol.thresholds
        for count in (each for each in plan.entered if isinstance(each.kind, Number)):
            name = count.field.name
            yield from out_of_range(plan, casebook, name, count.row_label, [0, limits.most_lesions])
            for (earlier, _, before), (label, record, now) in pairwise(readings(plan, casebook, name)):
                leaps = now - before >= limits.leap_lesions and now > exact(limits.leap_factor) * before
                if leaps and now <= limits.most_lesions:
                    message = f"At {label}, “{count.row_label}” is far above what it was at {earlier}."
                    yield Finding(IMPLAUSIBLE, record.at(name), message, grounds=f"{before} to {now}")


class AcneLesions(_Counts):
    needs = ("IGA",)
    checks = (
        _COUNT_CHECK,
        EditCheck("Clear, with lesions", "The IGA is clear, and there are more lesions than `lesions_when_clear`."),
    )

    def findings(self, result: VisitResult) -> Iterator[Finding]:
        for label, record in result.every_visit():
            if self._is_clear_with_lesions(record):
                message = f"{label} has an IGA that does not go with its counts of lesions."
                yield Finding("contradiction", record.at("iga"), message)

    def simulate(self, plan: Plan, sheets: Sheets, random: Random, finished: bool) -> None:
        for row in sheets[VISITS]:
            if self._is_clear_with_lesions(Record(VISITS, "", row)):
                row["iga"] = "1"

    def _is_clear_with_lesions(self, visit: Record) -> bool:
        lesions = sum(visit.whole(name) or 0 for name in ("numinf", "numnon", "numnod"))
        return visit.whole("iga") == 0 and lesions > self.protocol.thresholds.lesions_when_clear


class Keratoses(_Counts):
    needs = ("AK", *_SUBSETS)
    checks = (_COUNT_CHECK, EditCheck("Lesions", "The large or the new lesions are more than all lesions."))

    def findings(self, result: VisitResult) -> Iterator[Finding]:
        labels = {code: result.plan.by_code[code].row_label for code in self.needs}
        for each in result.assessments:
            total = each.observed("AK")
            for subset in _SUBSETS:
                if total is not None and (each.observed(subset) or 0) > total:
                    message = (
                        f"At {each.slot.label}, “{labels[subset]}” is over “{labels['AK']}”, which should include them."
                    )
                    yield Finding("contradiction", each.record.at(subset.lower()), message)

    def record_columns(self, plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
        def new(source: RecordSource) -> int | None:
            return source.assessment.record.whole("newak")

        rule = "Y if NEWAK is over 0, N if it is 0, and blank with no count."
        yield DatasetColumn(flag("NEWAKFL", "New AK Lesion Appears", rule), lambda source: yes_no_or_blank(new(source)))
        origin = "Visits: newak, on each of the visit's rows. It is never carried forward."
        yield DatasetColumn(collected("NEWAK", "Number of New AK Lesions", DataType.INTEGER, origin), new)

    def simulate(self, plan: Plan, sheets: Sheets, random: Random, finished: bool) -> None:
        for row in sheets[VISITS]:
            for name in map(str.lower, _SUBSETS):
                if row.get(name, "").isdigit() and row["ak"].isdigit():
                    row[name] = min(row[name], row["ak"], key=int)
