"""Serum calcium and albumin, which monitor the safety of a vitamin D analogue."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from scoring.casebook import Record
from scoring.datasets import DataType, derived
from scoring.kinds import Number
from scoring.report import Block, ReportPart, ReportTable, Section
from scoring.status import Finding
from scoring.summaries import mean_and_sd
from scoring.wording import plain
from studies.checks.library import EditCheck
from studies.crf.observations import LABORATORY
from studies.features.adgs import observed_text, unit_column
from studies.visits.analysis.summaries import IN_SAFETY, Arms, ArmsByPopulation
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import CrfField, SdtmMapping
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature, FeatureDesign
from studies.visits.rules.subject_result import VisitResult

CALCIUM, ALBUMIN = "calcium", "albumin"
_TEST_CODES = {CALCIUM: "CA", ALBUMIN: "ALB"}
_RESULT = Number(0, 999, decimals=True)
_NORMAL = {"mg/dL": Fraction(19, 2), "mmol/L": Fraction(12, 5), "g/dL": Fraction(4), "g/L": Fraction(40)}
_PER_GRAM_A_DECILITRE = {"mg/dL": Fraction(4, 5), "mmol/L": Fraction(1, 5)}


class SerumDesign(FeatureDesign):
    calcium_unit: Literal["mg/dL", "mmol/L"]
    albumin_unit: Literal["g/dL", "g/L"]


class SerumCalcium(Feature[SerumDesign]):
    settings = SerumDesign
    checks = (EditCheck("Serum", "Calcium or albumin is implausible, or calcium lacks its albumin."),)

    def fields(self) -> Iterator[CrfField]:
        return _serum_fields(self.design)

    def findings(self, result: VisitResult) -> Iterator[Finding]:
        return _serum_findings(self.design, result)

    def record_columns(self, plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
        return _serum_columns(self.design)

    def sections(self, plan: Plan, arms: ArmsByPopulation, blind: bool) -> Iterator[Section]:
        yield Section("Serum calcium", tuple(_serum_table(self.design, plan, arms.safety)), ReportPart.SAFETY)


class Correction(NamedTuple):
    """The usual correction of calcium for albumin, in the protocol's units."""

    slope: Fraction
    normal_albumin: Fraction

    @classmethod
    def of(cls, design: SerumDesign) -> "Correction":
        normal = _NORMAL[design.albumin_unit]
        return cls(_PER_GRAM_A_DECILITRE[design.calcium_unit] * _NORMAL["g/dL"] / normal, normal)

    def applied(self, visit: Record) -> Fraction | None:
        """A visit's corrected calcium, or None unless it has both results."""
        calcium, albumin = visit.number(CALCIUM), visit.number(ALBUMIN)
        return None if calcium is None or albumin is None else calcium + self.slope * (self.normal_albumin - albumin)


def _serum_fields(design: SerumDesign) -> Iterator[CrfField]:
    for name, unit in _units(design).items():
        examples = tuple(plain(round(_NORMAL[unit] * percent / 100, 1)) for percent in range(94, 108, 2))
        label, question = f"Serum {name.title()} Level", f"Serum {name} ({unit})"
        sdtm_mapping = SdtmMapping(LABORATORY, {"--ORRESU": unit, "--SPEC": "SERUM"}, (_TEST_CODES[name], name.title()))
        yield CrfField(
            name.upper(),
            label,
            _RESULT,
            examples=examples,
            shortcut=name[0].upper(),
            prompt=question,
            sdtm_mapping=sdtm_mapping,
        )


def _serum_columns(design: SerumDesign) -> Iterator[DatasetColumn[RecordSource]]:
    correction, unit = Correction.of(design), design.calcium_unit

    def corrected(source: RecordSource) -> Fraction | None:
        return None if source.value.carried_from else correction.applied(source.assessment.record)

    def units(name: str, unit: str) -> DatasetColumn[RecordSource]:
        label = f"Units of Serum {name.title()} Level"
        return unit_column(f"{name.upper()}U", label, unit, name.upper(), lambda source: observed_text(source, name))

    yield from (units(*pair) for pair in _units(design).items())
    rule = f"CALCIUM + {plain(correction.slope)} * ({plain(correction.normal_albumin)} - ALBUMIN), where both exist."
    yield DatasetColumn(derived("CALCORR", "Albumin-Corrected Serum Calcium Level", DataType.FLOAT, rule), corrected)
    label = "Units of Albumin-Corrected Serum Calcium"
    yield unit_column("CALCORRU", label, unit, "CALCORR", lambda source: corrected(source) is not None)


def _serum_findings(design: SerumDesign, result: VisitResult) -> Iterator[Finding]:
    """Query a calcium with no albumin, and a result under half or over twice the normal.

    A result in the other unit is 4 or 10 times off.
    """
    for label, record in result.every_visit():
        for name, unit in _units(design).items():
            level = record.number(name)
            if level is not None and not _NORMAL[unit] / 2 <= level <= _NORMAL[unit] * 2:
                message = f"{label} has a serum {name} far from normal: check that it is in {unit}."
                yield Finding("implausible", record.at(name), message)
        if record.text(CALCIUM) and not record.text(ALBUMIN):
            message = f"{label} has a serum calcium, and no albumin to correct it by."
            yield Finding("incomplete", record.at(ALBUMIN), message)


def _serum_table(design: SerumDesign, plan: Plan, safety: Arms) -> Iterator[Block]:
    correction, rows = Correction.of(design), []
    for index, slot in enumerate(plan.slots):
        results = [[correction.applied(each.assessments[index].record) for each in arm] for arm in safety.values()]
        arms = [[result for result in arm if result is not None] for arm in results]
        if any(arms):
            rows.append((slot.label, *(mean_and_sd(arm, 2) for arm in arms)))
    if rows:
        title = f"Albumin-corrected serum calcium ({design.calcium_unit}): mean ± SD (n)"
        yield ReportTable(title, ("Visit", *safety), tuple(rows), note=f"{IN_SAFETY} As observed.")


def _units(design: SerumDesign) -> dict[str, str]:
    return {CALCIUM: design.calcium_unit, ALBUMIN: design.albumin_unit}
