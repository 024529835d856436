"""Concentrations as laboratories, ADaM and NONMEM hold them."""

import math

import pytest

from importers.lab.in_vitro_file import read_in_vitro
from importers.lab.pk_file import read_pk
from importers.parsing.options import ANY_FORM, ImportOptions
from scoring.errors import UserError
from tools.in_vitro import measures
from tools.pk import crossover
from tools.settings import read_settings

CURVE = [(0, 0), (1, 20), (2, 5), (24.5, 1)]


@pytest.fixture
def pk(tmp_path):
    def read(text, options=None, **typed):
        """Each row but the header gets subject 1, period 1 in front."""
        header, *rows = text.split(" / ")
        lines = [f"subject,seq,period,{header}", *(f"1,TR,1,{row}" for row in rows), ""]
        (path := tmp_path / "pk.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_pk(path, read_settings(crossover.SETTINGS, typed), options or ImportOptions())

    return read


def curve(data):
    (samples,) = data.samples.values()
    return [(time, level) for time, level, _ in samples if level is not None]


@pytest.mark.parametrize(
    "text",
    [
        "time,conc,Unit / 0,BLQ, / 1,20,ng/mL / 2,5000,pg/mL / 24.5,1,µg/L",
        "time,conc,Unit,LLOQ / 1,20,ng/mL,0.5 / 0,400,pg/mL,500 / 2,5,ng/mL,0.5 / 24.5,1,ng/mL,0.5",
        "time,DV,BLQ / 0,0.5,1 / 1,20,0 / 2,5,0 / 24.5,1,0",
        "Day,Hour,conc / 1,0,0 / 1,1,20 / 1,2,5 / 2,0.5,1",
        "Day,Hour,conc / 8,0,0 / 8,1,20 / 8,2,5 / 9,24.5,1",
        "Time (min),conc / 0,0 / 60,20 / 120,5 / 1470,1",
        "time,Time unit,conc / 0,h,0 / 60,min,20 / 2,h,5 / 24.5,h,1",
        "time,conc / 0:00,0 / 1:00,20 / 2:00,5 / 24:30,1",
        "time,conc,Exclude / 0,0, / 1,20,N / 2,5, / 3,900,Y / 24.5,1,",
        "PARAMCD,AFRLT,ARRLT,AVAL,AVALC,DTYPE,ADY / DOSE,96,0,50,,,5 / X,96,0,,BLQ,,5 / X,96,0,0.25,,HALFLLOQ,5"
        " / X,97,1,20,20,,5 / X,98,2,5,5,,5 / X,99,3,5,,LOCF,5 / X,120.5,24.5,1,1,,6",
        "C,TIME,AMT,DV,EVID,MDV,CMT,WT / .,96,50,.,1,1,1,70 / .,96,.,0,0,0,2,70 / .,97,.,20,0,0,2,70"
        " / .,98,.,5,0,0,2,70 / .,99,.,0,0,1,2,71 / C,100,.,77,0,0,2,71 / .,120.5,.,1,0,0,2,71",
        "TIME,AMT,DV / 0,50,. / 0,0,0 / 1,0,20 / 2,0,5 / 24.5,0,1",
    ],
)
def test_a_column_that_changes_a_rows_meaning_is_understood(pk, text):
    assert curve(pk(text)) == CURVE


def test_words_for_below_the_limit(pk):
    words = [
        "<LLOQ",
        "< 0.5 ng/mL",
        "BLQ<(0.500)",
        "BQL",
        "B.L.Q.",
        "LLOQ",
        "No Peak",
        "Not Detected",
        "Below LOQ",
        "not quantifiable",
    ]
    data = pk("time,conc / " + " / ".join(f"{at},{word}" for at, word in enumerate(words)))
    assert curve(data) == [(at, 0) for at in range(len(words))]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,conc,Dilution / 1,20,1 / 2,5,10", "“Dilution” is not understood.*--map"),
        ("time,conc,Comment / 1,20, / 2,5,haemolysed", "“Comment” is not understood"),
        ("time,conc,Dose / 1,20,10 / 2,5,20", "“Dose” is not understood"),
        ("AUC,Vomited / 20,0 / 5,1", "“Vomited” is not understood"),
        ("time,conc,Unit / 1,20,ng/mL / 2,5,nmol/L", "ng/mL and nmol/L, which cannot be converted"),
        ("time,conc,CENS / 1,20,0 / 2,5,-1", "“-1” is not a flag"),
        ("time,conc,Analyte / 1,20,Parent / 2,5,Metabolite", "with --analyte"),
        ("Day,Hour,conc / 1,1,20 / 1,2,5 / 2,12,1", "Day changes within a period"),
        ("Day,Hour,conc / 1,1,20 / 1,2,5 / 7,1,30 / 7,2,9", "Day changes within a period"),
        ("time,conc / 08:00,0 / 09:00,20", "“08:00” is not a number"),
        ("time,nominal time,conc / 1.02,1,20 / 0.98,1,30", "a second sample at 1"),
        ("time,conc / 1,20 / 2,5\n1,TR,2,169,20\n1,TR,2,170,5", "runs on from period 1 into period 2"),
        ("time,conc / 1,20\n01,TR,2,1,20", "subjects 1 and 01 may be one subject or two"),
    ],
)
def test_what_is_not_understood_stops_the_run(pk, text, cause):
    with pytest.raises(UserError, match=cause):
        pk(text)


def test_the_rest_are_named_and_any_column_can_be_mapped_or_left_out(pk):
    options = ImportOptions(columns={ANY_FORM: {"zeit": "time", "comment": ""}})
    data = pk("Zeit,conc,Comment,Age,Lab / 1,20,,30,X / 2,5,late,30,X", options)
    assert curve(data) == [(1, 20), (2, 5)]
    assert data.source.notices == ("pk.csv: “Comment”, “Age” and “Lab” were left out.",)


def test_one_analyte_is_chosen(pk):
    text = "time,conc,Analyte,Matrix / 1,20,Parent,Plasma / 1,5,Metabolite,Plasma / 1,7,Parent,Urine"
    assert curve(pk(text, analyte="parent, plasma")) == [(1, 20)]


def test_an_in_vitro_column_of_units_is_not_the_container(tmp_path):
    (path := tmp_path / "sprays.csv").write_text("product,can,Unit,SAC\nT,1,mcg,50\nR,1,mg,0.052\n", encoding="utf-8")
    (measure,) = read_in_vitro(path, read_settings(measures.SETTINGS, {})).measures
    assert measure.units(False) == [[pytest.approx(math.log(52))]]
