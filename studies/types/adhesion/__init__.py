"""Adhesion of transdermal and topical patches, after FDA's draft guidance of June 2016."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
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
from studies.adam.exposure_dates import dated_periods
from studies.checks.library import EditCheck
from studies.checks.plausible import overlong_wear
from studies.crf.course import Course
from studies.crf.exposure import Arm, Exposure
from studies.crf.observations import Measurement, TimePoint
from studies.crf.treatments import REFERENCE, TEST, Code
from studies.method import Method
from studies.overrides.rulings import Ruling
from studies.study_type import Sheets, StudyType, Subject
from studies.types.adhesion import comparison, demo, grid, procedures, rules, sdtm
from studies.types.adhesion.adad import adad_dataset, adad_rows
from studies.types.adhesion.adsl import adsl_dataset, adsl_row
from studies.types.adhesion.analyses import adhesion_analyses
from studies.types.adhesion.design import PRESET, AdhesionDesign, Article
from studies.types.adhesion.forms import ADHESION, PATCHES, adhesion_forms
from studies.types.adhesion.listing import LISTING, listing_rows
from studies.types.adhesion.method import adhesion_method
from studies.types.adhesion.report import adhesion_report
from studies.types.adhesion.rules import AdhesionResult
from studies.types.adhesion.status import adhesion_status


class Adhesion(StudyType[AdhesionDesign, AdhesionResult]):
    name = "adhesion"
    title = "Patch adhesion"
    settings = AdhesionDesign
    usual_ages = (18, 90)
    own_checks = (
        EditCheck(
            "Scores", "A score is missed, untimed, outside its window or after the patch ended, or its percent differs."
        ),
        EditCheck(
            "Patches", "A patch's times, outcome or reason are missing, out of order or at odds with its scores."
        ),
        EditCheck("Handling", "A patch was taped or pressed, or lacks a second check that the protocol asks for."),
        EditCheck("Two patches on one place", "Two patches that are worn together have the same location."),
        EditCheck("Implausible wear", "A patch is worn for over `extra_wear_hours` longer than planned."),
    )
    preset = PRESET
    guidance = "FDA's 2016 draft guidance on adhesion"
    hides_scores_by_default = True
    treatments = (TEST, REFERENCE)

    def implausible(self, casebook: Casebook) -> Iterator[Finding]:
        yield from super().implausible(casebook)
        for article in self.design.articles:
            record = casebook.record(PATCHES, article.number)
            yield from overlong_wear(record, "ended", article.label, self.design.schedule[-1], self.protocol.thresholds)

    @property
    def patches(self) -> tuple[str, ...]:
        return tuple(article.number for article in self.design.articles if not article.is_overlay)

    def cautions(self) -> list[str]:
        return self.design.cautions()

    def code_fault(self, code: Code) -> str:
        return comparison.code_fault(self.design, code)

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        return grid.follow_up(self.design, casebook, edit)

    def patch_place(self, casebook: Casebook, form: str, row: str) -> str:
        article = self._article(form, row)
        return rules.place_of(article, casebook) if article else ""

    def patch_places(self, casebook: Casebook, form: str, row: str) -> list[tuple[str, str]]:
        own = self._article(form, row)
        together = (each for each in self.design.articles if own and each.period == own.period and not each.is_overlay)
        return [(article.number, rules.place_of(article, casebook)) for article in together]

    def next_procedure(self, result: AdhesionResult, now: datetime) -> PatchProcedure | None:
        return procedures.next_procedure(self.design, result, now)

    def open_patches(self, result: AdhesionResult, off_at: datetime | None) -> Iterable[OpenPatch]:
        return procedures.open_patches(self.design, result, off_at)

    def method(self) -> Method:
        return adhesion_method(self.design)

    def own_forms(self) -> tuple[Form, ...]:
        return adhesion_forms(self.design)

    def derive_subject(self, casebook: Casebook) -> AdhesionResult:
        return rules.derive_subject(self.design, casebook)

    def exposures(self, result: AdhesionResult, code: Code) -> tuple[Exposure, ...]:
        return tuple(sdtm.exposures(result, code))

    def arm(self, given: Mapping[str, str]) -> Arm:
        return sdtm.arm(self.design, given)

    def planned_course(self) -> Course:
        return sdtm.course(self.design)

    def measurements(self) -> Iterable[Measurement]:
        return sdtm.measurements(self.design)

    def visits_of(self, form: str, row: str) -> Iterable[str]:
        patch = self.forms[form].key_of(row).get("patch")
        return [f"Period {each.period}" for each in self.design.articles if each.number == patch]

    def time_points(self, result: AdhesionResult) -> tuple[TimePoint, ...]:
        return tuple(sdtm.time_points(result))

    def rulings(self, result: AdhesionResult, code: Code) -> tuple[Ruling, ...]:
        return tuple(wear.ruling for wear in result.wears)

    def grids(self, result: AdhesionResult) -> tuple[Grid, ...]:
        return (grid.adhesion_grid(self.design, result),)

    def first_exposure(self, result: AdhesionResult) -> date | None:
        return min(filter(None, (wear.record.day("applied") for wear in result.wears)), default=None)

    def own_status(self, result: AdhesionResult) -> Status:
        return adhesion_status(self.design, result)

    def build_adam(self, subjects: Sequence[Subject[AdhesionResult]]) -> list[Table]:
        adsl, adad = Table(adsl_dataset(self.design)), Table(adad_dataset(self.design))
        blind = not any(subject.code for subject in subjects)
        for subject in subjects:
            shared = adsl_values(self.protocol, subject.casebook, self.exposures(subject.result, subject.code))
            adsl.extend([dated_periods(adsl_row(self.design, subject))], shared)
            keys = identifiers(self.protocol, subject.casebook)
            for rows, shared in adad_rows(self.design, subject, self.protocol.zone(subject.casebook.site), blind):
                adad.extend(rows, {**keys, **shared})
        return [adsl, adad]

    def build_listings(self, subjects: Sequence[Subject[AdhesionResult]]) -> list[Table]:
        listing = Table(LISTING)
        for subject in subjects:
            for rows, shared in listing_rows(subject):
                listing.extend(rows, shared)
        return [listing]

    def report(self, subjects: Sequence[Subject[AdhesionResult]], blind: bool) -> Report:
        return adhesion_report(self.design, subjects, blind)

    def analyses(self) -> Iterator[Analysis]:
        return adhesion_analyses(self.design)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.design, subjects, random, now, finished)

    def _article(self, form: str, row: str) -> Article | None:
        number = self.forms[form].key_of(row).get("patch") if form in (ADHESION, PATCHES) else None
        return next((article for article in self.design.articles if article.number == number), None)
