"""The tacrolimus guidance's listings by subject: its Table 3, and the trough samples."""

from collections.abc import Iterator

from scoring.datasets import NO_YES, Codelist, Dataset, DataType, Row, Variable, collected, derived, flag
from scoring.kinds import Option
from scoring.wording import yes_no
from studies.crf.treatments import treatment_codelists
from studies.features.trough_samples import Trough, TroughDesign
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
from studies.study_type import Subject
from studies.visits.datasets.columns import Listing, field_column, parameter_variable
from studies.visits.definition.declarations import BASELINE
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult

TEXT, INTEGER, FLOAT = DataType.TEXT, DataType.INTEGER, DataType.FLOAT
STUDY_AND_SUBJECT = (STUDY, SUBJECT)
TREATMENT = derived("EXTRT", "Actual treatment", TEXT, "ADSL.TRT01A.", treatment_codelists(("A", "B", "C"))[0])
LOCATION = collected("EXLOC", "Treatment area", TEXT, "Baseline: exloc.")
_KEYS = ("STUDYID", "SUBJID")
_OUTCOMES = Codelist("TXOUT", "Treatment Outcome", (Option("A", "Success"), Option("B", "Failure")))
_WEIGHTS = (
    collected("WGT_BEF", "Tube before dose (g)", FLOAT, "Trough: wgt_bef."),
    collected("WGT_AFT", "Tube after dose (g)", FLOAT, "Trough: wgt_aft."),
)


class TacrolimusDesign(TroughDesign):
    area_unit: str


def identity(study: str, subject: Subject[VisitResult]) -> Row:
    """STUDYID, SUBJID and EXTRT, which is blank while blind and for a subject never dosed."""
    casebook, result, code = subject
    treated = code and result.populations.safety.included
    return {"STUDYID": study, "SUBJID": casebook.number, "EXTRT": code[""].actual if treated else ""}


def summary_listing(study: str, design: TacrolimusDesign, plan: Plan) -> Listing:
    grades = next((parameter_variable(each, "").codelist for each in plan.entered if each.code == "IGA"), None)
    reasons = next((field_column(each).variable.codelist for each in plan.crf_fields if each.name == "USE_RS"), None)
    primary = "at the primary visit, as observed"
    variables = (
        *STUDY_AND_SUBJECT,
        SITE,
        *PERSON,
        collected("USE_RS", "Reason for use", TEXT, "Baseline: use_rs.", reasons),
        TREATMENT,
        LOCATION,
        derived("EXDUR", "Days of treatment", INTEGER, "ADSL.TRTDURD."),
        collected("SIZE_TX", f"Size of area ({design.area_unit})", FLOAT, "Baseline: sizetrt."),
        collected("PREV_AD", "Previous AD treatment", TEXT, "Baseline: prev_ad.", NO_YES),
        *COMPLETION,
        flag("ADD_TX", "Needed additional treatment", "ADSL.ADDTRTFL."),
        *POPULATIONS,
        collected("BSA_B", "BSA at baseline (%)", FLOAT, "Visits: bsa at the baseline visit."),
        collected("BSA_15", "BSA at primary visit (%)", FLOAT, f"Visits: bsa {primary}."),
        collected("IGA_B", "IGA at baseline", INTEGER, "Visits: iga at the baseline visit.", grades),
        collected("IGA_15", "IGA at primary visit", INTEGER, f"Visits: iga {primary}.", grades),
        collected("BL_TIME", "Time of trough sample", TEXT, "Trough: sampled, as HH:MM."),
        collected("BL_DATE", "Date of trough sample", DataType.DATE, "Trough: sampled."),
        _level(design),
        *_WEIGHTS,
        derived("TX_OUT", "Outcome", TEXT, "ADSL.SUCCFL as a letter, so carried forward if need be.", _OUTCOMES),
        derived("COMPLAN", "Missed doses", INTEGER, "The doses due, as for ADSL.TRCMP, less those taken; at least 0."),
        *EVENTS,
    )
    dataset = Dataset("ATSUM", "Atopic Dermatitis Summary by Subject", "One record per subject", _KEYS, variables)
    return Listing(dataset, lambda subject: [{**identity(study, subject), **_conduct(subject), **_results(subject)}])


def trough_listing(study: str, design: TacrolimusDesign) -> Listing:
    variables = (
        *STUDY_AND_SUBJECT,
        SITE,
        TREATMENT,
        collected("DOSEDTM", "Morning dose", DataType.DATETIME, "Trough: dosed."),
        *_WEIGHTS,
        derived("DOSEWGT", "Dose (g)", FLOAT, "WGT_BEF minus WGT_AFT; blank if that is under 0."),
        collected("SAMPDTM", "Blood taken", DataType.DATETIME, "Trough: sampled."),
        derived("HOURS", "Hours after dose", FLOAT, "The time elapsed from DOSEDTM to SAMPDTM."),
        collected("RESULT", f"As reported ({design.trough_unit})", FLOAT, "Trough: pktrgh."),
        collected("BLQ", "Below the limit", TEXT, "Trough: blq.", NO_YES),
        _level(design),
        collected("NOTTAKEN", "Why no sample", TEXT, "Trough: not_taken."),
    )

    def rows(subject: Subject[VisitResult]) -> Iterator[Row]:
        trough = Trough.of(subject.casebook)
        record = trough.record
        if record.values:
            yield {
                **identity(study, subject),
                **_weights_and_level(trough),
                "SITEID": subject.casebook.site,
                "DOSEDTM": record.moment("dosed"),
                "DOSEWGT": trough.dose,
                "SAMPDTM": record.moment("sampled"),
                "HOURS": trough.hours,
                "RESULT": record.number("pktrgh"),
                "BLQ": record.text("blq"),
                "NOTTAKEN": record.text("not_taken"),
            }

    return Listing(Dataset("ATTROUGH", "Trough Samples", "One record per subject", _KEYS, variables), rows)


def _level(design: TacrolimusDesign) -> Variable:
    return derived("SER_TAC", f"Trough level ({design.trough_unit})", FLOAT, "ADSL.PKTRGH.")


def _conduct(subject: Subject[VisitResult]) -> Row:
    casebook, result, code = subject
    baseline = casebook.record(BASELINE)
    return {
        **summary_values(casebook, result.populations.with_code(code)),
        **{name: baseline.text(name.lower()) for name in ("USE_RS", "EXLOC", "PREV_AD")},
        "SIZE_TX": baseline.number("sizetrt"),
        "EXDUR": result.dosing.days,
        "ADD_TX": yes_no(result.rescued),
        "COMPLAN": _missed_doses(result),
    }


def _results(subject: Subject[VisitResult]) -> Row:
    result, trough = subject.result, Trough.of(subject.casebook)
    sampled, success = trough.record.moment("sampled"), result.outcome("SUCC")
    return {
        **{f"{code}_B": result.baseline.observed(code) for code in ("BSA", "IGA")},
        **{f"{code}_15": result.primary.observed(code) for code in ("BSA", "IGA")},
        **({"BL_TIME": f"{sampled:%H:%M}", "BL_DATE": sampled.date()} if sampled else {}),
        **_weights_and_level(trough),
        "TX_OUT": "" if success is None else "A" if success else "B",
    }


def _weights_and_level(trough: Trough) -> Row:
    return {"SER_TAC": trough.level, **{each.name: trough.record.number(each.name.lower()) for each in _WEIGHTS}}


def _missed_doses(result: VisitResult) -> int | None:
    dosing = result.dosing
    if dosing.compliance is None or not result.casebook.subject.text("randomized"):
        return None
    return max(dosing.doses_due - (dosing.record.whole("doses_taken") or 0), 0)
