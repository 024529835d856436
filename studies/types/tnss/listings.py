"""The line listings of the mometasone guidance: Table 2 by subject, and Table 3 by rating, raw and carried forward."""

from collections.abc import Iterator
from dataclasses import replace

from scoring.datasets import (
    IMPUTED_VALUES,
    Dataset,
    DataType,
    Datum,
    Row,
    Variable,
    collected,
    derived,
    flag,
)
from scoring.grid import Mark
from scoring.wording import yes_no
from studies.crf.forms import ONGOING, rescue_medications, stage
from studies.crf.treatments import treatment_codelists
from studies.parallel.adsl import parallel_values
from studies.parallel.summary_listing import (
    COMPLETION,
    EVENTS,
    PERSON,
    POPULATIONS,
    SITE,
    STUDY,
    SUBJECT,
    summary_values,
)
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.types.tnss.adns import SYMPTOM_SCORES
from studies.types.tnss.adsl import ARMS
from studies.types.tnss.design import AM, PM, TnssDesign
from studies.types.tnss.diary import Rating
from studies.types.tnss.forms import DOSED_AT, RECALLS, RECORDED, SCORE_NAMES, SYMPTOMS, Recall
from studies.types.tnss.rules import DiaryResult
from studies.types.tnss.sdtm import scheduled_doses

TEXT, INTEGER, FLOAT, DATE = DataType.TEXT, DataType.INTEGER, DataType.FLOAT, DataType.DATE
_STEMS = {"runny": "RUNNY", "sneezing": "SNEEZ", "itching": "ITCH", "congestion": "CONGE"}  # In Table 3's order.
_HEADINGS = {symptom.name: symptom.heading for symptom in SYMPTOMS}  # Short, so that a line fits across a page.
_COLUMNS = {
    recall: {f"{recall.letter}{stem}_S": f"{recall.letter.lower()}_{name}" for name, stem in _STEMS.items()}
    for recall in RECALLS
}
_TREATMENT = derived("EXTRT", "Actual treatment", TEXT, "ADSL.TRT02A.", treatment_codelists(ARMS)[0])


def _sums(recall: Recall) -> Iterator[Variable]:
    for suffix, period, analysis_flag in (("BASE", "Baseline", "ANL01FL"), ("TRT", "Treatment", "ANL02FL")):
        rows = f"ADNS's {recall.code} where {analysis_flag} is Y"
        yield derived(f"{recall.letter}S_{suffix}", f"{period} {recall.total} sum", INTEGER, f"The sum of {rows}.")
        yield derived(
            f"{recall.letter}N_{suffix}", f"{period} {recall.total} ratings", INTEGER, f"The count of {rows}."
        )


def _means(recall: Recall) -> Iterator[Variable]:
    code = recall.code
    yield derived(f"{code}_B", f"Baseline mean {recall.total}", FLOAT, f"ADSL.{code}BL.")
    yield derived(f"{code}_TT", f"Treatment mean {recall.total}", FLOAT, f"ADSL.T{code}.")
    yield derived(f"{code}_CH", f"Mean change in {recall.total}", FLOAT, f"{code}_TT - {code}_B.")


def _scores(recall: Recall) -> Iterator[Variable]:
    for name, field in _COLUMNS[recall].items():
        yield collected(name, f"{recall.name[:4]}. {_HEADINGS[field[2:]]}", INTEGER, f"Diary: {field}.", SYMPTOM_SCORES)
    yield derived(recall.code, recall.total, INTEGER, "The sum of the four symptoms before it, where all four exist.")


SUMMARY = Dataset(
    "NSSUM",
    "Nasal Symptom Summary by Subject",
    "One record per subject",
    ("STUDYID", "SUBJID"),
    (
        STUDY,
        SUBJECT,
        SITE,
        *PERSON,
        _TREATMENT,
        derived("DOSE_PLA", "Doses in the run-in", INTEGER, "The mornings before day 1 with dosed Y."),
        derived("DOSE_TRT", "Doses in treatment", INTEGER, "The mornings from day 1 with dosed Y."),
        *COMPLETION,
        flag("ADD_TRT", "Needed additional treatment", "Y if any medication is a rescue treatment."),
        *POPULATIONS,
        *(variable for recall in RECALLS for variable in _sums(recall)),
        *(variable for recall in RECALLS for variable in _means(recall)),
        derived("COMPLAN", "Missed doses", INTEGER, "The days of treatment less ADSL.NDOSE02, if randomized."),
        *EVENTS,
    ),
)
RAW = Dataset(
    "NSRAW",
    "Nasal Symptom Diary as Collected",
    "One record per subject, day and time of rating",
    ("STUDYID", "SUBJID", "SEQ"),
    (
        STUDY,
        SUBJECT,
        _TREATMENT,
        derived("SEQ", "Line", INTEGER, "Counts the subject's lines in this listing, from 1."),
        collected("STUDYDY", "Day", INTEGER, "Diary: day."),
        derived("STUDYDT", "Date of study day", DATE, "As ADNS.ADT."),
        derived("ELTMBS", "Days from day 1", INTEGER, "STUDYDT less the date of day 1."),
        *(variable for recall in RECALLS for variable in _scores(recall)),
        collected("SCRDTC", "Date of scoring", TEXT, "Diary: the date of recorded; without it, STUDYDT."),
        collected("SCRTTC", "AM or PM", TEXT, "Diary: time, AM or PM."),
        collected("DOSEDTC", "Date of dosing", TEXT, "If dosed: the date of dosed_at; without it, STUDYDT."),
        derived("DOSETTC", "Dose time", TEXT, "If dosed: AM, unless the time of dosing is after noon."),
    ),
)
CARRIED = replace(
    RAW,
    name="NSLOCF",
    label="Nasal Symptom Diary, Gaps Carried",
    variables=(*RAW.variables, derived("CARRIED", "LOCF count", INTEGER, "How many of the eight are carried.")),
    note="A missed score takes the last one of that symptom in the same period, as do those after leaving early. "
    "No test and no mean uses this listing.",
)


def listing_identity(protocol: Protocol, subject: Subject[DiaryResult]) -> Row:
    casebook, result, code = subject
    actual = parallel_values(casebook, result.populations, code, period=2).get("TRT02A")
    return {"STUDYID": protocol.study, "SUBJID": casebook.number, "EXTRT": actual}


def summary_row(design: TnssDesign, subject: Subject[DiaryResult]) -> Row:
    casebook, result, code = subject
    missed_doses = design.treatment_days - scheduled_doses(result, 2, design.treatment_days)
    row: dict[str, Datum] = {
        **summary_values(casebook, result.populations.with_code(code)),
        "DOSE_PLA": len(result.doses(1)),
        "DOSE_TRT": len(result.doses(2)),
        "ADD_TRT": yes_no(bool(rescue_medications(casebook))),
        "COMPLAN": missed_doses if casebook.subject.text("randomized") else None,
    }
    for recall, endpoint in result.endpoints.items():
        for suffix, average in (("BASE", endpoint.baseline), ("TRT", endpoint.treatment)):
            row[f"{recall.letter}S_{suffix}"] = average.sum if average.ratings else None
            row[f"{recall.letter}N_{suffix}"] = average.ratings
        means = endpoint.baseline.mean, endpoint.treatment_mean, endpoint.change
        row |= zip((f"{recall.code}_{suffix}" for suffix in ("B", "TT", "CH")), means, strict=True)
    return row


def diary_rows(design: TnssDesign, result: DiaryResult) -> tuple[list[Row], list[Row]]:
    """A subject's rows of NSRAW, as collected, and of NSLOCF, with gaps carried forward."""
    raw: list[Row] = []
    carried: list[Row] = []
    last: dict[int, dict[str, int]] = {1: {}, 2: {}}  # By period: a score on placebo never stands for treatment.
    ended = stage(result.casebook) != ONGOING and bool(result.casebook.subject.text("randomized"))
    for slot, rating in result.diary.items():
        missed = rating.blank == Mark.MISSED or (ended and slot in design.treatment_slots)
        if not rating.record.values and not missed:
            continue
        scores = {name: score for name in SCORE_NAMES if (score := rating.score(name)) is not None}
        line = {**_line(rating, scored=bool(scores)), **_score_columns(scores)}
        if rating.record.values:
            raw.append({**line, "SEQ": len(raw) + 1})
        known = last[slot.period]
        known |= scores
        filled = known if missed else {name: score for name, score in known.items() if rating.record.text(name)}
        if gaps := len(filled) - len(scores):
            columns = _score_columns(filled)
            imputed = (name for name, score in columns.items() if score != line.get(name))
            line = {**line, **columns, IMPUTED_VALUES: " ".join(imputed)}
        if rating.record.values or filled:
            carried.append({**line, "SEQ": len(carried) + 1, "CARRIED": gaps})
    return raw, carried


def _line(rating: Rating, scored: bool) -> Row:
    slot, record, day = rating.slot, rating.record, str(rating.on or "")
    row: dict[str, Datum] = {"STUDYDY": slot.day, "STUDYDT": rating.on, "ELTMBS": slot.offset, "SCRTTC": slot.time}
    if scored:
        row["SCRDTC"] = record.text(RECORDED.name)[:10] or day
    if rating.dosed:
        taken = record.moment(DOSED_AT.name)
        row |= {"DOSEDTC": record.text(DOSED_AT.name)[:10] or day, "DOSETTC": PM if taken and taken.hour >= 12 else AM}
    return row


def _score_columns(scores: dict[str, int]) -> Row:
    row: dict[str, Datum] = {}
    for recall, columns in _COLUMNS.items():
        known = {name: scores[field] for name, field in columns.items() if field in scores}
        row |= {**known, recall.code: sum(known.values()) if len(known) == len(columns) else None}
    return row
