"""The declaration of a visit study's analysis dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from scoring.datasets import (
    Codelist,
    Dataset,
    DataType,
    Parameter,
    Variable,
    assigned,
    collected,
    conditional,
    derived,
    flag,
    shortened,
)
from scoring.kinds import Choice, Option
from scoring.wording import listed
from studies.adam.adsl import IDENTIFIERS
from studies.adam.bds import event_flags, laboratory_flag, treatment_variables
from studies.adam.imputation import time_flag
from studies.crf.observations import SOURCE
from studies.visits.datasets.columns import RESCUE_ALLOWED, parameter_variable
from studies.visits.definition.declarations import (
    DerivedParameter,
    EachTime,
    EnteredParameter,
    OwnValue,
    ParameterCategory,
    PercentChange,
    Success,
)
from studies.visits.definition.design import Visit
from studies.visits.definition.plan import Plan

TEXT, INTEGER, FLOAT = DataType.TEXT, DataType.INTEGER, DataType.FLOAT
LOCF = "LOCF"
_OWN = "Blank on an LOCF row."
_SINCE = "from the day after the previous dated visit to this visit's date"
_ZERO_ONE = Codelist("NOYESN", "No Yes (N)", (Option("0", "No"), Option("1", "Yes")))
_TESTED = {
    PercentChange: "For a subject in mITT with a baseline, the row of the primary visit; after a rescue, the row with "
    "the latest count, scheduled or not, up to the day that it started. If that is the baseline's, the change is 0.",
    OwnValue: "For a subject in mITT, the endpoint's row at its visit, and those of its inputs there. After a rescue, "
    "the rows of its measures' latest values up to the day that it started.",
    Success: "For a subject in mITT, the endpoint's row at the primary visit, and those of its inputs. "
    "A treatment failure has none: it is tested as No.",
    EachTime: "For a subject in PP, each scheduled row after baseline that is in its window and not after a rescue's "
    "start, with those of its inputs.",
}


def record_dataset(plan: Plan, treatments: tuple[str, ...], own: Sequence[Variable]) -> Dataset:
    population = "As in ADSL."
    rescue = "by the visit's date, or for a missed visit by its scheduled date"
    rescued = RESCUE_ALLOWED if plan.declared.allows_rescue else f"Y if a rescue medication started {rescue}."
    variables = (
        *IDENTIFIERS,
        conditional(derived("SITEGR1", "Pooled Site Group 1", TEXT, population)),
        flag("SAFFL", "Safety Population Flag", population),
        flag("MITTFL", "Modified Intent-To-Treat Population Flag", population),
        flag("PPROTFL", "Per-Protocol Population Flag", population),
        *treatment_variables(treatments),
        *_timing(plan),
        *_values(plan),
        *own,
        shortened(
            flag(
                "ADDTRTFL",
                "Additional Treatment by This Visit Flag",
                rescued,
            ),
            "Additional Treatment required during this visit",
        ),
        derived("ADDTRT", "Additional Treatment Drug Name", TEXT, f"The last rescue medication to start {rescue}."),
        *event_flags(_SINCE),
        _laboratory_flag(plan),
        collected("EVAL", "Evaluator Initials", TEXT, f"Visits: evaluator. {_OWN}"),
        *SOURCE,
    )
    timing = ("AVISITN", "ATPTN") if plan.timed else ("AVISITN",)
    return Dataset(
        plan.declared.dataset,
        plan.declared.dataset_label,
        f"One record per subject, {'visit, time point' if plan.timed else 'visit'} and parameter",
        ("STUDYID", "USUBJID", *timing, "PARAMCD", "ADT", "SRCSEQ"),
        variables,
        tuple(entry for parameter in plan.parameters for entry in _value_level(plan, parameter)),
    )


def derivation_types(plan: Plan) -> list[str]:
    """The values of DTYPE that this study's rows can have. With none, the dataset has no DTYPE."""
    own = sorted({each.derivation_type for each in plan.derived if each.derivation_type})
    return [LOCF, *own] if plan.declared.carries else own


def _laboratory_flag(plan: Plan) -> Variable:
    variable, columns = laboratory_flag(_SINCE), plan.declared.laboratory
    also = f" Also Y if a dated visit has a result for {listed(columns, 'or')}." if columns else ""
    return replace(variable, derivation=variable.derivation + also)


def _window(visit: Visit) -> str:
    return f"+/- {visit.after}" if visit.before == visit.after else f"-{visit.before}/+{visit.after}"


def _timing(plan: Plan) -> Iterator[Variable]:
    windows = ", ".join(f"{each.name} day {each.day} {_window(each)}" for each in plan.design.visits)
    yield assigned("AVISIT", "Analysis Visit", TEXT, "The visit's name in the protocol, or Unscheduled.")
    yield assigned("AVISITN", "Analysis Visit (N)", INTEGER, "Its place in the protocol, from 1; 99 if unscheduled.")
    if plan.timed:
        yield assigned("ATPT", "Analysis Timepoint", TEXT, "The scheduled hour, in words.")
        yield assigned("ATPTN", "Analysis Timepoint (N)", FLOAT, "The scheduled hour.")
    yield collected("ADT", "Analysis Date", DataType.DATE, f"Visits: date. {_OWN}")
    if plan.clocked:
        yield collected("ADTM", "Analysis Datetime", DataType.DATETIME, f"Visits: date, and time or 00:00. {_OWN}")
        yield time_flag("ATMF", "Analysis Time Imputation Flag", "ADTM")
    yield derived("ADY", "Analysis Relative Day", INTEGER, "1 on the date of the baseline visit, -1 the day before.")
    yield derived("AWDAYS", "Visit Window Days", INTEGER, "ADY minus the visit's scheduled day, if it has one.")
    yield flag("AWFL", "Visit Window Flag", f"Y within the window: {windows}. Blank with no AWDAYS.")


def _values(plan: Plan) -> Iterator[Variable]:
    codes = Codelist("PARAMCD", "Parameter Code", tuple(Option(each.code, each.label) for each in plan.parameters))
    categories = dict.fromkeys(
        (*plan.declared.categories.values(), *(category.value for category in ParameterCategory))
    )
    category_codes = Codelist.of("PARCAT1", "Parameter Category", Choice.of(*categories))
    yield assigned("PARAM", "Parameter", TEXT, "PARAMCD in words.")
    yield assigned("PARAMCD", "Parameter Code", TEXT, "The parameter's code.", codes)
    yield assigned("PARCAT1", "Parameter Category 1", TEXT, "The parameter's role in the study.", category_codes)
    yield derived("AVAL", "Analysis Value", FLOAT, "As described for each parameter.")
    yield flag("ABLFL", "Baseline Record Flag", "Y at the baseline visit.")
    hour = ", at the same hour; for an unscheduled visit, at the first" if plan.timed else ""
    base = f"AVAL at the baseline visit{hour}."
    yield derived("BASE", "Baseline Value", FLOAT, base)
    yield derived("CHG", "Change from Baseline", FLOAT, "AVAL minus BASE, after baseline.")
    if plan.percent_changes:
        rule = f"100 times CHG over BASE, for {listed(sorted(plan.percent_changes))}; blank if BASE is 0."
        yield derived("PCHG", "Percent Change from Baseline", FLOAT, rule)
    if kinds := derivation_types(plan):
        rule = "LOCF where the value, or an input of it, is carried forward; otherwise as the parameter is derived."
        yield derived(
            "DTYPE", "Derivation Type", TEXT, rule, Codelist.of("DTYPE", "Derivation Type", Choice.of(*kinds))
        )
    if plan.declared.carries:
        rule = "Y on an LOCF row whose value, or that of any input, is carried from the baseline visit."
        yield flag("BLCFFL", "Baseline Carried Forward Flag", rule)
    tested = " ".join(dict.fromkeys(_TESTED[type(each)] for each in plan.endpoints))
    if any(each.visit != plan.design.primary for each in plan.endpoints):
        tested += " An endpoint's own visit stands for the primary visit."
    yield flag("ANL01FL", "Analysis Flag 01", f"Y on the rows that a test uses or is worked out from. {tested}")
    if any(isinstance(each, EachTime) for each in plan.endpoints):
        rule = "Y on the rows of the tests in mITT: the endpoint at each scheduled time after baseline, up to a rescue."
        yield flag("ANL02FL", "Analysis Flag 02", rule)


def _value_level(plan: Plan, parameter: EnteredParameter | DerivedParameter) -> Iterator[Parameter]:
    code = parameter.code
    if isinstance(parameter, DerivedParameter):
        label, when = parameter.short_label, "After baseline: " if parameter.after_baseline else ""
        if parameter.yes_no:
            value = derived("AVAL", label, INTEGER, f"{when}1 if {parameter.rule}, else 0.", _ZERO_ONE)
        else:
            value = derived("AVAL", label, FLOAT, f"{when}It is {parameter.rule}, where each input has a value.")
        yield Parameter(code, value)
        return
    value = replace(parameter_variable(parameter, f"Visits: {parameter.field.name}."), name="AVAL")
    yield Parameter(code, value)
    if code in plan.carried:
        rule = (
            "Where this value is not done, or is blank and the subject has a later scheduled visit or an end of study: "
            "the latest by date among the earlier scheduled visits from baseline on, and the unscheduled ones after "
            "baseline up to the end of this visit's window. On one day, the unscheduled one is the later."
        )
        if parameter.hours:
            rule += " A scheduled visit gives its value at the same hour; or its first, if either has no hours."
        yield Parameter(code, derived("AVAL", parameter.short_label, value.type, rule, value.codelist), (LOCF,))
