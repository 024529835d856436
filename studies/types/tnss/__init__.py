"""Nasal sprays for allergic rhinitis, after FDA's draft guidance on mometasone furoate."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction
from random import Random

from scoring.analyses import Analysis
from scoring.casebook import Casebook
from scoring.datasets import Table
from scoring.forms import Field, Form
from scoring.grid import Grid, SubjectAction
from scoring.report import Report
from scoring.status import Status
from studies.adam.adsl import adsl_values
from studies.adam.exposure_dates import dated_periods
from studies.checks.library import EditCheck
from studies.crf.course import Compliance, Course
from studies.crf.exposure import Arm, Exposure
from studies.crf.observations import Measurement, TimePoint
from studies.crf.treatments import Code
from studies.method import Method
from studies.overrides.rulings import Ruling
from studies.study_type import BaselineMeasure, CriterionMeasure, Sheets, StudyType, Subject
from studies.types.tnss import demo, forms, listings, rules, sdtm, status
from studies.types.tnss.adns import FROM_ADSL, adns_dataset, mean_rows, rating_rows
from studies.types.tnss.adsl import adsl_dataset, adsl_row
from studies.types.tnss.analyses import tnss_analyses
from studies.types.tnss.design import PRESET, TnssDesign
from studies.types.tnss.grid import diary_grids
from studies.types.tnss.method import tnss_method
from studies.types.tnss.report import baseline_measures, tnss_report
from studies.types.tnss.rules import DiaryResult


class Tnss(StudyType[TnssDesign, DiaryResult]):
    name = "tnss"
    title = "Nasal symptom diary"
    guidance = "FDA's guidance on mometasone nasal spray"
    settings = TnssDesign
    own_checks = (
        EditCheck("Diary", "A line lacks a score or its dose, is off its time, or has a dose that contradicts it."),
        EditCheck("Run-in", "The diary's days disagree with randomization, or a placebo responder was randomized."),
        EditCheck("Rescue", "A rescue medication was taken, so its start must be checked."),
    )
    preset = PRESET

    def cautions(self) -> list[str]:
        return self.design.cautions()

    def method(self) -> Method:
        return tnss_method(self.design)

    @property
    def models_sites(self) -> bool:
        return True

    def own_forms(self) -> tuple[Form, ...]:
        return (forms.diary_form(self.design),)

    def subject_fields(self) -> tuple[Field, ...]:
        return forms.subject_fields(self.design)

    def own_measures(self) -> Mapping[str, CriterionMeasure[DiaryResult]]:
        return {
            "baseline_rtnss": CriterionMeasure("The baseline mean rTNSS, once its ratings are all in.", _final_baseline)
        }

    def derive_subject(self, casebook: Casebook) -> DiaryResult:
        return rules.derive_subject(self.design, casebook)

    def exposures(self, result: DiaryResult, code: Code) -> tuple[Exposure, ...]:
        return tuple(sdtm.exposures(result, code))

    def arm(self, given: Mapping[str, str]) -> Arm:
        return sdtm.arm(given[""])

    def planned_course(self) -> Course:
        return sdtm.course(self.design)

    def compliance(self, result: DiaryResult) -> Compliance | None:
        return sdtm.compliance(self.design, result)

    def measurements(self) -> Iterable[Measurement]:
        return sdtm.PANEL

    def visits_of(self, form: str, row: str) -> Iterable[str]:
        return sdtm.visits_of(form)

    def time_points(self, result: DiaryResult) -> tuple[TimePoint, ...]:
        return tuple(sdtm.time_points(result))

    def rulings(self, result: DiaryResult, code: Code) -> tuple[Ruling, ...]:
        return result.populations.with_code(code).rulings

    def grids(self, result: DiaryResult) -> tuple[Grid, ...]:
        return diary_grids(self.design, result, self.protocol.zone(result.casebook.site))

    def actions(self, result: DiaryResult) -> tuple[SubjectAction, ...]:
        return tuple(status.actions(self.design, result))

    def baseline_measures(self) -> Sequence[BaselineMeasure[DiaryResult]]:
        return baseline_measures()

    def first_exposure(self, result: DiaryResult) -> date | None:
        return next((rating.on for rating in result.doses(2)), None)

    def own_status(self, result: DiaryResult) -> Status:
        zone = self.protocol.zone(result.casebook.site)
        return status.tnss_status(self.design, result, zone, with_scores=not self.protocol.hide_earlier_scores)

    def build_adam(self, subjects: Sequence[Subject[DiaryResult]]) -> list[Table]:
        design, blind = self.design, not any(subject.code for subject in subjects)
        adsl, adns = Table(adsl_dataset(design)), Table(adns_dataset(design))
        for subject in subjects:
            zone = self.protocol.zone(subject.casebook.site)
            shared = adsl_values(self.protocol, subject.casebook, self.exposures(subject.result, subject.code))
            row = {**shared, **dated_periods(adsl_row(design, subject, zone, blind))}
            adsl.extend([row])
            from_adsl = {name: row.get(name) for name in FROM_ADSL}
            adns.extend_groups(list(rating_rows(design, subject.result)), from_adsl)
            adns.extend(list(mean_rows(design, subject.result)), from_adsl)
        return [adsl, adns]

    def build_listings(self, subjects: Sequence[Subject[DiaryResult]]) -> list[Table]:
        summary, raw, carried = Table(listings.SUMMARY), Table(listings.RAW), Table(listings.CARRIED)
        for subject in subjects:
            keys = listings.listing_identity(self.protocol, subject)
            summary.extend([listings.summary_row(self.design, subject)], keys)
            for table, rows in zip((raw, carried), listings.diary_rows(self.design, subject.result), strict=True):
                table.extend(rows, keys)
        return [summary, raw, carried]

    def report(self, subjects: Sequence[Subject[DiaryResult]], blind: bool) -> Report:
        return tnss_report(self.protocol, self.design, subjects, blind)

    def analyses(self) -> Iterator[Analysis]:
        return tnss_analyses(self.protocol, self.design)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.design, subjects, random, now, finished)


def _final_baseline(result: DiaryResult) -> Fraction | None:
    return result.endpoints[forms.REFLECTIVE].baseline.mean if result.baseline_final else None
