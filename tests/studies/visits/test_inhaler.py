"""Time points within a visit: the inhaler template against an example worked by hand."""

from fractions import Fraction

import pytest
import tomli_w

from importers.crf.pipeline import prepare
from scoring.errors import UserError
from storage.entry import saving
from studies.registry import read_protocol
from studies.templates.library import template
from tests.studies.visits.odd_design import ODD_DESIGN
from tests.studies.visits.visit_examples import Case, declared, joined, rescue, sheets_of, visit
from tests.support.studies_in_memory import trial_of
from tests.support.studies_on_disk import Clinic

INHALER = read_protocol(template("inhaler").text)
DATES = {"Day 1": "2026-03-01", "Day 15": "2026-03-15", "Day 29": "2026-03-29"}
HOURS = (-0.5, 0, 0.5, 1, 2, 4, 8, 12)
DAY_1 = (1.9, 2.1, 2.3, 2.4, 2.5, 2.4, 2.3, 2.2)
WHOLE = {
    "dosing": {
        "first_dose": "2026-03-01 09:00",
        "last_dose": "2026-03-28 20:00",
        "doses_taken": 56,
        "longest_gap_days": 0,
    },
    "end": {"status": "COMPLETED", "date": "2026-03-29"},
}


def readings(*visits):
    return [
        {"visit": name, "hour": hour, "date": day, "fev1": value}
        for (name, day), values in zip(DATES.items(), visits, strict=False)
        for hour, value in zip(HOURS, values, strict=False)
        if value
    ]


def endpoints(case):
    return [case.adsl[name] for name in ("EP01VAL", "EP02VAL", "EP02COV", "EP02SRC", "PPROTFL")]


def test_area_on_day_1_and_trough_on_day_29():
    # Before the dose: (1.9 + 2.1) / 2 = 2. From hour 0 the changes are 0.1, 0.3, 0.4, 0.5, 0.4, 0.3 and 0.2, so the
    # trapezoids are 0.1 + 0.175 + 0.45 + 0.9 + 1.4 + 1.0 = 4.025. The trough is (2.3 + 2.4) / 2 - 2 = 0.35.
    case = Case(INHALER, readings(DAY_1, (2.1, 2.2), (2.3, 2.4)), **WHOLE)
    assert endpoints(case) == [Fraction("4.025"), Fraction("0.35"), 2, "OBSERVED", "Y"]
    assert case.of("AUC12", "AVISIT", "ATPTN", "ADY", "ANL01FL") == [("Day 1", None, 1, "Y")]
    assert case.of("FEV1", "CHG")[-2:] == [Fraction("0.4"), Fraction("0.3")]
    assert case.status.findings == ()


def test_missed_hour_takes_the_same_hour_of_an_earlier_visit_and_day_1_has_none_to_take():
    case = Case(INHALER, readings((*DAY_1[:4], None, *DAY_1[5:]), (2.1, 2.2), (None, 2.4)), **WHOLE)
    assert endpoints(case) == [None, Fraction("0.25"), 2, "CARRIED", "N"]  # (2.1 + 2.4) / 2 - 2.


def test_rescue_after_day_1_leaves_the_area_and_takes_the_trough_from_before_it():
    case = Case(INHALER, readings(DAY_1, (2.1, 2.2), (2.3, 2.4)), medications=rescue("2026-03-20"), **WHOLE)
    assert endpoints(case) == [Fraction("4.025"), Fraction("0.15"), 2, "CARRIED", "Y"]


def test_tests_of_both_endpoints():
    # Every reading after the first dose is up by the gain, so the trough is the gain and the area 11.75 times that.
    gains = {"A": (0.31, 0.33, 0.32), "B": (0.3, 0.31, 0.29), "C": (0.05, 0.06, 0.04)}
    people = [
        sheets_of(
            readings((2, 2, *[round(2 + gain, 2)] * 6), (2, 2), [round(2 + gain, 2)] * 2),
            f"{arm}{gain}",
            treatment=arm,
            **WHOLE,
        )
        for arm in gains
        for gain in gains[arm]
    ]
    tests = {each.name: each for each in trial_of(INHALER, joined(people)).report().outcomes}
    names = ("AUC12/equivalence", "TROUGH/equivalence", "AUC12/test-vs-placebo", "TROUGH/reference-vs-placebo")
    assert [tests[name].interval.estimate for name in names] == pytest.approx([16 / 15, 16 / 15, 11.75 * 0.27, 0.25])
    assert tests["STUDY/conclusion"].passed


def test_one_task_follows_the_readings_of_a_visit():
    case = Case(INHALER, readings(DAY_1[:3]), end=None)
    assert [task.label for task in case.status.tasks][:2] == [
        "Finish Day 1, 1 h",
        "Day 15 visit: 2026-03-13 to 2026-03-17",
    ]


def test_formula_of_a_measure_with_hours_has_them_too_and_a_late_hour_may_be_on_the_next_day():
    measures = {"X": {"min": 0, "max": 99, "hours": {"Week 2": [0, 24]}}}
    late = [visit("Week 2", hour=0, x=12, date="2026-03-17"), visit("Week 2", hour=24, x=14, date="2026-03-18")]
    case = Case(
        declared(measures, {"UP": "change(X)", "AREA": "auc(UP, 0, 24)"}, ["AREA"]), [visit("Baseline", x=10), *late]
    )
    assert case.of("UP", "AVISITN", "ATPTN", "AVAL") == [(2, None, 0), (3, 0, 2), (3, 24, 4)]
    assert (case.adsl["EP01VAL"], case.adsl["PPROTFL"], case.findings("out-of-order")) == (72, "Y", [])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Week 4,24,1,", "as the hour, use a blank, 0 or 2"),
        ("Week 4,0,,1", "use a blank"),
        ("Week 4,,1,", "use 0 or 2"),
    ],
)
def test_value_at_an_hour_that_does_not_have_it_is_refused(tmp_path, row, words):
    protocol = {"study": "S", "type": "visits", "time_zone": "UTC", "sites": ["01"], "design": ODD_DESIGN}
    (tmp_path / "subjects.csv").write_text("subject,site\n001,01\n")
    (tmp_path / "visits.csv").write_text(f"subject,visit,hour,flow,symptom1\n001,{row}\n")
    with Clinic(tmp_path / "s.trialscore", tomli_w.dumps(protocol)) as clinic, pytest.raises(UserError, match=words):
        prepared = prepare(clinic.session("manager"), list(tmp_path.glob("*.csv")))
        saving.save(clinic.session("manager"), prepared.edits, "", prepared.sources)
