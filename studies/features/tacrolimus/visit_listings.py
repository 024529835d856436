"""The tacrolimus guidance's Table 4, as its two primary datasets: NO-LOCF and LOCF."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from scoring.datasets import IMPUTED_VALUES, Dataset, DataType, Row, collected, derived, flag
from scoring.times import study_day
from studies.adam.bds import EventDays
from studies.features.tacrolimus.listings import LOCATION, STUDY_AND_SUBJECT, TREATMENT, identity
from studies.study_type import Subject
from studies.visits.datasets.columns import Listing, parameter_variable
from studies.visits.datasets.records import visit_flags
from studies.visits.definition.declarations import BASELINE, EnteredParameter
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER
_NAMES = {"SR_DRNS": "SR_DRYN", "SR_BRNG": "SR_BURN", "SR_ERSN": "SR_EROS", "SR_EDMA": "SR_EDEMA"}
_FLAGS = {"CMRFL": ("CMRPT", "CM"), "AERFL": ("AERPT", "AE"), "LBRFL": ("LBTEST", "Lab test")}
# Short, so that a visit fits across a page.
_HEADINGS = {"AD_ERYTH": "Eryth.", "AD_INDUR": "Indur.", "AD_LICH": "Lichen.", "AD_PRUR": "Prur.", "BSA": "BSA (%)"}


def visit_listings(study: str, plan: Plan) -> tuple[Listing, Listing]:
    scores = (
        replace(
            parameter_variable(each, f"Visits: {each.field.name}."),
            name=_name(each),
            label=_HEADINGS.get(each.code, each.row_label),
        )
        for each in plan.entered
    )
    variables = (
        *STUDY_AND_SUBJECT,
        TREATMENT,
        LOCATION,
        derived("VISITNUM", "Visit", INTEGER, "The visit's place in the protocol, from 1."),
        collected("SVSTDTC", "Visit date", TEXT, "Visits: date, in ISO 8601."),
        derived("ELTMBS", "Days since baseline", INTEGER, "1 at baseline, as in the guidance's sample table."),
        collected("EVAL", "Eval.", TEXT, "Visits: evaluator."),
        *scores,
        *(flag(name, label, f"As ADGS.{source}: since the visit before.") for source, (name, label) in _FLAGS.items()),
    )
    observed = Dataset(
        "ATNOLOCF",
        "Atopic Dermatitis Visits, NO-LOCF",
        "One record per subject and visit attended",
        ("STUDYID", "SUBJID", "VISITNUM"),
        variables,
        note="Nothing is carried forward in this listing.",
    )
    carried = replace(
        observed,
        name="ATLOCF",
        label="Atopic Dermatitis Visits, LOCF",
        structure="One record per subject and visit, attended or carried",
        variables=(
            *variables,
            derived("CARRIED", "Scores carried", INTEGER, "How many of the scores are LOCF in ADGS."),
        ),
        note="A missed efficacy score takes its last value, as in ADGS. Skin reactions are never carried.",
    )
    return Listing(observed, partial(_rows, study, False)), Listing(carried, partial(_rows, study, True))


def _rows(study: str, carrying: bool, subject: Subject[VisitResult]) -> Iterator[Row]:
    casebook, result, _ = subject
    shared = {**identity(study, subject), "EXLOC": casebook.record(BASELINE).text("exloc")}
    events, day_one, entered = EventDays(casebook), result.baseline.date, result.plan.entered
    for visit in result.assessments:
        if not (visit.attended or (carrying and visit.values)):
            continue
        read = visit.number if carrying else visit.observed
        carried = [_name(each) for each in entered if read(each.code) != visit.observed(each.code)]
        yield {
            **shared,
            "VISITNUM": visit.slot.number,
            "SVSTDTC": str(visit.date or ""),
            "ELTMBS": study_day(visit.date, day_one) if visit.date and day_one else None,
            "EVAL": visit.record.text("evaluator"),
            **{_name(each): read(each.code) for each in entered},
            **{_FLAGS[source][0]: answer for source, answer in visit_flags(result, visit, events).items()},
            **({"CARRIED": len(carried), IMPUTED_VALUES: " ".join(carried)} if carrying else {}),
        }


def _name(parameter: EnteredParameter) -> str:
    return _NAMES.get(parameter.code, parameter.code)
