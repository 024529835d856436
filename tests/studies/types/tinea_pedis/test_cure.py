import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.casebook import Edit
from scoring.errors import UserError
from tests.studies.visits.visit_examples import DOSING, SCHEDULE, Case, rescue, sheets_of, visit
from tests.support.studies_in_memory import study_type_of, trial_of

STUDY = study_type_of("tinea-pedis", **SCHEDULE)
SIGNS = ("fiscra", "ery", "mac", "sca", "pru", "bursti")
FLAGS = ("MYCCURFL", "CLICURFL", "THECURFL")


def seen(name, scores="000000", koh=0, cultur=0, **values):
    return visit(name, **dict(zip(SIGNS, scores, strict=True)), koh=koh, cultur=cultur, **values)


BASELINE = seen("Baseline", "121210", 1, 1, fungi="TRUB")


def flags(case):
    return "".join(case.adsl[name] for name in FLAGS)


def badges(case):
    return [each.label for each in case.status.standings[:2]]


@pytest.mark.parametrize(
    ("final", "expected"),
    [
        (("000110",), "YYY"),
        (("000200",), "YNN"),
        (("010110",), "YNN"),
        (("000000", 1), "NYN"),
        (("000000", 0, 1), "NYN"),
    ],
)
def test_therapeutic_cure_is_both_cures(final, expected):
    case = Case(STUDY, [BASELINE, seen("Week 2", *final)])
    assert flags(case) == expected
    assert case.of("ERY", "ACON1FL", "ACON2FL", "ACON3FL")[::2] == [("", "", ""), tuple(expected)]


def test_cut_offs_of_cure_are_settings():
    study = study_type_of("tinea-pedis", **SCHEDULE, cure_total=3, cure_each=2)
    assert flags(Case(study, [BASELINE, seen("Week 2", "000210")])) == "YYY"


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.text("0001", min_size=6, max_size=6), st.integers(0, 1), st.integers(0, 1))
def test_rescued_subject_has_no_cure_though_the_rows_follow_the_scores(scores, koh, cultur):
    case = Case(STUDY, [BASELINE, seen("Week 2", scores, koh, cultur)], medications=rescue("2026-03-05"))
    assert flags(case) == "NNN"
    assert case.of("CURE", "AVAL")[-1] == (scores.count("1") <= 2 and not koh and not cultur)


@pytest.mark.parametrize(
    ("scores", "expected"),
    [("020200", "Y"), ("020020", "Y"), ("313333", "N"), ("333113", "N"), ([*"33333", "ND"], "")],
)
def test_signs_and_symptoms_qualify_at_baseline(scores, expected):
    assert Case(STUDY, [seen("Baseline", scores)]).adsl["SSINCFL"] == expected


@pytest.mark.parametrize("result", [0, "ND"])
def test_subject_with_no_positive_baseline_culture_is_out_at_once(result):
    case = Case(STUDY, [seen("Baseline", "121210", 1, result)], end=None)
    assert badges(case) == ["Not in mITT", "Not in PP"]
    assert case.of("KOH", "ITTRFL", "SAFRFL", "MITTRFL", "PPROTRFL") == [("Y", "Y", "N", "N")]


def test_populations_wait_for_a_culture_even_after_the_end_of_study():
    at_baseline = [seen("Baseline", "121210", 1, ""), seen("Week 2")]
    assert badges(Case(STUDY, at_baseline)) == ["mITT undecided", "PP undecided"]
    assert badges(Case(STUDY, [BASELINE, seen("Week 2", cultur="")])) == ["In mITT", "PP undecided"]
    careless = Case(STUDY, at_baseline, dosing=DOSING | {"doses_taken": 2})
    assert badges(careless) == ["mITT undecided", "Not in PP"]
    assert careless.adsl["PPREAS"] == "Dosing compliance outside the limits"


@pytest.mark.parametrize("later", [[seen("Week 1"), seen("Week 2", cultur="")], [seen("Week 1", cultur="")]])
def test_cure_is_not_shown_from_a_value_that_an_awaited_culture_will_replace(later):
    case = Case(STUDY, [BASELINE, *later])
    lanes = [case.lane(f"{kind} cure") for kind in ("Clinical", "Mycological", "Therapeutic")]
    assert [(lane.cells[2].text, lane.summary.text) for lane in lanes] == [("Yes", "Yes"), *[("awaited",) * 2] * 2]
    report = trial_of(STUDY, sheets_of([BASELINE, *later])).report()
    assert repr(report).count("provisional: a laboratory result is awaited for 1 subject.") == 2


def test_culture_that_will_never_come_is_carried_with_its_fungi():
    grown = seen("Week 1", cultur=1, fungi="Epidermophyton floccosum; tmen")
    case = Case(STUDY, [BASELINE, grown, seen("Week 2", cultur="ND")])
    assert case.lane("Therapeutic cure").summary.text == "No"
    assert case.of("CULTUR", "DTYPE", "FUNGCD1", "FUNGCD2", "FUNGUS2") == [
        (None, "TRUB", "", ""),
        (None, "TMEN", "EFLO", "Epidermophyton floccosum"),
        ("LOCF", "TMEN", "EFLO", "Epidermophyton floccosum"),
    ]
    assert set(case.of("KOH", "FUNGCD1")) == {""}
    assert (case.adsl["CULTURBL"], case.adsl["KOHBL"], case.adsl["ERYBL"]) == ("Positive", "Positive", 2)


def test_fungi_must_agree_with_their_culture():
    case = Case(STUDY, [BASELINE, seen("Week 1", cultur=1), seen("Week 2", fungi="TRUB")])
    assert [each.address.row for each in case.status.findings if each.address.field == "fungi"] == ["Week 1", "Week 2"]
    corrected = STUDY.follow_up(case.result.casebook, Edit("001", "visits", "Baseline", {"cultur": "0"}))
    assert [edit.values for edit in corrected.edits] == [{"fungi": ""}]


def test_two_codes_cannot_share_a_fungus():
    with pytest.raises(UserError, match="a name twice"):
        study_type_of("tinea-pedis", fungi={"A": "T. rubrum", "B": "t. rubrum"})


@pytest.mark.parametrize(("counted", "by_week_1"), [(12, 3), ("", None)])
def test_doses_add_up_to_each_visit(counted, by_week_1):
    study = study_type_of("tinea-pedis", **SCHEDULE, dose=0.5, dose_unit="g")
    visits = [BASELINE, seen("Week 1", ndoses=counted), seen("Week 2")]
    case = Case(study, visits, dosing=DOSING | {"doses_taken": 18, "dosesize": 0.25})
    assert case.of("ERY", "DOSCUMP", "DOSCUMA") == [(0, 0), (7, by_week_1), (10, 4.5)]
    assert set(case.of("ERY", "DOSEP", "DOSEA", "DOSEU")) == {(0.5, 0.25, "g")}
