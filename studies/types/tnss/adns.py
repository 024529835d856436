"""ADNS, the analysis dataset of nasal symptom scores: section 2.6.2 of the datasets specification."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache

from scoring.datasets import (
    Codelist,
    Dataset,
    DataType,
    Datum,
    Parameter,
    Row,
    RowGroup,
    assigned,
    collected,
    derived,
    flag,
)
from scoring.kinds import Choice, Option
from scoring.wording import plain, yes_no
from studies.adam.adsl import IDENTIFIERS
from studies.adam.bds import EventDays, event_flags
from studies.crf.observations import SOURCE
from studies.parallel.adsl import period_variables
from studies.types.tnss.adsl import ARMS, RUN_IN_VARIABLES, population_variables
from studies.types.tnss.design import DiarySlot, TnssDesign
from studies.types.tnss.diary import Rating
from studies.types.tnss.forms import RECALLS, RECORDED, REFLECTIVE, SCALE, SCORES, SYMPTOMS, Recall
from studies.types.tnss.rules import DiaryResult
from studies.types.tnss.sdtm import PANEL

TEXT, INTEGER, FLOAT = DataType.TEXT, DataType.INTEGER, DataType.FLOAT
AVERAGE, BOCF = "AVERAGE", "BOCF"
SYMPTOM_SCORES = Codelist.of("SYMPTOM", "Nasal Symptom Score", SCALE)
_FLAGS = ("SAFFL", "MITTFL", "PPROTFL")
_TREATMENTS = (*RUN_IN_VARIABLES, *period_variables(ARMS, 2))
FROM_ADSL = (*(each.name for each in (*IDENTIFIERS, *_TREATMENTS)), *_FLAGS)
_TIME_POINTS = {0: "0H", 12: "12H"}


def _names(recall: Recall) -> dict[str, str]:
    total = f"{recall.name.lower()} total nasal symptom score"
    return {
        **{f"{recall.letter}{symptom.code}": f"{recall.name} {symptom.words} rating" for symptom in SYMPTOMS},
        recall.code: total.capitalize(),
        f"B{recall.code}": f"Average baseline {total}",
        f"T{recall.code}": f"Average treatment period {total}",
    }


_PARAMETERS: dict[str, Row] = {
    code: {"PARAMCD": code, "PARAM": name, "PARCAT1": recall.name}
    for recall in RECALLS
    for code, name in _names(recall).items()
}
_SYMPTOM_ROWS = {
    field.name: {text: {**_PARAMETERS[recall.letter + symptom.code], "AVAL": int(text)} for text in SCALE.codes}
    for recall in RECALLS
    for symptom, field in zip(SYMPTOMS, SCORES[recall], strict=True)
}
"""By field and score. A study has some 340 such rows a subject, and only these 32 differ but for their source."""


def adns_dataset(design: TnssDesign) -> Dataset:
    codes = Codelist("PARAMCD", "Parameter Code", tuple(Option(*each) for r in RECALLS for each in _names(r).items()))
    periods = Codelist("APERIOD", "Period", (Option("1", "Placebo run-in"), Option("2", "Active treatment")))
    yes = Codelist("Y", "Yes", (Option("Y", "Yes"),))
    derivations = Codelist.of("DTYPE", "Derivation Type", Choice.of(AVERAGE, BOCF))
    used = "Y on the totals from {0.label} to {1.label}, which make the {2} mean."
    baseline, treatment = design.baseline_slots, design.treatment_slots
    variables = (
        *IDENTIFIERS,
        *(
            replace(each, derivation=f"ADSL.{each.name}.")
            for each in population_variables(design)
            if each.name in _FLAGS
        ),
        *_TREATMENTS,
        derived("APERIOD", "Period", INTEGER, "1 up to the morning of day 1, rated before the dose; then 2.", periods),
        derived(
            "ADT",
            "Analysis Date",
            DataType.DATE,
            "The date of day ADY, counted from RANDDT; without one, from the run-in's start or its recorded times.",
        ),
        collected("ADY", "Analysis Relative Day", INTEGER, "Diary: day. Day 1 is that of randomization."),
        assigned("ATPT", "Analysis Timepoint", TEXT, "0H for the morning rating, 12H for the evening's."),
        assigned("ATPTN", "Analysis Timepoint (N)", INTEGER, "ATPT in hours."),
        assigned("ATPTREF", "Analysis Timepoint Reference", TEXT, "MORNING DOSE, on the rows that have ATPT."),
        collected("ADTM", "Analysis Datetime", DataType.DATETIME, "Diary: recorded. Never imputed."),
        assigned("PARAM", "Parameter", TEXT, "PARAMCD in words."),
        assigned("PARAMCD", "Parameter Code", TEXT, "A symptom, a total, or a mean of totals.", codes),
        assigned("PARCAT1", "Parameter Category 1", TEXT, "Reflective or Instantaneous."),
        derived("AVAL", "Analysis Value", FLOAT, "By parameter. What is missing has no row, and is not imputed."),
        derived("ABLFL", "Baseline Record Flag", TEXT, "Y on BRTNSS and BITNSS.", yes),
        derived("BASE", "Baseline Value", FLOAT, "BRTNSS or BITNSS, on the totals and means of the same PARCAT1."),
        derived("CHG", "Change from Baseline", FLOAT, "AVAL - BASE, on the totals of period 2, TRTNSS and TITNSS."),
        derived(
            "ANL01FL",
            "Analysis Flag 01 for Baseline Calc",
            TEXT,
            used.format(baseline[0], baseline[-1], "baseline"),
            yes,
        ),
        derived(
            "ANL02FL",
            "Analysis Flag 02 for Endpoint Calc",
            TEXT,
            used.format(treatment[0], treatment[-1], "treatment") + " Blank on the days after ADSL.ADDTRTDY.",
            yes,
        ),
        assigned("CRIT1", "Analysis Criterion 1", TEXT, f"{_criterion(design)}, on BRTNSS."),
        flag(
            "CRIT1FL",
            "Criterion 1 Evaluation Result Flag",
            "Y if CRIT1 is met, and the subject qualifies. N marks a placebo responder, whose ADSL.PLRESPFL is Y.",
        ),
        derived(
            "DTYPE",
            "Derivation Type",
            TEXT,
            "AVERAGE on the four means; BOCF where the baseline is carried.",
            derivations,
        ),
        *event_flags("of the rating, ADT"),
        *SOURCE,
    )
    return Dataset(
        "ADNS",
        "Nasal Symptom Score Analysis Dataset",
        "One record per subject, parameter, day and time point",
        ("STUDYID", "USUBJID", "ADY", "ATPTN", "PARAMCD"),
        variables,
        tuple(parameter for recall in RECALLS for parameter in _parameters(recall)),
    )


def _criterion(design: TnssDesign) -> str:
    return f"BRTNSS >= {plain(design.threshold)}"


def _parameters(recall: Recall) -> Iterator[Parameter]:
    label, code = "Analysis Value", recall.code
    for symptom, field in zip(SYMPTOMS, SCORES[recall], strict=True):
        source = collected("AVAL", label, INTEGER, f"Diary: {field.name}.", SYMPTOM_SCORES)
        yield Parameter(recall.letter + symptom.code, source)
    yield Parameter(code, derived("AVAL", label, INTEGER, "The sum of the four symptoms, where all four are scored."))
    yield Parameter(f"B{code}", derived("AVAL", label, FLOAT, f"The mean of {code} where ANL01FL is Y."))
    treatment = f"The mean of {code} where ANL02FL is Y. For a subject in mITT with no such row, B{code} (DTYPE BOCF)."
    yield Parameter(f"T{code}", derived("AVAL", label, FLOAT, treatment))


def rating_rows(design: TnssDesign, result: DiaryResult) -> Iterator[RowGroup]:
    """A subject's first rows of ADNS: each rating's symptoms and totals."""
    events = EventDays(result.casebook)
    bases = {recall: endpoint.baseline.mean for recall, endpoint in result.endpoints.items()}
    analysed = frozenset(result.analysed_slots)
    for place, (slot, rating) in enumerate(result.diary.items()):
        if rating.record.values:
            shared = {
                "APERIOD": slot.period,
                "ADT": rating.on,
                "ADY": slot.day,
                "ATPT": _TIME_POINTS[slot.hour],
                "ATPTN": slot.hour,
                "ATPTREF": "MORNING DOSE",
                "ADTM": rating.record.moment(RECORDED.name),
                **(events.flags(rating.on, rating.on) if rating.on else {}),
            }
            yield RowGroup(shared, list(_score_rows(design, rating, place, bases, analysed)))


def _score_rows(
    design: TnssDesign, rating: Rating, place: int, bases: dict[Recall, Fraction | None], analysed: frozenset[DiarySlot]
) -> Iterator[Row]:
    slot, values = rating.slot, rating.record.values
    for recall, fields in SCORES.items():
        for field in fields:
            if (score := values.get(field.name)) in _SYMPTOM_ROWS[field.name]:
                yield _symptom_row(field.name, score, place)
        if (total := rating.totals.get(recall)) is not None:
            base = bases[recall]
            yield {
                **_PARAMETERS[recall.code],
                "AVAL": total,
                "BASE": base,
                "CHG": total - base if base is not None and slot.period == 2 else None,
                "ANL01FL": "Y" if slot in design.baseline_slots else "",
                "ANL02FL": "Y" if slot in analysed else "",
            }


@cache
def _symptom_row(field: str, score: str, place: int) -> Row:
    return {**_SYMPTOM_ROWS[field][score], **PANEL.source(field, place)}


def mean_rows(design: TnssDesign, result: DiaryResult) -> Iterator[Row]:
    """A subject's last rows of ADNS."""
    for recall, endpoint in result.endpoints.items():
        base, mean = endpoint.baseline.mean, endpoint.treatment_mean
        if base is not None:
            row: dict[str, Datum] = {"APERIOD": 1, "AVAL": base, "BASE": base, "ABLFL": "Y", "DTYPE": AVERAGE}
            if recall == REFLECTIVE:
                row |= {"CRIT1": _criterion(design), "CRIT1FL": yes_no(not result.responder)}
            yield {**_PARAMETERS[f"B{recall.code}"], **row}
        if mean is not None:
            row = {"APERIOD": 2, "AVAL": mean, "BASE": base, "CHG": endpoint.change}
            yield {**_PARAMETERS[f"T{recall.code}"], **row, "DTYPE": BOCF if endpoint.carries_baseline else AVERAGE}
