import math

import pytest

from importers.lab.in_vitro_file import read_in_vitro
from importers.lab.numbers import NumberReader
from importers.lab.pk_file import read_pk
from importers.lab.sampling_times import parse_sampling_time
from importers.readers.sheets import SheetPlace
from scoring.errors import UserError
from scoring.kinds import Unreadable
from tools.in_vitro import measures
from tools.pk import crossover
from tools.pk.analysis import analyse_pk
from tools.pk.crossover import SubjectPeriod
from tools.settings import read_settings

TABLE = "subject,sequence,period,treatment,AUC\n1,TR,1,T,9.5\n1,TR,2,R,10\n2,RT,1,R,20\n2,RT,2,T,19\n"
AUC = {
    SubjectPeriod("1", 1, True): 9.5,
    SubjectPeriod("1", 2, False): 10,
    SubjectPeriod("2", 1, False): 20,
    SubjectPeriod("2", 2, True): 19,
}
SPRAYS = "product,batch,container,stage,SAC\nT,1,1,B,50\nT,1,1,E,51\nR,1,1,B,52\nR,1,1,E,53\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "data.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return tmp_path / "data.csv"

    return write


@pytest.fixture
def pk(file):
    return lambda text, **typed: read_pk(file(text), read_settings(crossover.SETTINGS, typed))


@pytest.fixture
def in_vitro(file):
    return lambda text, **typed: read_in_vitro(file(text), read_settings(measures.SETTINGS, typed))


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("AUC\n", "AUC\n,,,,ng·h/mL\n") + "Total,,,,58.5\nNA means not available",
        TABLE.replace("9.5", "９．５").replace(",R,", ",Ｒ,"),
        TABLE.replace(",R,", ",Brand,"),
        TABLE.replace("subject,sequence,period,treatment", "Patient ID,Sequence No.,Occasion,Treatment code"),
        "Study 1 / Subj;Per;Trt;AUC / 1;I;Test;9,5 / 1;II;Ref;10 / 2;I;REF;20 / 2;II;test;19",
        ",ID,Seq,Period,AUC,Age / 0,1,AB,P1,9.5,30 / 1,1,AB,P2,10,30 / 2,2,BA,P1,20,41 / 3,2,BA,P2,19,41",
        "id,seq,per,Drug name,AUC / 1,TR,1,X,9.5 / 1,TR,2,X,10 / 2,RT,1,X,20 / 2,RT,2,X,19",
        "USUBJID,Sequence,Formulation,AUC / 1,T-R,T,9.5 / 1,T-R,R,10 / 2,R-T,R,20 / 2,R-T,T,19",
        "subject,seq,per,trt,AUC / 1,1,1.0,1,9.5 / 1,1,2.0,2,10 / 2,2,1.0,2,20 / 2,2,2.0,1,19",
        "subject,seq,per,trt,AUC / 1,TR,1,B,9.5 / 1,TR,2,A,10 / 2,RT,1,A,20 / 2,RT,2,B,19",
        "SUBJID,APERIOD,TRTA,PARAMCD,AVAL / 1,1,A,AUC,9.5 / 1,2,B,AUC,10 / 2,1,B,AUC,20 / 2,2,A,AUC,19",
    ],
)
def test_usual_headings_and_codings_give_the_same_values(pk, text):
    assert pk(text).parameters == [("AUC", AUC, True)]


def test_other_codes_need_the_tests_to_be_named(pk):
    text = "subject,period,drug,AUC / 1,1,New,9.5 / 1,2,Old,10 / 2,1,Old,20 / 2,2,New,19"
    with pytest.raises(UserError, match=r"column drug has New; Old\. Say which of them is the test product"):
        pk(text)
    data = pk(text, test="new")
    assert data.parameters[0].values == AUC
    assert "“New” is taken as the test product, and “Old” as the reference." in data.source.notices


def test_only_exposures_are_tested_and_logarithms_are_passed_over(pk):
    data = pk("subject,period,trt,AUC0-t,Cmax,Tmax,AUC_%Extrap,lnCmax / 1,1,T,5,2,0,3,0.7 / 1,2,R,NA,2,1,3,0.7")
    assert [(each.name, each.tested, len(each.values)) for each in data.parameters] == [
        ("AUC0-t", True, 1),
        ("Cmax", True, 2),
        ("Tmax", False, 2),
        ("AUC_%Extrap", False, 2),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("9.5", "0", "row 2, column AUC: 0 is not positive"),
        ("9.5", "-4", "row 2, column AUC: -4 is not positive"),
        ("9.5", "high", "row 2, column AUC: “high” is not a number"),
        ("9.5", "1e99", "too large"),
        ("9.5", "9,5", "row 2, column F: this value is under no heading"),
        ("1,TR,2,R", "1,TR,1,T", "row 3, column AUC: subject 1, period 1 has a second AUC: the first is in row 2"),
        ("1,TR,2,R", "1,TR,2,T", "row 3: sequence TR does not give the test in period 2"),
        ("1,TR,2,R", "1,RT,2,T", "row 3: subject 1 has the test in period 2 here, and the test in period 1 in row 2"),
        ("1,TR,2,R", "1,TR,3,R", "“3” is not period 1 or 2"),
        ("1,TR,2,R", "1,TR,2,P", "there must be two products"),
        ("1,TR,2,R", ",TR,2,R", "row 3, column subject: a value is required"),
        ("subject,", "who,", "it needs a column for subject"),
        ("sequence,period", "a,b", "at least two of sequence, period and treatment"),
        ("AUC", "lnAUC", "no parameter to test"),
        ("AUC", "Conc", "it needs a column for time"),
    ],
)
def test_crossover_that_cannot_be_right_is_refused_with_its_place(pk, old, new, cause):
    with pytest.raises(UserError, match=cause):
        pk(TABLE.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        "subject,seq,period,Time (h),Conc / 1,TR,1,2,0.3 / 1,TR,1,Pre-dose,BLQ / 1,TR,1,0.5,7 / 1,TR,1,1 h,NS",
        "subject,seq,period,hour,Mometasone / 1,TR,1,0,<0.5 / 1,TR,1,0.5,7 / 1,TR,1,1, / 1,TR,1,2,0",
        "subject,seq,period,0,0.5 h,1 h,2 h / 1,TR,1,0,7,.,BQL",
        "subject,seq,period,Predose,30 min,1 (h),2 h (ng/mL) / 1,TR,1,0,7,.,BQL",
        "subject,seq,period,time,conc / 1,TR,1,0,0 / 1,TR,1,30 min,7 / 1,TR,1,60 minutes,NS / 1,TR,1,2 h,BLQ",
    ],
)
def test_concentrations_are_read_long_or_wide(pk, text):
    assert pk(text, limit="0.5").samples == {
        SubjectPeriod("1", 1, True): [(0, 0, 0), (0.5, 7, 0.5), (1, None, 1), (2, 0, 2)]
    }


def test_actual_time_is_used_where_there_is_one_and_the_limit_may_be_a_column(pk):
    data = pk("subject,seq,per,Nominal time,Actual time,conc,LLOQ / 1,RT,1,1,1.1,4,2 / 1,RT,1,2,,1,2")
    assert data.samples == {SubjectPeriod("1", 1, False): [(1.1, 4, 1), (2, 0, 2)]}


def test_sequence_of_any_length_is_refused_at_its_row(pk):
    label = "x" * 100_000
    text = f"subject,sequence,period,treatment,AUC / 1,{label},1,R,5 / 1,{label},2,T,6"
    with pytest.raises(UserError, match=r"row 2, column sequence: .* up to 100 characters"):
        pk(text)


def test_test_code_that_no_sequence_has_is_refused_rather_than_passed_over(pk):
    text = "subject,sequence,period,AUC / 1,AB,1,5 / 1,AB,2,6"
    assert [each.treatment for each in pk(text, test="B").periods] == ["Reference", "Test"]
    for code in ("2", "R"):
        with pytest.raises(UserError, match=f"no column for treatment.*not {code}"):
            pk(text, test=code)


@pytest.mark.parametrize(
    ("row", "cause"), [("1,3", "a second sample at 1"), ("2,-3", "cannot be negative"), (",3", "has no time")]
)
def test_sample_that_cannot_be_right_is_refused(pk, row, cause):
    with pytest.raises(UserError, match=f"row 3.*{cause}"):
        pk(f"subject,seq,period,time,conc / 1,TR,1,1,5 / 1,TR,1,{row}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,15 min,1 / 1,TR,1,0,7,3", "1 may be minutes or hours"),
        ("time,conc / 1,TR,1,15 min,7 / 1,TR,1,30,3", "30 may be minutes or hours"),
        ("0,12 h,2 days / 1,TR,1,0,7,3", "2 days cannot be read as a time"),
        (
            "time,Conc (parent),Conc (metabolite) / 1,TR,1,1,7,3",
            r"Conc \(metabolite\): .* two columns for concentration",
        ),
        ("Time (nominal),Time (actual),conc / 1,TR,1,1,1.1,3", r"Time \(actual\): the sheet has two columns for time"),
        ("Time No.,conc / 1,TR,1,1,7 / 1,TR,1,2,3", "it needs a column for time"),
        ("time,conc / 1,TR,1,soon,7", "“soon” is not a number$"),
    ],
)
def test_no_sample_is_dropped_or_chosen_by_a_guess(pk, text, cause):
    with pytest.raises(UserError, match=cause):
        pk(f"subject,seq,period,{text}")


def test_column_beside_the_times_is_named_as_not_analysed(pk):
    assert pk("subject,seq,period,0,1,Day 2 / 1,TR,1,0,7,3").source.notices == ("data.csv: “Day 2” was left out.",)


def test_doubtful_curves_and_subjects_left_out_are_named(pk):
    output = analyse_pk(pk("subject,seq,per,0,1,2,3,4 / 1,TR,1,0,0,0,0,0 / 1,TR,2,1,9,8,7,6 / 2,RT,1,0,9,2,5,6"))
    assert output.warnings[:5] == [
        "Left out of the tests, since the level before the dose is over 5% of Cmax: subject 1, period 2.",
        "Nothing is quantified after the dose, so there are no parameters: subject 1, period 1.",
        "No terminal slope, so no AUCinf: subject 2, period 1.",
        "Kept, though over 20% of AUCinf is extrapolated: subject 1, period 2.",
        "AUCt leaves out 2 subjects without a usable value in both periods: 1; 2.",
    ]


@pytest.mark.parametrize(
    ("text", "others", "number"),
    [
        ("1.234", [], 1.234),
        ("1,234", ["0,5"], 1.234),
        ("1,234", ["2,345.6"], 1234),
        ("1.234", ["2.345,6"], 1234),
        ("1 234,5", [], 1234.5),
        ("−2E-3", [], -0.002),
    ],
)
def test_number_is_read_as_its_file_writes_numbers(text, others, number):
    assert NumberReader([text, *others]).read(text) == number


@pytest.mark.parametrize(
    ("text", "others"), [("1,234", []), ("1,234", ["0.5"]), ("1.234", ["0,5"]), ("１，２３４", [])]
)
def test_number_that_could_be_a_thousand_times_another_is_refused(text, others):
    with pytest.raises(Unreadable, match="may be 1234 or 1"):
        NumberReader([text, *others]).read(text)


def test_sprays_are_averaged_and_each_distance_is_a_parameter(in_vitro):
    header = "PRODUCT,SECTOR,DISTANCE,LOT,CONTAIN,ACTUAT,D50"
    bench = in_vitro(f"{header} / TEST,B,3,1,1,1,10 / TEST,Beginning,3,1,1,2,30 / REF,B,6,1,1,1,40")
    assert [each.name for each in bench.measures] == ["D50 at 3", "D50 at 6"]
    assert bench.measures[0].units(True) == [[pytest.approx(math.log(20))]]


def test_the_flag_and_not_the_heading_says_whether_values_are_logarithms(in_vitro):
    text = "product,unit,log_value / T,1,2 / R,1,3"
    assert in_vitro(text, logged="Y").measures[0].units(True) == [[2]]
    bench = in_vitro(text)
    assert bench.measures[0].units(True) == [[math.log(2)]]
    assert "give --logged" in bench.source.notices[0]


def test_numbered_sprays_are_no_parameter(in_vitro):
    bench = in_vitro("product,Can No.,Actuation No,Sample ID,SAC / T,1,6,1,10 / T,1,7,2,30 / R,1,6,3,40")
    assert [(each.name, each.units(True)) for each in bench.measures] == [("SAC", [[pytest.approx(math.log(20))]])]


def test_repeated_unit_names_the_columns_that_could_tell_it_apart(in_vitro):
    with pytest.raises(UserError, match="by a column named batch or spray"):
        in_vitro("product,unit,stage,SAC / T,1,B,10 / T,1,B,30 / R,1,B,40")


@pytest.mark.parametrize(
    ("name", "test"),
    [("Spray pattern width", "pbe"), ("x90", "none"), ("d(0.1)", "none"), ("D(v,0.9)", "none"), ("d(0.5)", "pbe")],
)
def test_instruments_names_take_the_guidances_tests(name, test):
    assert measures.usual_test(name) is measures.Test(test)


def test_unit_with_no_value_is_named(in_vitro):
    assert "test container 2 of batch 1" in in_vitro(f"{SPRAYS}T,1,2,B,\nT,1,2,E,NA").source.notices[0]


@pytest.mark.parametrize(
    ("old", "new", "logged", "cause"),
    [
        ("51", "0", "N", "row 3, column SAC: 0 is not positive"),
        ("51", "", "N", "test container 1 of batch 1 lacks E"),
        ("E,51", "B,51", "N", "row 3, column SAC: test container 1 of batch 1 has a second value"),
        ("R,", "T,", "N", "there must be two products"),
        ("container", "thing", "N", "it needs a column for container"),
        ("SAC", "D10", "N", "no values of a parameter that the guidance tests"),
        ("", "", "Y", "50 cannot be a natural logarithm"),
    ],
)
def test_measurements_that_cannot_be_right_are_refused(in_vitro, old, new, logged, cause):
    with pytest.raises(UserError, match=cause):
        in_vitro(SPRAYS.replace(old, new), logged=logged)


def test_heading_of_thousands_of_digits_is_no_time():
    assert (parse_sampling_time("1" * 20_000), parse_sampling_time("30 min").scaled(30)) == (None, 0.5)


def test_place_in_a_sheet_with_an_endless_name_is_short():
    assert str(SheetPlace("a" * 90_000, 3, "sex")) == f"{'a' * 300}…{'a' * 300}, row 3, column sex"
