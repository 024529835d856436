"""Skin irritation and sensitization of patches, after section 2.2 of FDA's datasets specification."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction
from random import Random

from scoring.analyses import Analysis
from scoring.casebook import Casebook, Edit
from scoring.datasets import Table
from scoring.forms import Form
from scoring.grid import FollowUp, Grid
from scoring.procedures import OpenPatch, PatchProcedure
from scoring.report import Report
from scoring.status import Finding, Status
from studies.adam.adsl import adsl_values, identifiers
from studies.adam.exposure_dates import one_period
from studies.checks.library import EditCheck
from studies.crf.course import Course
from studies.crf.exposure import Arm, Exposure
from studies.crf.observations import Measurement, TimePoint
from studies.crf.treatments import Code
from studies.method import Method
from studies.overrides.rulings import Ruling
from studies.study_type import Sheets, StudyType, Subject
from studies.types.irritation import comparison, demo, moving, places, procedures, rules
from studies.types.irritation.analyses import irritation_analyses
from studies.types.irritation.datasets import sdtm
from studies.types.irritation.datasets.adis import adis_rows
from studies.types.irritation.datasets.adis_variables import TREATMENTS, adis_dataset
from studies.types.irritation.datasets.adsl import adsl_dataset, adsl_rows
from studies.types.irritation.datasets.listing import listings
from studies.types.irritation.design import PRESET, IrritationDesign, Phase
from studies.types.irritation.findings import overlong_induction
from studies.types.irritation.forms import PHASES, READINGS, irritation_forms
from studies.types.irritation.grid import irritation_grid
from studies.types.irritation.method import irritation_method
from studies.types.irritation.report import irritation_report
from studies.types.irritation.rules import IrritationResult
from studies.types.irritation.status import irritation_status


class Irritation(StudyType[IrritationDesign, IrritationResult]):
    name = "irritation"
    title = "Irritation and sensitization"
    settings = IrritationDesign
    usual_ages = (18, 90)
    own_checks = (
        EditCheck(
            "Readings", "A reading is missed, incomplete, off its schedule, or of a site that the patch had left."
        ),
        EditCheck("Phases", "A phase's times, outcome or reason are missing or out of order."),
        EditCheck("Challenge", "A challenge is early, overlong, or on a site that was used in induction."),
        EditCheck("Handling", "A patch is off for over 24 hours, moves to no named site, or lacks its second check."),
        EditCheck(
            "Two patches on one place",
            "Two patches of a phase have the same location, and it names a side or a number.",
        ),
        EditCheck("Implausible wear", "A patch is worn for over `extra_wear_hours` longer than planned."),
    )
    preset = PRESET
    hides_scores_by_default = True
    treatments = TREATMENTS

    def implausible(self, casebook: Casebook) -> Iterator[Finding]:
        yield from super().implausible(casebook)
        yield from overlong_induction(self.design, casebook, self.protocol.thresholds)

    @property
    def patches(self) -> tuple[str, ...]:
        return self.design.patch_numbers

    def cautions(self) -> list[str]:
        return self.design.cautions()

    def code_fault(self, code: Code) -> str:
        return comparison.code_fault(code)

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        if edit.form == READINGS and "moved" in edit.values:
            return moving.ask_for_new_site(self.design, casebook, edit)
        if edit.form != READINGS or not {"dermal", "other"} & edit.values.keys():
            return FollowUp()
        cleared = moving.clear_dependent_values(casebook, edit)
        return cleared or moving.ask_about_move(self.design, self.derive_subject(casebook.after([edit])), edit)

    def patch_place(self, casebook: Casebook, form: str, row: str) -> str:
        key = self.forms[form].key_of(row) if form in (READINGS, PHASES) else {}
        if "phase" not in key:
            return ""
        move = int(key.get("move", 0))
        place = places.place_of(self.design, casebook, key["patch"], Phase(key["phase"]), move)
        return place or (f"site of move {move}" if move else "")

    def patch_places(self, casebook: Casebook, form: str, row: str) -> list[tuple[str, str]]:
        key = self.forms[form].key_of(row) if form in (READINGS, PHASES) else {}
        if "phase" not in key:
            return []
        at = {patch: places.latest_place(self.design, casebook, patch, Phase(key["phase"])) for patch in self.patches}
        return list({**at, key["patch"]: self.patch_place(casebook, form, row)}.items())

    def next_procedure(self, result: IrritationResult, now: datetime) -> PatchProcedure | None:
        return procedures.next_procedure(self.design, result, now)

    def open_patches(self, result: IrritationResult, off_at: datetime | None) -> Iterable[OpenPatch]:
        return procedures.open_patches(self.design, result)

    def method(self) -> Method:
        return irritation_method(self.design)

    def own_forms(self) -> tuple[Form, ...]:
        return irritation_forms(self.design)

    def derive_subject(self, casebook: Casebook) -> IrritationResult:
        return rules.derive_subject(self.design, self.forms[READINGS], casebook, self.protocol.zone(casebook.site))

    def first_exposure(self, result: IrritationResult) -> date | None:
        return result.day_one if any(patch.applied for patch in result.patches) else None

    def exposures(self, result: IrritationResult, code: Code) -> tuple[Exposure, ...]:
        return tuple(sdtm.exposures(result, code))

    def arm(self, given: Mapping[str, str]) -> Arm:
        return sdtm.arm(given)

    def planned_course(self) -> Course:
        return sdtm.course(self.design)

    def measurements(self) -> Iterable[Measurement]:
        return sdtm.panel(self.forms[READINGS])

    def visits_of(self, form: str, row: str) -> Iterable[str]:
        if form != READINGS:
            return ()
        key = self.forms[form].key_of(row)
        return [sdtm.visit_name(Phase(key["phase"]), Fraction(key["time"]))]

    def time_points(self, result: IrritationResult) -> tuple[TimePoint, ...]:
        return tuple(self._readings(result).time_points())

    def rulings(self, result: IrritationResult, code: Code) -> tuple[Ruling, ...]:
        return tuple(each for patch in result.patches for each in (patch.irritation_pp, patch.sensitization_pp))

    def grids(self, result: IrritationResult) -> tuple[Grid, ...]:
        return tuple(irritation_grid(self.design, result, phase) for phase in Phase)

    def own_status(self, result: IrritationResult) -> Status:
        return irritation_status(self.design, result)

    def build_adam(self, subjects: Sequence[Subject[IrritationResult]]) -> list[Table]:
        moves = max([1, *(len(patch.moves) for subject in subjects for patch in subject.result.patches)])
        adsl, adis = Table(adsl_dataset(moves)), Table(adis_dataset(moves))
        for subject in subjects:
            casebook, zone = subject.casebook, self.protocol.zone(subject.casebook.site)
            shared = adsl_values(self.protocol, casebook, self.exposures(subject.result, subject.code))
            adsl.extend(adsl_rows(subject, zone), one_period(shared))
            keys = identifiers(self.protocol, casebook)
            for rows, shared in adis_rows(subject, self._readings(subject.result), zone):
                adis.extend(rows, {**keys, **shared})
        return [adsl, adis]

    def build_listings(self, subjects: Sequence[Subject[IrritationResult]]) -> list[Table]:
        return listings(subjects, self.forms[READINGS])

    def report(self, subjects: Sequence[Subject[IrritationResult]], blind: bool) -> Report:
        return irritation_report(self.design, subjects, blind)

    def analyses(self) -> Iterator[Analysis]:
        return irritation_analyses(self.design)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.design, subjects, random, now, finished)

    def _readings(self, result: IrritationResult) -> sdtm.Readings:
        return sdtm.Readings(self.design, self.forms[READINGS], result.casebook)
