"""Each is refused with the option that settles it, and is read rightly with that option."""

import pytest

from importers.parsing.columns import Row
from importers.parsing.dates import normalize_dates
from importers.parsing.options import ImportOptions
from importers.readers.sheets import ImportMessages, SheetPlace
from scoring.forms import Field
from scoring.times import TimeOfDay

ASSESSED = "subject,patch,hour,assessed\n007,1,12,"


def assessed(importer, text):
    return importer.prepare(adhesion=ASSESSED + text).edits[0].values["assessed"]


@pytest.mark.parametrize(
    ("text", "order", "day"),
    [
        ("03/04/2026", "dmy", "2026-04-03"),
        ("03/04/2026", "mdy", "2026-03-04"),
        ("3/4/26", "mdy", "2026-03-04"),
        ("03.04.98", "dmy", "1998-04-03"),
        ("26-03-04", "ymd", "2026-03-04"),
        ("04-Mar-26", "dmy", "2026-03-04"),
        ("04MAR26", "mdy", "2026-03-04"),
        ("26-Mar-04", "ymd", "2026-03-04"),
    ],
)
def test_the_order_of_a_date(importer, text, order, day):
    (error,) = importer.errors(adhesion=f"{ASSESSED}{text} 20:03")
    assert "does not say which is the" in error and error.endswith("or set Date order (--date-order)")
    importer.options = ImportOptions(date_order=order)
    assert assessed(importer, f"{text} 20:03").startswith(f"{day}T20:03")


def test_an_order_that_the_sheet_disproves_is_refused(importer):
    importer.options = ImportOptions(date_order="mdy")
    (error,) = importer.errors(adhesion=f"{ASSESSED}21/03/2026 20:03")
    assert "“21/03/2026” has the day first, but the date order that was set has the month first" in error


def test_a_date_that_is_the_same_either_way_needs_no_order(importer):
    assert assessed(importer, "03/03/2026 20:03") == "2026-03-03T20:03-05:00"


@pytest.mark.parametrize(("which", "offset"), [("first", "-04:00"), ("second", "-05:00")])
def test_the_hour_that_repeats(importer, which, offset):
    (error,) = importer.errors(adhesion=f"{ASSESSED}2026-11-01 01:30")
    assert "happened twice" in error and error.endswith("or set Repeated hour (--repeated-hour)")
    importer.options = ImportOptions(repeated_hour=which)
    assert assessed(importer, "2026-11-01 01:30") == f"2026-11-01T01:30{offset}"
    assert assessed(importer, "2026-11-01T01:30-04:00") == "2026-11-01T01:30-04:00"


def test_a_number_that_lost_its_zeros(importer):
    sheets = {"subjects": "subject,site,age\n7,1,40\n", "adhesion": "subject,patch,hour,score\n7.0,1,12,2\n"}
    assert [error.endswith("(--ignore-zeros)") for error in importer.errors(**sheets)] == [True, True]
    importer.options = ImportOptions(ignore_zeros=True)
    importer.take(**sheets)
    casebook = importer.casebook("007")
    assert (casebook.subject.text("age"), casebook.forms["adhesion"]) == ("40", {"1|12": {"score": "2"}})
    importer.clinic.enrol("07")
    assert importer.errors(**sheets)[1].endswith("but there are 07 and 007. Write which in a column formatted as text")


@pytest.mark.parametrize(("texts", "times"), [(["0,3375", "0,5"], ["08:06", "12:00"]), (["0.25"], ["0.25"])])
def test_times_of_day_are_fractions_of_a_day_only_where_one_can_be_nothing_else(texts, times):
    rows = [Row(SheetPlace("visits.csv"), {"time": text}) for text in texts]
    normalize_dates(rows, [Field("time", "Time", TimeOfDay())], ImportMessages())
    assert [row.texts["time"] for row in rows] == times
