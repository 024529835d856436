"""Skin irritation and sensitization of patches, after section 2.2 of FDA's datasets specification."""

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
from studies.common.exposure import Arm, Exposure
from studies.common.exposure_dates import one_period
from studies.common.method import Method
from studies.common.observations import Occasion
from studies.common.overrides import Ruling
from studies.common.subject_level import adsl_values, identifiers
from studies.common.treatments import Code
from studies.irritation import comparison, demo, moving, rules, tabulation
from studies.irritation.adis import adis_rows
from studies.irritation.adis_variables import TREATMENTS, adis_dataset
from studies.irritation.adsl import adsl_dataset, adsl_rows
from studies.irritation.analyses import irritation_analyses
from studies.irritation.design import PRESET, IrritationDesign, Phase
from studies.irritation.forms import READINGS, irritation_forms
from studies.irritation.grid import irritation_grid
from studies.irritation.listing import listings
from studies.irritation.method import irritation_method
from studies.irritation.report import irritation_report
from studies.irritation.rules import Course
from studies.irritation.status import irritation_status
from studies.study_type import Sheets, StudyType, Subject, Tables


class Irritation(StudyType[IrritationDesign, Course]):
    name = "irritation"
    title = "Irritation and sensitization"
    settings = IrritationDesign
    preset = PRESET
    treatments = TREATMENTS

    @property
    def patches(self) -> tuple[str, ...]:
        return self.design.patch_numbers

    def cautions(self) -> list[str]:
        return self.design.cautions()

    def code_fault(self, code: Code) -> str:
        return comparison.code_fault(code)

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        if edit.form != READINGS or not {"dermal", "other"} & edit.values.keys():
            return FollowUp()
        taken_back = moving.taken_back(casebook, edit)
        return taken_back or moving.ask_about_move(self.design, self.follow(casebook.after([edit])), edit)

    def method(self) -> Method:
        return irritation_method(self.design)

    def own_forms(self) -> tuple[Form, ...]:
        return irritation_forms(self.design)

    def follow(self, casebook: Casebook) -> Course:
        return rules.follow(self.design, self.forms[READINGS], casebook, self.protocol.zone(casebook.site))

    def first_exposure(self, course: Course) -> date | None:
        return course.day_one if any(patch.applied for patch in course.patches) else None

    def exposures(self, course: Course, code: Code) -> tuple[Exposure, ...]:
        return tuple(tabulation.exposures(course, code))

    def arm(self, given: Mapping[str, str]) -> Arm:
        return tabulation.arm(given)

    def occasions(self, course: Course) -> tuple[Occasion, ...]:
        return tuple(self._readings(course).occasions())

    def rulings(self, course: Course, code: Code) -> tuple[Ruling, ...]:
        return tuple(each for patch in course.patches for each in (patch.irritation_pp, patch.sensitization_pp))

    def grids(self, course: Course) -> tuple[Grid, ...]:
        return tuple(irritation_grid(self.design, course, phase) for phase in Phase)

    def own_status(self, course: Course) -> Status:
        return irritation_status(self.design, course)

    def tabulate(self, subjects: Sequence[Subject[Course]]) -> Tables:
        moves = max([1, *(len(patch.moves) for subject in subjects for patch in subject.course.patches)])
        adsl, adis = Table(adsl_dataset(moves)), Table(adis_dataset(moves))
        for subject in subjects:
            casebook, zone = subject.casebook, self.protocol.zone(subject.casebook.site)
            shared = adsl_values(self.protocol, casebook, self.exposures(subject.course, subject.code))
            adsl.extend(adsl_rows(subject, zone), one_period(shared))
            who = identifiers(self.protocol, casebook)
            for rows, shared in adis_rows(subject, self._readings(subject.course), zone):
                adis.extend(rows, {**who, **shared})
        return Tables([adsl, adis], listings(subjects, self.forms[READINGS]))

    def report(self, subjects: Sequence[Subject[Course]], blind: bool) -> Report:
        return irritation_report(self.design, subjects, blind)

    def analyses(self) -> Iterator[Analysis]:
        return irritation_analyses(self.design)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.design, subjects, random, now, finished)

    def _readings(self, course: Course) -> tabulation.Readings:
        return tabulation.Readings(self.design, self.forms[READINGS], course.casebook)
