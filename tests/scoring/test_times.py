from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring.kinds import Unreadable
from scoring.times import Day, Moment, day_span, hours_between, stamp, study_day, with_nearest_day

NEW_YORK = ZoneInfo("America/New_York")


def moment(text):
    return datetime.fromisoformat(Moment().parse(text, NEW_YORK))


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-07", "2026/3/7", "20260307", "07MAR2026", "7-Mar-2026", "7th March 2026", "March 7, 2026"),
        *("2026-Mar-07", "2026-03-07 00:00:00", "2026-03-07T00:00:00.000", "2026-03-07 12:00 AM"),
    ],
)
def test_spellings_of_a_day(text):
    assert Day().parse(text, NEW_YORK) == "2026-03-07"


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-07T20:03", "2026-03-07 20:03:00", "2026-03-07 2003", "Mar 7, 2026, 8:03 pm"),
        *("07MAR2026:20:03:00", "2026-03-08T01:03Z", "2026-03-07T20:03-05:00"),
    ],
)
def test_spellings_of_a_moment(text):
    assert Moment().parse(text, NEW_YORK) == "2026-03-07T20:03-05:00"


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (Day(), "03/04/2026", "which is the day and which the month"),
        (Day(), "07-Mar-26", "which is the year"),
        (Day(), "2026-02-29", "not a day of the calendar"),
        (Day(), "2026-03", "is not a date"),
        (Day(), "March 2026", "is not a date"),
        (Day(), "2026-03-07 08:00", "is not a date"),
        (Moment(), "2026-03-07", "is not a date and time"),
        (Moment(), "2026-03-07 24:00", "no such time of day"),
        (Moment(), "2026-03-08 02:30", "did not exist in America/New_York"),
        (Moment(), "2026-11-01 01:30", "write 2026-11-01T01:30-04:00 for the first or 2026-11-01T01:30-05:00"),
    ],
)
def test_what_is_no_time_or_could_be_two_is_refused(kind, text, cause):
    with pytest.raises(Unreadable, match=cause):
        kind.parse(text, NEW_YORK)


def test_a_partial_date_is_kept_and_spans_its_days():
    assert day_span(Day(partial=True).parse("2024-02", NEW_YORK)) == (date(2024, 2, 1), date(2024, 2, 29))


def test_a_day_in_which_the_clocks_go_forward_has_23_hours():
    assert hours_between(moment("2026-03-07 08:00"), moment("2026-03-08 08:00")) == 23


def test_a_bare_time_takes_the_nearest_day():
    assert with_nearest_day("0010", moment("2026-03-05 23:50"), NEW_YORK) == "2026-03-06T00:10"


def test_there_is_no_study_day_zero():
    assert [study_day(date(2026, 3, day), date(2026, 3, 7)) for day in (6, 7, 8)] == [-1, 1, 2]


@given(st.datetimes(datetime(2000, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)))
def test_a_stamp_reads_as_itself(now):
    assert Moment().parse(stamp(now, NEW_YORK), NEW_YORK) == stamp(now, NEW_YORK)
