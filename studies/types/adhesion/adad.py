"""ADAD, the adhesion analysis dataset: section 2.1.2 of FDA's datasets specification."""

from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

from scoring.datasets import Codelist, Dataset, DataType, Parameter, Row, assigned, collected, derived, flag
from scoring.kinds import Option
from scoring.wording import plain, yes_no
from studies.adam.adsl import IDENTIFIERS, exclusion_reason
from studies.adam.bds import EventDays, event_flags, treatment_values, treatment_variables
from studies.crf.observations import SOURCE
from studies.crf.treatments import REFERENCE, TEST
from studies.overrides.rulings import overridable_flag, overridable_reason
from studies.patch.forms import ADHESION_SCORES
from studies.study_type import Subject
from studies.types.adhesion.comparison import any_mean, pair
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.rules import AdhesionReading, AdhesionResult, AdhesionRule, Analysed, Wear
from studies.types.adhesion.sdtm import source

TEXT, INTEGER, FLOAT, DATETIME = DataType.TEXT, DataType.INTEGER, DataType.FLOAT, DataType.DATETIME
_PATCH, _OVERLAY = Option("ADHESION", "Adhesion Score"), Option("OVERLAY", "Overlay Adhesion Score")
_AVERAGE, _WEIGHTED_AVERAGE = _MEANS = ("AVERAGE", "WEIGHTED AVERAGE")
_WHOLE_WEAR: Row = {"AVISIT": "Whole wear", "AVISITN": 999}
_DERIVATION_TYPES = (
    Option("IMPUTED", "Higher adhesion score imputed"),
    Option("LOCF", "Highest earlier score carried to a missed time"),
    Option("AVERAGE", "Average of values"),
    Option("WEIGHTED AVERAGE", "Average of values weighted by their intervals"),
)
_VALUE_RULE = (
    "With no DTYPE: the score as observed, or the one that the percent adhered gives. "
    "IMPUTED: 4, from the first score of 4 or the first time at or after the patch's detachment; before that, "
    "the highest score so far where a lower one was observed. "
    "LOCF: the highest earlier score, at a time that was missed or not done. "
    "Short of a detachment, a time without a score has no row if it is still pending, "
    "is at or after an early removal, or has no score before it."
)
_MEAN_RULE = (
    "sum(w * AVAL) / sum(w) over the patch's time points, where w is the scheduled hour minus the one before it, "
    "or minus 0. Hour 0 weighs nothing. With equal intervals this is the plain AVERAGE. "
    "The row with ANL01FL Y averages the rows with ANL01FL Y, and likewise for ANL02FL."
)
_APART_RULE = (
    "Y on all of a subject's rows if the {}'s mean of analysed values exceeds the {}'s by 1 or more, "
    "in the per-protocol population or not; N if either is lacking. "
    "Several patches of a product are averaged. Blank in a blind draft."
)


def adad_dataset(design: AdhesionDesign) -> Dataset:
    parameters = (_PATCH, _OVERLAY) if design.overlays else (_PATCH,)
    variables = (
        *IDENTIFIERS,
        flag("SAFRFL", "Safety Analysis Record-Level Flag", "Y if the patch was applied."),
        overridable_flag(
            flag(
                "PPROTRFL",
                "Per-Protocol Record-Level Flag",
                "Y if the patch was worn to the end or detached, and has a mean.",
            )
        ),
        overridable_reason(exclusion_reason("Why this patch has PPROTRFL N: the first reason that applies.")),
        *treatment_variables((TEST, REFERENCE)),
        collected("PATCH", "Patch Number", INTEGER, "The number under which the patch or overlay was scored."),
        assigned("APERIOD", "Period", INTEGER, "The period in which the protocol has the patch worn."),
        assigned("APERIODC", "Period (C)", TEXT, "APERIOD in words."),
        derived("AVISIT", "Analysis Visit", TEXT, "The day of wear of the scheduled hour; Whole wear for a mean."),
        derived("AVISITN", "Analysis Visit (N)", INTEGER, "The whole days in ATPTN, plus 1; 999 for a mean."),
        assigned("ATPT", "Analysis Timepoint", TEXT, "ATPTN in words."),
        assigned("ATPTN", "Analysis Timepoint (N)", FLOAT, "The scheduled hours after application."),
        collected(
            "ADTM", "Analysis Datetime", DATETIME, "Adhesion: assessed, on the site's clock. Observed rows only."
        ),
        assigned("PARAM", "Parameter", TEXT, "PARAMCD in words."),
        assigned(
            "PARAMCD", "Parameter Code", TEXT, "What was scored.", Codelist("PARAMCD", "Parameter Code", parameters)
        ),
        derived("AVAL", "Analysis Value", FLOAT, "A score or a mean: see the value-level metadata."),
        collected("PCTADH", "Percent Adhered", FLOAT, "Adhesion: percent adhered. Observed rows only."),
        derived(
            "DTYPE",
            "Derivation Type",
            TEXT,
            "How AVAL was derived; blank on an observed row.",
            Codelist("DTYPE", "Derivation Type", _DERIVATION_TYPES),
        ),
        flag(
            "ANL01FL", "Analysis Flag 01", "Y on the rows of the analysis with imputed scores: one per patch and time."
        ),
        flag("ANL02FL", "Analysis Flag 02", "Y on the rows of the analysis without imputed scores."),
        assigned("ACON1", "Analysis Condition 1", TEXT, "The first secondary endpoint's condition."),
        flag(
            "ACON1FL", "Analysis Condition 1 Evaluation Result", "Y on all of a patch's rows if its values meet ACON1."
        ),
        assigned("ACON2", "Analysis Condition 2", TEXT, "The second secondary endpoint's condition against the test."),
        flag("ACON2FL", "Analysis Condition 2 Evaluation Result", _APART_RULE.format("test", "reference")),
        assigned("ACON3", "Analysis Condition 3", TEXT, "The same condition against the reference."),
        flag("ACON3FL", "Analysis Condition 3 Evaluation Result", _APART_RULE.format("reference", "test")),
        flag("DTFL", "Patch Detachment Flag Variable", "Y on all of a patch's rows if it detached or was scored 4."),
        collected("DTDTM", "Date and Time of Detachment", DATETIME, "Patches: ended, where the outcome is DETACHED."),
        flag(
            "RMRFL",
            "Patch Remove Record-Level Flag",
            "Y at the last time with a value, and on the means, of a patch removed for irritation.",
        ),
        *event_flags(
            "from the time point before (or the application) to this one; "
            "for a mean, from the application to the last time with a value"
        ),
        collected("EVAL", "Evaluator Initials", TEXT, "Adhesion: evaluator. Observed rows only."),
        *SOURCE,
    )
    value_level = tuple(
        parameter
        for code, label in parameters
        for parameter in (
            Parameter(code, derived("AVAL", label, INTEGER, _VALUE_RULE, ADHESION_SCORES)),
            Parameter(code, derived("AVAL", f"Mean {label}", FLOAT, _MEAN_RULE), _MEANS),
        )
    )
    structure = "One record per subject, patch, time point and derivation, and two per patch for its means"
    keys = ("STUDYID", "USUBJID", "PATCH", "PARAMCD", "AVISITN", "ATPTN", "DTYPE", "ANL02FL")
    return Dataset("ADAD", "Analysis Dataset for Adhesion", structure, keys, variables, value_level)


def lifting_condition(design: AdhesionDesign) -> str:
    return f"Adhesion score > {design.lifting_score - 1} at any time point"


def derivation_type(analysed: Analysed) -> str:
    """DTYPE for an analysed value: blank if it is as observed, LOCF if it was missed, and otherwise IMPUTED."""
    return {AdhesionRule.AS_OBSERVED: "", AdhesionRule.MISSED: "LOCF"}.get(AdhesionRule(analysed.rule), "IMPUTED")


def adad_rows(
    design: AdhesionDesign, subject: Subject[AdhesionResult], zone: ZoneInfo, blind: bool
) -> Iterator[tuple[list[Row], Row]]:
    """For each patch, its rows and the values that they share."""
    means = pair(subject, any_mean)
    conditions = {
        "ACON1": lifting_condition(design),
        "ACON2": "T mean adhesion score greater than R mean by 1 or more",
        "ACON2FL": "" if blind else yes_no(means is not None and means.difference >= 1),
        "ACON3": "R mean adhesion score greater than T mean by 1 or more",
        "ACON3FL": "" if blind else yes_no(means is not None and means.difference <= -1),
    }
    events = EventDays(subject.casebook)
    for wear in subject.result.wears:
        parameter = _OVERLAY if wear.article.is_overlay else _PATCH
        shared = {
            **conditions,
            **treatment_values(subject.code.get(wear.article.patch)),
            "SAFRFL": yes_no(wear.applied),
            "PPROTRFL": yes_no(wear.in_pp),
            "PPREAS": str(wear.exclusion or ""),
            "PATCH": int(wear.article.number),
            "APERIOD": wear.article.period,
            "APERIODC": f"Period {wear.article.period}",
            "PARAM": parameter.meaning,
            "PARAMCD": parameter.code,
            "ACON1FL": yes_no(wear.first_hour_at(design.lifting_score) is not None),
            "DTFL": yes_no(wear.detached),
            "DTDTM": wear.detached_at,
        }
        yield [*_time_rows(wear, events, zone), *_mean_rows(design, wear, events, zone)], shared


def _time_rows(wear: Wear, events: EventDays, zone: ZoneInfo) -> Iterator[Row]:
    valued = [each for each in zip(wear.readings, wear.analysed, strict=True) if each[1].value is not None]
    applied = wear.record.moment("applied")
    since = applied.date() if applied else None
    for reading, analysed in valued:
        day, today = reading.hour // 24 + 1, _day_of(reading, zone)
        time: Row = {
            "AVISIT": f"Day {day}",
            "AVISITN": day,
            "ATPT": f"{plain(reading.hour)} hr",
            "ATPTN": reading.hour,
            "RMRFL": yes_no(wear.removed_for_irritation and reading is valued[-1][0]),
            **(events.flags(min(since or today, today), today) if today else {}),
        }
        since = today or since
        as_observed, record = analysed.rule == AdhesionRule.AS_OBSERVED, reading.record
        if reading.score is not None:
            seen = {
                "ADTM": record.moment("assessed"),
                "EVAL": record.text("evaluator"),
                "PCTADH": record.number("percent"),
                **source(wear, reading),
            }
            yield {**time, **seen, "AVAL": reading.score, "ANL01FL": yes_no(as_observed), "ANL02FL": "Y"}
        if not as_observed:
            imputed = {"AVAL": analysed.value, "DTYPE": derivation_type(analysed), **_carried_source(wear, analysed)}
            yield {**time, **imputed, "ANL01FL": "Y", "ANL02FL": "N"}


def _carried_source(wear: Wear, analysed: Analysed) -> Row:
    """The pointer to the score that is carried. Empty for a 4 that follows from the time of detachment alone."""
    carried = (each for each in wear.readings if each.record.at("score") in analysed.sources)
    return next((source(wear, each) for each in carried), {})


def _mean_rows(design: AdhesionDesign, wear: Wear, events: EventDays, zone: ZoneInfo) -> Iterator[Row]:
    applied = wear.record.moment("applied")
    days = [day for reading, _ in wear.values() if (day := _day_of(reading, zone))]
    days += [applied.date()] if applied else []
    whole: Row = {
        **_WHOLE_WEAR,
        "DTYPE": _AVERAGE if design.evenly_spaced else _WEIGHTED_AVERAGE,
        "RMRFL": yes_no(wear.removed_for_irritation),
        **(events.flags(min(days), max(days)) if days else {}),
    }
    if wear.mean.value is not None:
        yield {**whole, "AVAL": wear.mean.value, "ANL01FL": "Y", "ANL02FL": "N"}
    if wear.observed_mean is not None:
        yield {**whole, "AVAL": wear.observed_mean, "ANL01FL": "N", "ANL02FL": "Y"}


def _day_of(reading: AdhesionReading, zone: ZoneInfo) -> date | None:
    return reading.moment.astimezone(zone).date() if reading.moment else None
