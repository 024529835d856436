"""What ADSL and ADTC hold beyond any visit study's variables, apart from fungi and doses."""

from collections.abc import Iterator
from functools import partial

from scoring.datasets import Codelist, DataType, assigned, collected, flag
from scoring.kinds import Choice
from scoring.wording import yes_no, yes_no_or_blank
from studies.types.tinea_pedis.cure import RESULT, SIGNS, cures, entry_rule, qualifies
from studies.types.tinea_pedis.design import TineaPedisDesign
from studies.visits.datasets.columns import DatasetColumn, RecordSource, at_baseline
from studies.visits.definition.declarations import DerivedParameter
from studies.visits.rules.subject_result import VisitResult

_RESULTS = Codelist.of("NEGPOS", "Result of a Fungal Test", Choice.of(*(each.meaning for each in RESULT.options)))


def baseline_columns(design: TineaPedisDesign) -> Iterator[DatasetColumn[VisitResult]]:
    for code, label in (("CULTUR", "Skin Fungal Culture Test"), ("KOH", "KOH Prep Result")):
        source = f"Visits: {code.lower()} at the baseline visit."
        variable = collected(f"{code}BL", f"{label} at Baseline", DataType.TEXT, source, _RESULTS)
        yield DatasetColumn(variable, partial(_result_at_baseline, code))
    for sign in SIGNS:
        yield at_baseline(f"{sign.code}BL", f"{sign.label.title()} at Baseline", sign)
    rule = f"Y if {entry_rule(design)}. Blank if one of the six scores is lacking."
    yield DatasetColumn(
        flag("SSINCFL", "Sign and Symptom Inclusion Criteria Flag", rule),
        lambda result: yes_no_or_blank(qualifies(design, result)),
    )


def population_columns() -> Iterator[DatasetColumn[RecordSource]]:
    yield DatasetColumn(
        flag("ITTRFL", "Intent-To-Treat Record-Level Flag", "The subject's ITTFL."),
        lambda source: yes_no(bool(source.subject.casebook.subject.text("randomized"))),
    )
    yield DatasetColumn(
        flag("MITTRFL", "Modified ITT Record-Level Flag", "The subject's MITTFL."),
        lambda source: source.subject.result.populations.mitt.flag,
    )
    yield DatasetColumn(
        flag("SAFRFL", "Safety Analysis Record-Level Flag", "The subject's SAFFL."),
        lambda source: source.subject.result.populations.safety.flag,
    )
    yield DatasetColumn(
        flag("PPROTRFL", "Per-Protocol Record-Level Flag", "The subject's PPROTFL."),
        lambda source: source.subject.result.populations.with_code(source.subject.code).pp.flag,
    )


def cure_columns(design: TineaPedisDesign) -> Iterator[DatasetColumn[RecordSource]]:
    for y, cure in enumerate(cures(design), 1):
        condition = assigned(f"ACON{y}", f"Analysis Condition {y}", DataType.TEXT, f"{cure.label.title()}.")
        yield DatasetColumn(condition, partial(_condition, cure))
        rule = (
            f"On each row of a visit after baseline: Y if {cure.rule} there, with values carried forward if need be. "
            "It follows the scores, even for a treatment failure. Blank if an input has no value."
        )
        yield DatasetColumn(flag(f"ACON{y}FL", f"Analysis Condition {y} Result Flag", rule), partial(_is_met, cure))


def _result_at_baseline(code: str, result: VisitResult) -> str:
    value = result.baseline.observed(code)
    return "" if value is None else RESULT.options[int(value)].meaning


def _condition(cure: DerivedParameter, source: RecordSource) -> str:
    return cure.label.title()


def _is_met(cure: DerivedParameter, source: RecordSource) -> str:
    return yes_no_or_blank(source.assessment.number(cure.code))
