"""Nasal sprays for allergic rhinitis, after FDA's draft guidance on mometasone furoate."""

from collections.abc import Iterator, Mapping, Sequence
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
from studies.common.exposure import Arm, Exposure
from studies.common.exposure_dates import dated_periods
from studies.common.method import Method
from studies.common.observations import Occasion
from studies.common.overrides import Ruling
from studies.common.subject_level import adsl_values
from studies.common.treatments import Code
from studies.study_type import Measure, Sheets, StudyType, Subject, Tables
from studies.tnss import demo, forms, listings, rules, status, tabulation
from studies.tnss.adns import FROM_ADSL, adns_dataset, adns_rows
from studies.tnss.adsl import adsl_dataset, adsl_row
from studies.tnss.analyses import tnss_analyses
from studies.tnss.design import PRESET, TnssDesign
from studies.tnss.grid import diary_grids
from studies.tnss.method import METHOD
from studies.tnss.report import tnss_report
from studies.tnss.rules import Course


class Tnss(StudyType[TnssDesign, Course]):
    name = "tnss"
    title = "Nasal symptom diary"
    settings = TnssDesign
    preset = PRESET

    def cautions(self) -> list[str]:
        return self.design.cautions()

    def method(self) -> Method:
        return METHOD

    def own_forms(self) -> tuple[Form, ...]:
        return (forms.diary_form(self.design),)

    def subject_fields(self) -> tuple[Field, ...]:
        return forms.subject_fields(self.design)

    def own_measures(self) -> Mapping[str, Measure[Course]]:
        return {"baseline_rtnss": Measure("The baseline mean rTNSS, once its ratings are all in.", _final_baseline)}

    def follow(self, casebook: Casebook) -> Course:
        return rules.follow(self.design, casebook)

    def exposures(self, course: Course, code: Code) -> tuple[Exposure, ...]:
        return tuple(tabulation.exposures(course, code))

    def arm(self, given: Mapping[str, str]) -> Arm:
        return tabulation.arm(given[""])

    def occasions(self, course: Course) -> tuple[Occasion, ...]:
        return tuple(tabulation.occasions(course))

    def rulings(self, course: Course, code: Code) -> tuple[Ruling, ...]:
        return course.populations.given(code).rulings

    def grids(self, course: Course) -> tuple[Grid, ...]:
        return diary_grids(self.design, course, self.protocol.zone(course.casebook.site))

    def actions(self, course: Course) -> tuple[SubjectAction, ...]:
        return tuple(status.actions(self.design, course))

    def first_exposure(self, course: Course) -> date | None:
        return next((rating.on for rating in course.doses(2)), None)

    def own_status(self, course: Course) -> Status:
        zone = self.protocol.zone(course.casebook.site)
        return status.tnss_status(self.design, course, zone, with_scores=not self.protocol.hide_earlier_scores)

    def tabulate(self, subjects: Sequence[Subject[Course]]) -> Tables:
        design, blind = self.design, not any(subject.code for subject in subjects)
        adsl, adns = Table(adsl_dataset(design)), Table(adns_dataset(design))
        summary, raw, carried = Table(listings.SUMMARY), Table(listings.RAW), Table(listings.CARRIED)
        for subject in subjects:
            zone = self.protocol.zone(subject.casebook.site)
            shared = adsl_values(self.protocol, subject.casebook, self.exposures(subject.course, subject.code))
            row = {**shared, **dated_periods(adsl_row(design, subject, zone, blind))}
            adsl.extend([row])
            adns.extend(list(adns_rows(design, subject.course)), {name: row.get(name) for name in FROM_ADSL})
            who = listings.listing_identity(row)
            summary.extend([listings.summary_row(design, subject)], who)
            for table, rows in zip((raw, carried), listings.diary_rows(design, subject.course), strict=True):
                table.extend(rows, who)
        return Tables([adsl, adns], [summary, raw, carried])

    def report(self, subjects: Sequence[Subject[Course]], blind: bool) -> Report:
        return tnss_report(self.protocol, self.design, subjects, blind)

    def analyses(self) -> Iterator[Analysis]:
        return tnss_analyses(self.protocol)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.design, subjects, random, now, finished)


def _final_baseline(course: Course) -> Fraction | None:
    return course.endpoints[forms.REFLECTIVE].baseline.mean if course.baseline_final else None
