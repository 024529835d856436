"""What ADSL and ADTC hold beyond any visit study's variables, apart from fungi and doses."""

from collections.abc import Iterator
from functools import partial

from scoring.datasets import Codelist, DataType, assigned, collected, flag
from scoring.kinds import Choice
from scoring.wording import yes_no
from studies.tinea_pedis.cure import RESULT, SIGNS, cures, entry_rule, qualifies
from studies.tinea_pedis.design import TineaPedisDesign
from studies.visits.columns import Column, Line, at_baseline
from studies.visits.declarations import Computed
from studies.visits.rules import Course

_RESULTS = Codelist.of("NEGPOS", "Result of a Fungal Test", Choice.of(*(each.meaning for each in RESULT.options)))


def baseline_columns(design: TineaPedisDesign) -> Iterator[Column[Course]]:
    for code, label in (("CULTUR", "Skin Fungal Culture Test"), ("KOH", "KOH Prep Result")):
        source = f"Visits: {code.lower()} at the baseline visit."
        variable = collected(f"{code}BL", f"{label} at Baseline", DataType.TEXT, source, _RESULTS)
        yield Column(variable, partial(_result_at_baseline, code))
    for sign in SIGNS:
        yield at_baseline(f"{sign.code}BL", f"{sign.label.title()} at Baseline", sign)
    rule = f"Y if {entry_rule(design)}. Blank if one of the six scores is lacking."
    yield Column(
        flag("SSINCFL", "Sign and Symptom Inclusion Criteria Flag", rule),
        lambda course: "" if (met := qualifies(design, course)) is None else yes_no(met),
    )


def population_columns() -> Iterator[Column[Line]]:
    yield Column(
        flag("ITTRFL", "Intent-To-Treat Record-Level Flag", "The subject's ITTFL."),
        lambda line: yes_no(bool(line.subject.casebook.subject.text("randomized"))),
    )
    yield Column(
        flag("MITTRFL", "Modified ITT Record-Level Flag", "The subject's MITTFL."),
        lambda line: line.subject.course.populations.mitt.flag,
    )
    yield Column(
        flag("SAFRFL", "Safety Analysis Record-Level Flag", "The subject's SAFFL."),
        lambda line: line.subject.course.populations.safety.flag,
    )
    yield Column(
        flag("PPROTRFL", "Per-Protocol Record-Level Flag", "The subject's PPROTFL."),
        lambda line: line.subject.course.populations.given(line.subject.code).pp.flag,
    )


def cure_columns(design: TineaPedisDesign) -> Iterator[Column[Line]]:
    for y, cure in enumerate(cures(design), 1):
        condition = assigned(f"ACON{y}", f"Analysis Condition {y}", DataType.TEXT, f"{cure.label.title()}.")
        yield Column(condition, partial(_condition, cure))
        rule = (
            f"On each row of a visit after baseline: Y if {cure.rule} there, with values carried forward if need be. "
            "It follows the scores, even for a treatment failure. Blank if an input has no value."
        )
        yield Column(flag(f"ACON{y}FL", f"Analysis Condition {y} Result Flag", rule), partial(_is_met, cure))


def _result_at_baseline(code: str, course: Course) -> str:
    result = course.baseline.observed(code)
    return "" if result is None else RESULT.options[int(result)].meaning


def _condition(cure: Computed, line: Line) -> str:
    return cure.label.title()


def _is_met(cure: Computed, line: Line) -> str:
    met = line.assessment.number(cure.code)
    return "" if met is None else yes_no(bool(met))
