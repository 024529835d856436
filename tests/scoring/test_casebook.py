from datetime import date
from fractions import Fraction

from scoring.casebook import Address, Casebook, Edit, Record


def test_edits_give_a_new_casebook_and_leave_the_old_one():
    before = Casebook("s", {"log": {"r": {"kept": "1", "cleared": "2"}}})
    after = before.after([Edit("s", "log", "r", {"cleared": "", "added": "3"})])
    assert after.record("log", "r").values == {"kept": "1", "added": "3"}
    assert before.record("log", "r").values == {"kept": "1", "cleared": "2"}


def test_withdrawn_record_counts_for_nothing_but_keeps_its_values():
    casebook = Casebook("s", {"log": {"r": {"term": "Itch", "withdrawn": "Y"}}})
    assert (casebook.records("log"), casebook.record("log", "r").values) == ([], {})
    assert casebook.value(Address("log", "r", "term")) == "Itch"


def test_zero_is_a_value_and_not_done_is_none():
    record = Record("form", "", {"zero": "0", "skipped": "ND: asleep", "part": "0.1", "month": "2026-02"})
    assert [record.whole(name) for name in ("zero", "skipped", "blank")] == [0, None, None]
    assert (record.number("part"), record.day("month")) == (Fraction(1, 10), date(2026, 2, 1))
