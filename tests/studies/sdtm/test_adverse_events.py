from datetime import date

import pytest

from scoring.datasets import DatasetClass
from tests.studies.sdtm.sdtm_examples import one_subject, values
from tests.support.adhesion_examples import subject, trial, worn


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2026-03-01", "", ("", "", date(2026, 3, 1), -1)),
        ("2026-03-02", "", ("Y", "A", date(2026, 3, 2), 1)),
        ("2026-03", "", ("Y", "A", date(2026, 3, 2), 1)),
        ("2026-03", "2026-03-01", ("", "", date(2026, 3, 1), -1)),
        ("2026-02", "", ("", "", date(2026, 2, 1), -29)),
        ("2026-03-05", "2026-02-05", ("Y", "A", date(2026, 3, 5), 4)),
        ("", "", ("Y", "A", "", "")),
    ],
)
def test_event_is_emergent_unless_known_to_precede_the_first_dose(start, end, expected):
    whole = one_subject(adverse_events=[{"term": "Rash", "start": start, "end": end}])
    assert values(whole, "ADAE", "TRTEMFL TRTA ASTDT ASTDY") == [expected]


def test_event_of_a_subject_never_dosed_is_kept_but_not_emergent():
    whole = one_subject(dosing=[], adverse_events=[{"term": "Rash", "start": "2026-03-05"}])
    assert values(whole, "ADAE", "SAFFL TRTEMFL AESEQ") == [("N", "", 1)]
    assert whole.tables().analysis[-1].dataset.kind is DatasetClass.OCCURRENCES


def crossover(blind=False):
    """Period 1 starts on 5 January and period 2 on the 12th. The third subject leaves after period 1."""

    def events(*pairs):
        return [{"term": term, "start": f"2026-01-{day:02d}", "serious": "N"} for term, day in pairs]

    def person(age, sex):
        return [{"site": "01", "randomized": "2026-01-05", "age": str(age), "sex": sex}]

    left = [{"status": "DISCONTINUED", "reason": "ADVERSE EVENT"}]
    both = worn(0), worn(0, start=168)
    return trial(
        subject(*both, subjects=person(20, "F"), adverse_events=events(("Itch", 6), ("itch", 11), ("Cold", 2))),
        subject(
            *both, subjects=person(31, "M"), adverse_events=events(("Rash", 12)), disposition=[{"status": "COMPLETED"}]
        ),
        subject(worn(0), code="BA", subjects=person(45, "F"), adverse_events=events(("Itch", 5)), disposition=left),
        layout="crossover",
        blind=blind,
    )


def report_tables(whole):
    return [block for section in whole.report().sections[-2:] for block in section.blocks]


def test_report_counts_events_under_the_treatment_of_their_period():
    _, _, overview, terms = report_tables(crossover())
    assert [name for name, _ in terms.groups] == ["", "Test (N = 2)", "Reference (N = 3)", "Total (N = 3)"]
    assert terms.rows == (
        ("ITCH", "1 (50)", "2", "1 (33.3)", "1", "2 (66.7)", "3"),
        ("RASH", "0 (0)", "0", "1 (33.3)", "1", "1 (33.3)", "1"),
    )
    assert overview.rows[0] == ("Any event", "1 (50)", "2", "2 (66.7)", "2", "3 (100)", "4")
    assert overview.rows[2] == ("Serious", *("0 (0)", "0") * 3)
    assert "1 other event" in overview.note


def test_report_gives_disposition_and_demographics_by_planned_arm():
    disposition, demographics, *_ = report_tables(crossover())
    assert disposition.headings == ("Subjects", "Test then Reference", "Reference then Test", "Total")
    assert disposition.rows[2] == ("Completed", "1 (50)", "0 (0)", "1 (33.3)")
    assert disposition.rows[-1] == ("Reason: adverse event", "0 (0)", "1 (100)", "1 (33.3)")
    assert demographics.rows[1] == ("Age: mean (SD)", "25.5 (7.8)", "45.0 (–)", "32.0 (12.5)")
    assert ("Sex, n (%): female", "1 (50)", "1 (100)", "2 (66.7)") in demographics.rows


def test_blind_report_is_pooled():
    disposition, _, _, terms = report_tables(crossover(blind=True))
    assert disposition.headings == ("Subjects", "All arms, pooled")
    assert terms.rows == (("ITCH", "2 (66.7)", "3"), ("RASH", "1 (33.3)", "1"))
