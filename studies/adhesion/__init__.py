"""Adhesion of transdermal and topical patches, after FDA's draft guidance of June 2016."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from random import Random

from scoring.analyses import Analysis
from scoring.casebook import Casebook, Edit
from scoring.datasets import Table
from scoring.forms import Form
from scoring.grid import FollowUp, Grid
from scoring.report import Report
from scoring.status import Status
from studies.adhesion import comparison, demo, grid, rules, tabulation
from studies.adhesion.adad import adad_dataset, adad_rows
from studies.adhesion.adsl import adsl_dataset, adsl_row
from studies.adhesion.analyses import adhesion_analyses
from studies.adhesion.design import PRESET, AdhesionDesign
from studies.adhesion.forms import adhesion_forms
from studies.adhesion.listing import LISTING, listing_rows
from studies.adhesion.method import adhesion_method
from studies.adhesion.report import adhesion_report
from studies.adhesion.rules import Course
from studies.adhesion.status import adhesion_status
from studies.common.exposure import Arm, Exposure
from studies.common.exposure_dates import dated_periods
from studies.common.method import Method
from studies.common.observations import Occasion
from studies.common.overrides import Ruling
from studies.common.subject_level import adsl_values, identifiers
from studies.common.treatments import REFERENCE, TEST, Code
from studies.study_type import Sheets, StudyType, Subject, Tables


class Adhesion(StudyType[AdhesionDesign, Course]):
    name = "adhesion"
    title = "Patch adhesion"
    settings = AdhesionDesign
    preset = PRESET
    treatments = (TEST, REFERENCE)

    @property
    def patches(self) -> tuple[str, ...]:
        return tuple(article.number for article in self.design.articles if not article.is_overlay)

    def cautions(self) -> list[str]:
        return self.design.cautions()

    def code_fault(self, code: Code) -> str:
        return comparison.code_fault(self.design, code)

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        return grid.follow_up(self.design, casebook, edit)

    def method(self) -> Method:
        return adhesion_method(self.design)

    def own_forms(self) -> tuple[Form, ...]:
        return adhesion_forms(self.design)

    def follow(self, casebook: Casebook) -> Course:
        return rules.follow(self.design, casebook)

    def exposures(self, course: Course, code: Code) -> tuple[Exposure, ...]:
        return tuple(tabulation.exposures(course, code))

    def arm(self, given: Mapping[str, str]) -> Arm:
        return tabulation.arm(self.design, given)

    def occasions(self, course: Course) -> tuple[Occasion, ...]:
        return tuple(tabulation.occasions(course))

    def rulings(self, course: Course, code: Code) -> tuple[Ruling, ...]:
        return tuple(wear.ruling for wear in course.wears)

    def grids(self, course: Course) -> tuple[Grid, ...]:
        return (grid.adhesion_grid(self.design, course),)

    def first_exposure(self, course: Course) -> date | None:
        return min(filter(None, (wear.record.day("applied") for wear in course.wears)), default=None)

    def own_status(self, course: Course) -> Status:
        return adhesion_status(self.design, course)

    def tabulate(self, subjects: Sequence[Subject[Course]]) -> Tables:
        adsl, adad, listing = Table(adsl_dataset(self.design)), Table(adad_dataset(self.design)), Table(LISTING)
        blind = not any(subject.code for subject in subjects)
        for subject in subjects:
            shared = adsl_values(self.protocol, subject.casebook, self.exposures(subject.course, subject.code))
            adsl.extend([dated_periods(adsl_row(self.design, subject))], shared)
            who = identifiers(self.protocol, subject.casebook)
            for rows, shared in adad_rows(self.design, subject, self.protocol.zone(subject.casebook.site), blind):
                adad.extend(rows, {**who, **shared})
            for rows, shared in listing_rows(subject):
                listing.extend(rows, shared)
        return Tables([adsl, adad], [listing])

    def report(self, subjects: Sequence[Subject[Course]], blind: bool) -> Report:
        return adhesion_report(self.design, subjects, blind)

    def analyses(self) -> Iterator[Analysis]:
        return adhesion_analyses(self.design)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.design, subjects, random, now, finished)
