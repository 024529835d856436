from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring.forms import Field
from scoring.kinds import YES_NO, Choice, Identifier, Number, Option, Scale, Text, Unreadable

SCORE = Scale.of("0", "1", "2", "3", "4")
PERCENT, COUNT, PRESSURE = Number(0, 100, decimals=True), Number(0, 5000), Number(0, 80, True, may_be_not_done=True)
SEX = Choice((Option("F", "Female"), Option("M", "Male")))


def read(kind, text):
    return Field("field", "Field", kind).parse(text, ZoneInfo("UTC"))


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        *((SCORE, text, "2") for text in ("2", " 2 ", "2.0", "2,0", "02", "2E+00", "２", "2\u200b", "2\xa0")),
        *((PERCENT, text, "87.5") for text in ("87.50", "87,5", "87.5%", "87,5 %", "8.75E+01", "87,500")),
        (PERCENT, "100.0", "100"),
        (PERCENT, "-0", "0"),
        (COUNT, "1000", "1000"),
        (SCORE, "nd", "ND"),
        (SCORE, "Nd :asleep", "ND: asleep"),
        (PRESSURE, "ND", "ND"),
        (SCORE, "  ", ""),
        (SEX, "female", "F"),
        *((YES_NO, text, "Y") for text in ("y", "Yes", "TRUE")),
        (YES_NO, "false", "N"),
        (Identifier(), "007", "007"),
        (Text(), " Zoe\u0308 \n said  =1+1 ", "Zoë said =1+1"),
    ],
)
def test_other_spellings_give_the_one_canonical_value(kind, text, value):
    assert read(kind, text) == value


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        *((SCORE, text, "is not on the scale") for text in ("5", "2.5", "NaN", "²")),
        *((PERCENT, text, "from 0 to 100") for text in ("100.1", "-1", "inf", "n/a", "ND", "2²", "1,2,3", "1E-99")),
        (PRESSURE, "20%", "from 0 to 80"),
        (COUNT, "2.5", "whole number"),
        (COUNT, "1,000", "may be 1000 or 1"),
        (COUNT, "1.000", "may be 1000 or 1"),
        (Number(0, 120), "1,000", "may be 1000 or 1"),
        (Number(0, 5000, decimals=True), "1,250", "may be 1250 or 1.25"),
        (YES_NO, "1", "not one of Y or N"),
        (Identifier(), "0 7", "cannot be an identifier"),
        (Text(3), "four", "has 4 characters, and at most 3 fit"),
        (Text(), "\x1b[32m", "control character"),
    ],
)
def test_what_is_no_value_or_could_be_two_is_refused(kind, text, cause):
    with pytest.raises(Unreadable, match=cause):
        read(kind, text)


@given(st.decimals(0, 5000, places=3))
def test_a_canonical_number_reads_as_itself(number):
    kind = Number(0, 5000, decimals=True)
    value = read(kind, str(number))
    assert (float(value), read(kind, value)) == (float(number), value)
