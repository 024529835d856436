"""ADSL of a nasal symptom study: section 2.6.1 of the datasets specification."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from zoneinfo import ZoneInfo

from scoring.datasets import Dataset, DataType, Datum, Row, Variable, collected, derived, flag, shortened
from scoring.wording import plain, yes_no, yes_no_or_blank
from studies.adam.adsl import LEAVING_REASONS, STATUSES, adsl
from studies.adam.imputation import moment_values, moment_variables
from studies.crf.forms import COMPLETED
from studies.crf.treatments import PLACEBO, REFERENCE, TEST
from studies.parallel.adsl import end_of_treatment, parallel_values, parallel_variables, period_values, period_variables
from studies.study_type import Subject
from studies.types.tnss.design import LAST_OF_RUN_IN, TnssDesign
from studies.types.tnss.forms import RECALLS, Recall
from studies.types.tnss.rules import DiaryResult
from studies.types.tnss.sdtm import dose_time, scheduled_doses

TEXT, INTEGER, FLOAT = DataType.TEXT, DataType.INTEGER, DataType.FLOAT
ARMS = (TEST, REFERENCE, PLACEBO)
RUN_IN_VARIABLES = period_variables(ARMS, 1, "Placebo, for every subject who began the run-in or was randomized.")


def population_variables(design: TnssDesign) -> tuple[Variable, ...]:
    pp = (
        f"Not a placebo responder; has RTNSSBL and TRTNSS; has at least {plain(design.min_compliance)}% of the "
        "baseline's reflective ratings, of period 2's reflective ratings and of period 2's doses; has no more than "
        f"{design.max_missed_days} days in a row without a dose in period 2; and completed, was rescued (ADDTRTFL), "
        "or discontinued for LACK OF EFFICACY or an ADVERSE EVENT. After a rescue or LACK OF EFFICACY, period 2's "
        "ratings and doses are not judged; otherwise, after an ADVERSE EVENT, only those of the days before the day "
        "of discontinuing are."
    )
    mitt = "Y if randomized and dosed at least once in period 2."
    variables = parallel_variables(ARMS, mitt, pp, period=2)
    return tuple(replace(each, derivation=mitt) if each.name == "SAFFL" else each for each in variables)


def adsl_dataset(design: TnssDesign) -> Dataset:
    responder = (
        f"Y if RTNSSBL is under {plain(design.threshold)}, so that the subject fails ADNS.CRIT1: the symptoms improved "
        "on placebo. N if CRIT1 is met. Blank with no baseline."
    )
    rescue = (
        f"The first of days 1 to {design.treatment_days} on which a rescue medication started or, where its start is "
        "partial or blank, may have started."
    )
    return adsl(
        *population_variables(design),
        *RUN_IN_VARIABLES,
        *_dosing_variables(1, design.run_in_days),
        *_dosing_variables(2, design.treatment_days),
        *(variable for recall in RECALLS for variable in _rating_variables(design, recall)),
        flag("ADDTRTFL", "Additional Treatment Required Flag", "Y if ADDTRTDY has a value: the subject was rescued."),
        derived("ADDTRTDY", "Study Day of Additional Treatment", INTEGER, rescue),
        flag("PLRESPFL", "Placebo Responder Flag", responder),
        collected("EVAL", "Evaluator Initials", TEXT, "Demographics: evaluator. The subject makes the ratings."),
    )


def _dosing_variables(period: int, days: int) -> Iterator[Variable]:
    xx, span = f"{period:02d}", f"days -{days} to -1" if period == 1 else f"days 1 to {days}"
    for edge, word in (("S", "First"), ("E", "Last")):
        source = f"Diary: when the {word.lower()} dose of period {period} was taken; without a time, that day's date."
        label = f"Datetime {word} Exposure in Period {period}"
        yield from moment_variables(f"TR{xx}{edge}", label, f"P{period} {word} Exposure", source, latest=edge == "E")
    ending = (
        "COMPLETED if randomized or rated on the morning of day 1, else as the end of treatment; blank with no run-in."
        if period == 1
        else "As EOTSTT."
    )
    yield derived(f"EOT{xx}STT", f"End of Treatment Status in Period {period}", TEXT, ending, STATUSES)
    reason = f"The reason for stopping, if EOT{xx}STT is DISCONTINUED."
    yield derived(f"DCT{xx}RS", f"Reason for Discont of Trt in Period {period}", TEXT, reason, LEAVING_REASONS)
    yield derived(f"DCT{xx}RSP", f"Reason Spec Discont of Trt in Period {period}", TEXT, f"The detail of DCT{xx}RS.")
    label = f"Num of Doses in {'Last' if period == 1 else 'First'} {days} Days of P{period}"
    yield derived(f"NDOSE{xx}", label, INTEGER, f"The mornings of {span} with dosed Y.")
    yield derived(f"TRCMP{xx}", f"Treatment Compliance (%) in Period {period}", FLOAT, f"100 x NDOSE{xx} / {days}.")


def _rating_variables(design: TnssDesign, recall: Recall) -> Iterator[Variable]:
    letter, code, short = recall.letter, recall.code, recall.name[:4]
    for period, which, slots in ((1, "Last", design.baseline_slots), (2, "First", design.treatment_slots)):
        count, name = len(slots), f"{letter}RT{period:02d}"
        rule = f"The ratings from {slots[0].label} to {slots[-1].label} with all four {recall.name.lower()} symptoms."
        yield derived(name, f"{short} Ratings in {which} {count} of P{period}", INTEGER, rule)
        yield shortened(
            derived(
                f"{letter}RTCMP{period:02d}",
                f"{short} Rating Compliance (%) in P{period}",
                FLOAT,
                f"100 x {name} / {count}.",
            ),
            f"Rating Compliance for {short} Symptoms in P{period}",
        )
    yield derived(f"{code}BL", f"Baseline {code}", FLOAT, f"ADNS.AVAL where PARAMCD is B{code}.")
    yield derived(f"T{code}", f"Avg {code} in Active Treatment Period", FLOAT, f"ADNS.AVAL where PARAMCD is T{code}.")


def adsl_row(design: TnssDesign, subject: Subject[DiaryResult], zone: ZoneInfo, blind: bool) -> Row:
    casebook, result, code = subject
    row = {
        **parallel_values(casebook, result.populations, code, period=2),
        **_dosing(result, 1, design.run_in_days, zone),
        **_dosing(result, 2, design.treatment_days, zone),
        "ADDTRTFL": yes_no(result.rescue_day is not None),
        "ADDTRTDY": result.rescue_day,
        "PLRESPFL": yes_no_or_blank(result.responder),
        "EVAL": casebook.subject.text("evaluator"),
    }
    randomized = casebook.subject.text("randomized")
    if randomized or any(rating.record.values for rating in result.diary.values()):
        finished = randomized or result.diary[LAST_OF_RUN_IN].record.values
        row |= _ending(1, (COMPLETED, "", "") if finished else end_of_treatment(casebook))
        if not blind:
            row |= period_values(PLACEBO, PLACEBO if result.doses(1) else "", 1)
    if result.populations.safety.included:
        row |= _ending(2, end_of_treatment(casebook))
    for recall, endpoint in result.endpoints.items():
        row |= {f"{recall.code}BL": endpoint.baseline.mean, f"T{recall.code}": endpoint.treatment_mean}
        for xx, average in (("01", endpoint.baseline), ("02", endpoint.rated)):
            row |= {f"{recall.letter}RT{xx}": average.ratings, f"{recall.letter}RTCMP{xx}": average.compliance}
    return row


def _dosing(result: DiaryResult, period: int, days: int, zone: ZoneInfo) -> Row:
    xx, count = f"{period:02d}", scheduled_doses(result, period, days)
    row: dict[str, Datum] = {f"NDOSE{xx}": count, f"TRCMP{xx}": Fraction(100 * count, days)}
    if taken := [dose_time(rating) for rating in result.doses(period)]:
        row |= {**moment_values(f"TR{xx}S", taken[0], zone), **moment_values(f"TR{xx}E", taken[-1], zone, latest=True)}
    return row


def _ending(period: int, ending: tuple[str, str, str]) -> Row:
    return dict(zip((f"EOT{period:02d}STT", f"DCT{period:02d}RS", f"DCT{period:02d}RSP"), ending, strict=True))
