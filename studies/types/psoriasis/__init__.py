"""Treatment success on PGA and clinical success on PASI, after section 2.5 of FDA's dataset specifications of 2018."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from random import Random
from types import MappingProxyType

from scoring.datasets import NO_YES, DataType, collected
from scoring.forms import Field
from scoring.kinds import YES_NO, Number
from scoring.report import ReportPart, Section
from scoring.status import Finding
from scoring.wording import fixed
from studies.checks.library import EditCheck
from studies.method import SPECIFICATION
from studies.study_type import Sheets
from studies.types.adgs.columns import record_columns, subject_units
from studies.types.adgs.declarations import AMOUNT, PromptedField, treatment_fields
from studies.types.adgs.demo import on_placebo, weigh_doses
from studies.types.adgs.treatment_area import treatment_area
from studies.types.psoriasis.calcium import ALBUMIN, CALCIUM, serum_columns, serum_fields, serum_findings, serum_table
from studies.types.psoriasis.design import PsoriasisDesign
from studies.types.psoriasis.parameters import CATEGORIES, criteria, parameters
from studies.visits.analysis.summaries import ArmsByPopulation
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import BASELINE, DOSING, Declaration, Success
from studies.visits.definition.preset import visit_preset
from studies.visits.rules.plausible import VISIT_CHECKS
from studies.visits.rules.subject_result import VisitResult
from studies.visits.study import VisitStudy

_SURFACE = PromptedField(
    "BSABL",
    "Percent of BSA Involvement at Baseline",
    Number(0, 100, decimals=True),
    BASELINE,
    examples=tuple(map(str, range(5, 21))),
    prompt="Body surface involved (%)",
)
_ANTINEOPLASTIC = PromptedField(
    "PRANTFL",
    "Previous Use of Antineoplastic Treatment",
    YES_NO,
    BASELINE,
    examples=("Y", *"N" * 15),
    prompt="Has had antineoplastic treatment",
)


class Psoriasis(VisitStudy[PsoriasisDesign]):
    name = "psoriasis"
    source = f"section 2.5 of {SPECIFICATION}"
    own_choices = MappingProxyType(
        {
            "The words of the scales": "From 0, clear, to 5, very severe.",
            "Corrected calcium": "0.8 mg/dL is added for each g/dL of albumin under 4 g/dL.",
        }
    )
    title = "Psoriasis"
    settings = PsoriasisDesign
    own_checks = (
        *VISIT_CHECKS,
        EditCheck("Serum", "Calcium or albumin is implausible, or calcium lacks its albumin."),
    )
    preset = visit_preset(
        PsoriasisDesign,
        questions=(
            Field("pga_at_most", "Treatment success: PGA at most", Number(0, 4), required=True),
            Field("pasi_at_most", "Clinical success: each PASI sign at most", Number(0, 4), required=True),
        ),
        criteria=(
            {"id": "I1", "kind": "inclusion", "text": "Aged 18 or over", "measure": "age", "min": 18},
            {"id": "I2", "kind": "inclusion", "text": "Stable plaque psoriasis for 6 months or more"},
            {"id": "I3", "kind": "inclusion", "text": "A PGA of 3 or more", "measure": "baseline_pga", "min": 3},
            {
                "id": "I4",
                "kind": "inclusion",
                "text": "A plaque elevation of 3 or more at the target lesion",
                "measure": "baseline_pasi_p",
                "min": 3,
            },
            {"id": "E1", "kind": "exclusion", "text": "Guttate, erythrodermic, exfoliative or pustular psoriasis"},
            {"id": "E2", "kind": "exclusion", "text": "Pregnant, breast feeding or planning a pregnancy"},
        ),
    )

    def declare(self) -> Declaration:
        design = self.design
        trough = PromptedField(
            "PKTRGH", "PK Trough Level", AMOUNT, DOSING, prompt=f"Trough level ({design.trough_unit})"
        )
        treatment = treatment_fields(design, sizes=range(800, 3600, 50))
        return Declaration(
            "ADGS",
            "PGA and PASI Analysis Dataset",
            parameters(design),
            endpoints=(Success("PGA_TS", "Treatment success on PGA"), Success("PASI_CS", "Clinical success on PASI")),
            condition="PSORIASIS",
            crf_fields=(*serum_fields(design), _SURFACE, _ANTINEOPLASTIC, *treatment, trough),
            clocked=True,
            categories=CATEGORIES,
            laboratory=(CALCIUM, ALBUMIN),
        )

    def own_subject_columns(self) -> Iterator[DatasetColumn[VisitResult]]:
        return subject_units(self.design, has_trough=lambda result: result.dosing.record.text("pktrgh"))

    def own_record_columns(self) -> Iterator[DatasetColumn[RecordSource]]:
        yield from serum_columns(self.design)
        yield DatasetColumn(
            collected(_ANTINEOPLASTIC.name, _ANTINEOPLASTIC.label, DataType.TEXT, "Baseline: prantfl.", NO_YES),
            lambda source: source.subject.casebook.record(BASELINE).text(_ANTINEOPLASTIC.field.name),
        )
        yield from record_columns(self.plan, criteria(self.design))

    def own_findings(self, result: VisitResult) -> Iterator[Finding]:
        return serum_findings(self.design, result)

    def own_sections(self, arms: ArmsByPopulation, blind: bool) -> Iterable[Section]:
        design, safety = self.design, arms.safety
        area = treatment_area(design, safety, lambda result: result.casebook.record(BASELINE).number("bsabl"))
        return area, Section("Serum calcium", tuple(serum_table(design, self.plan, safety)), ReportPart.SAFETY)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        sheets = super().simulate(subjects, random, now, finished)
        weigh_doses(sheets, 2, random)
        placebo = on_placebo(sheets)
        for row in sheets[DOSING] if finished else ():  # Until the end, a level would give the treatment away.
            row["pktrgh"] = "0" if row["subject"] in placebo else fixed(random.uniform(0.01, 0.2))
        return sheets
