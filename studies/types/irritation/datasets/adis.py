"""The rows of ADIS."""

from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

from scoring.casebook import Record
from scoring.datasets import Datum, Row
from scoring.times import day_span, hours_between, study_day
from scoring.wording import yes_no, yes_no_or_blank
from studies.adam.bds import EventDays, treatment_values
from studies.adam.imputation import moment_values
from studies.study_type import Subject
from studies.types.irritation.datasets.adis_variables import CONDITIONS, PARAMETERS
from studies.types.irritation.datasets.sdtm import Readings
from studies.types.irritation.design import Phase
from studies.types.irritation.rules import IrritationResult, Patch
from studies.types.irritation.values import Analysed, IrritationRule
from studies.types.irritation.visits import PatchPhase, PatchVisit, SkinReading, detached, detached_too_long

_SUMMARY = 99  # Its place among a phase's visits.


def adis_rows(
    subject: Subject[IrritationResult], readings: Readings, zone: ZoneInfo
) -> Iterator[tuple[list[Row], Row]]:
    """For each phase of each patch, its rows and the values that they share."""
    for patch in subject.result.patches:
        results = (*patch.conditions[Phase.CHALLENGE], *patch.confirmation)
        shared = {
            **treatment_values(subject.code.get(patch.number)),
            **CONDITIONS,
            **{f"{name}FL": yes_no_or_blank(result.value) for name, result in zip(CONDITIONS, results, strict=True)},
            "PATCH": int(patch.number),
            "PSFL": yes_no(patch.sensitized.value),
            "SAFRFL": yes_no(patch.applied),
            "IPPRFL": yes_no(not patch.irritation_exclusion),
            "SPPRFL": yes_no(not patch.sensitization_exclusion),
        }
        for phase in Phase:
            rows = list(_phase_rows(subject.result, patch, phase, readings, zone))
            yield rows, {**shared, "APHASE": str(phase), "APHASEN": phase.number}


def _phase_rows(
    result: IrritationResult, patch: Patch, phase: Phase, readings: Readings, zone: ZoneInfo
) -> Iterator[Row]:
    patch_phase, events = patch.phases[phase], EventDays(result.casebook)
    days = [day_span(patch_phase.first_exposure)[0]] if patch_phase.first_exposure else []
    for place, (visit, analysed) in enumerate(patch.visits(phase), 1):
        if not analysed.value and not visit.readings:
            continue
        time: dict[str, Datum] = {
            "AVISIT": f"{phase} {visit.label}",
            "AVISITN": 100 * phase.number + place,
            "ATPT": visit.label,
            "ATPTN": visit.time,
            "MOVRFL": yes_no(patch.moved_after(visit)),
        }
        if today := _day_of(visit, zone):
            time |= events.flags(min([*days[-1:], today]), today)
            days.append(today)
        yield from ({**time, **row} for row in _visit_rows(result, patch_phase, visit, analysed, readings, zone))
    summary: Row = {
        "AVISIT": f"{phase} Overall",
        "AVISITN": 100 * phase.number + _SUMMARY,
        "PARAMCD": "COMBINED",
        "PARAM": PARAMETERS["COMBINED"],
        "ANL01FL": "Y",
        **(events.flags(min(days), max(days)) if days else {}),
    }
    if phase == Phase.INDUCTION and patch.mean.value is not None:
        yield {**summary, "DTYPE": "AVERAGE", "AVAL": patch.mean.value}
    if (highest := patch.maximum(phase)) is not None:
        yield {**summary, "DTYPE": "MAXIMUM", "AVAL": highest}


def _visit_rows(
    result: IrritationResult,
    patch_phase: PatchPhase,
    visit: PatchVisit,
    analysed: Analysed,
    readings: Readings,
    zone: ZoneInfo,
) -> Iterator[Row]:
    as_observed, original = analysed.rule == IrritationRule.AS_OBSERVED, visit.readings.get(0)
    moved = {move: reading for move, reading in visit.readings.items() if move}

    def context(reading: SkinReading | None) -> Row:
        record = reading.record if reading else visit.record
        wear = _wear(patch_phase.wear(visit, record), zone) if record.values else {}
        return {**wear, **(_assessment(result, record, zone) if reading else {})}

    if original:
        observed = {**context(original), "ANL01FL": "Y" if as_observed else ""}
        for scores in _parameters(original, {} if analysed.value else moved):
            yield {**observed, **scores, **readings.source(original.record, str(scores["PARAMCD"]))}
    if analysed.value and not as_observed:
        carried = {**context(moved[max(moved)] if moved else None), "DTYPE": "LOCF", "ANL01FL": "Y"}
        for scores in _parameters(analysed.value, moved):
            yield {**carried, **scores, **readings.source(analysed.value.record, str(scores["PARAMCD"]))}
    elif not original:  # There is nothing to carry, yet the moved site's scores are still submitted.
        bare = context(moved[max(moved)])
        yield from ({**bare, **scores} for scores in _parameters(None, moved))


def _parameters(reading: SkinReading | None, moved: dict[int, SkinReading]) -> Iterator[Row]:
    for code, name in PARAMETERS.items():
        row: dict[str, Datum] = {"PARAMCD": code, "PARAM": name}
        if reading:
            row |= {"AVAL": _score(reading, code), "OTHERLET": reading.letter}
        for move, there in moved.items():
            row |= {f"SCORE{move}": _score(there, code), f"OTHER{move}": there.letter}
        yield row


def _score(reading: SkinReading, parameter: str) -> int:
    return {"DERMAL": reading.dermal, "OTHER": reading.other, "COMBINED": reading.combined}[parameter]


def _assessment(result: IrritationResult, record: Record, zone: ZoneInfo) -> Row:
    day, first = record.day("assessed"), result.day_one
    return {
        **moment_values("A", record.text("assessed"), zone),
        "ADT": day,
        "ADY": study_day(day, first) if day and first else None,
        "EVAL": record.text("evaluator"),
    }


def _wear(record: Record, zone: ZoneInfo) -> Row:
    applied, ended = record.moment("applied"), record.moment("detached" if record.text("detached") else "removed")
    return {
        **moment_values("AST", record.text("applied"), zone),
        **moment_values("AEN", record.text("removed"), zone, latest=True),
        **moment_values("DT", record.text("detached"), zone),
        **moment_values("RA", record.text("reapplied"), zone, latest=True),
        "TRDURH": hours_between(applied, ended) if applied and ended else None,
        "ADH": record.whole("adhesion"),
        "DTFL": yes_no(detached(record)),
        "DT24FL": yes_no(detached_too_long(record)),
        "RIFL": record.text("reinforced"),
    }


def _day_of(visit: PatchVisit, zone: ZoneInfo) -> date | None:
    assessed = (reading.record.day("assessed") for reading in visit.readings.values())
    return next(filter(None, assessed), visit.due.astimezone(zone).date() if visit.due else None)
