import pytest

from importers.lab.pk_file import read_pk
from scoring.errors import UserError
from tests.support.studies_in_memory import rows_of
from tools.pk.analysis import analyse_pk
from tools.pk.crossover import SETTINGS
from tools.settings import read_settings


def analysed(tmp_path, before_dose, **settings):
    """Thirteen subjects peak at 5.6 on the test and 7.2 on the reference, but the first, whose test peaks at 14."""
    lines = ["subject,period,treatment,0,1,2,4,8"]
    for subject in range(1, 14):
        for period, product in enumerate("TR" if subject % 2 else "RT", 1):
            peak = 7.2 if product == "R" else 14 if subject == 1 else 5.6
            lines.append(f"{subject},{period},{product},{before_dose if peak == 14 else 0},{peak},4,2,1")
    (tmp_path / "pk.csv").write_text("\n".join(lines))
    output = analyse_pk(read_pk(tmp_path / "pk.csv", read_settings(SETTINGS, settings)))
    return output, {each.name: each for each in output.outcomes if each.name.startswith("Cmax")}


def test_period_that_is_high_before_the_dose_is_left_out_and_named(tmp_path):
    output, tests = analysed(tmp_path, 0.71)
    assert {name: each.subjects for name, each in tests.items()} == {
        "Cmax/equivalence": 12,
        "Cmax/equivalence-with-predose": 13,
    }
    assert tests["Cmax/equivalence"].interval.estimate == pytest.approx(5.6 / 7.2)
    assert "Left out of the tests, since the level before the dose is over 5% of Cmax: subject 1, period 1." in (
        output.warnings
    )
    first = [row for row in rows_of(output.tables[1]) if (row["PKSUBJ"], row["PKPARAM"]) == ("1", "Cmax")]
    assert [(row["PKVALUE"], row["PREDOSFL"], row["TESTEDFL"]) for row in first] == [(14, "Y", "N"), (7.2, "N", "N")]


def test_exactly_five_percent_is_kept(tmp_path):
    assert {name: each.subjects for name, each in analysed(tmp_path, 0.7)[1].items()} == {"Cmax/equivalence": 13}


def test_endogenous_analyte_keeps_the_period(tmp_path):
    assert {name: each.subjects for name, each in analysed(tmp_path, 0.71, endogenous="Y")[1].items()} == {
        "Cmax/equivalence": 13,
        "Cmax/equivalence-without-predose": 12,
    }


@pytest.mark.parametrize(
    ("text", "design"),
    [
        ("subject,treatment,AUC 1,T,5 2,R,6 3,T,7 4,R,8", "parallel"),
        ("subject,period,treatment,AUC 1,1,T,5 2,1,R,6 3,1,T,7 4,1,R,8", "parallel"),
        ("subject,treatment,time,conc 1,T,0,0 1,T,1,5 2,R,0,0 2,R,1,6 3,R,0,0 3,R,1,6", "parallel"),
        ("subject,period,treatment,AUC 1,1,T,5 1,2,R,6 1,3,R,6 2,1,R,7 2,2,T,8 2,3,R,7", "replicate"),
        ("subject,sequence,treatment,AUC 1,TRTR,T,5 1,TRTR,R,6 2,RTRT,R,7 2,RTRT,T,8", "replicate"),
    ],
)
def test_other_designs_are_refused_by_name(tmp_path, text, design):
    (tmp_path / "pk.csv").write_text(text.replace(" ", "\n"))
    with pytest.raises(UserError, match=f"this is a {design} design"):
        read_pk(tmp_path / "pk.csv")
