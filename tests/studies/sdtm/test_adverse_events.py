from datetime import date

import pytest

from scoring.datasets import DatasetClass
from tests.studies.sdtm.sdtm_examples import one_subject, values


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
    assert whole.analysis()[-1].dataset.kind is DatasetClass.OCCURRENCES
