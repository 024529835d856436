from collections import Counter
from datetime import UTC, datetime
from random import Random

import pytest

from scoring.casebook import Casebook
from scoring.datasets import Table
from studies.adam.adsl import adsl
from studies.crf.treatments import Treatment
from studies.parallel import populations as causes
from studies.parallel.adsl import parallel_values, parallel_variables
from studies.parallel.populations import noncompletion, populations
from studies.parallel.reason_codes import leaving_letter, pp_letter, untreated_letter
from studies.parallel.report import population_table
from studies.parallel.simulation import simulate_subjects
from studies.study_type import Subject
from tests.support.studies_in_memory import rows_of, study_type_of

ARMS = ("A", "B", "C")
DONE, LOST = {"status": "COMPLETED"}, {"status": "DISCONTINUED", "reason": "LOST TO FOLLOW-UP"}


def casebook(end=DONE, major="N", **subject):
    subject = {"randomized": "2026-01-05", "eligible": "Y"} | subject
    return Casebook("s", {"subjects": {"": subject}, "disposition": {"": end}, "deviations": {"d": {"major": major}}})


def judged(book):
    return populations(book, dosed=True, pp=noncompletion(book, excused=["LACK OF EFFICACY"]))


@pytest.mark.parametrize(
    ("book", "cause", "good"),
    [
        (casebook(), None, True),
        (casebook(LOST | {"reason": "LACK OF EFFICACY"}), None, True),
        (casebook(LOST), causes.LOST, False),
        (casebook(LOST, major="Y"), causes.MAJOR_DEVIATION, False),
        (casebook(major="Y", eligible="N"), causes.INELIGIBLE, False),
        (casebook(eligible=""), causes.ELIGIBILITY_UNKNOWN, False),
        (casebook(randomized="", eligible="N"), causes.NOT_RANDOMIZED, False),
        (casebook({}), causes.STILL_IN_STUDY, None),
        (casebook({}, major="Y", eligible=""), causes.MAJOR_DEVIATION, False),
    ],
)
def test_first_cause_excludes_from_pp_and_only_a_settled_one_decides_for_an_ongoing_subject(book, cause, good):
    pp = judged(book).pp
    assert (pp.cause, pp.standing.good) == (cause, good)


def test_letters():
    book = casebook(LOST)
    assert (leaving_letter(book), pp_letter(judged(book).pp), untreated_letter(judged(book).mitt)) == ("C", "B", "")
    assert leaving_letter(casebook(LOST | {"reason": "SCREEN FAILURE"})) == "K"
    assert untreated_letter(populations(book, dosed=False).mitt) == "A"


def adsl_row(book, names, actual="A", dosed=True):
    table = Table(adsl(*parallel_variables(ARMS, "Y if dosed.", "Completed.")))
    table.extend([parallel_values(book, populations(book, dosed), {"": Treatment("A", actual)})])
    return [rows_of(table)[0][name] for name in names.split()]


def test_another_treatment_excludes_from_pp_alone():
    found = adsl_row(casebook(), "MITTFL PPROTFL PPREAS ARM ACTARM TRT01AN", actual="C")
    assert found == ["Y", "N", "Treatment other than the one planned", "Test", "Placebo", 3]


def test_end_of_treatment_falls_back_to_the_end_of_study():
    stopped = DONE | {"treatment_status": "DISCONTINUED", "treatment_reason": "OTHER", "treatment_detail": "Smell"}
    names = "EOTSTT DCTREAS DCTREASP"
    assert adsl_row(casebook(stopped), names) == ["DISCONTINUED", "OTHER", "Smell"]
    assert adsl_row(casebook(LOST), names) == ["DISCONTINUED", "LOST TO FOLLOW-UP", ""]
    assert adsl_row(casebook(LOST | {"treatment_status": "COMPLETED"}), names) == ["COMPLETED", "", ""]
    assert not any(adsl_row(casebook(LOST), "EOTSTT ACTARM TRT01A", dosed=False))


def test_names_and_labels_fit_a_transport_file():
    assert all(len(each.name) <= 8 and len(each.label) <= 40 for each in parallel_variables(ARMS, "", ""))


def test_populations_are_counted_by_planned_arm():
    given = [(casebook(), "AA"), (casebook(LOST), "AA"), (casebook(), "BA")]
    subjects = [Subject(book, book, {"": Treatment(*code)}) for book, code in given]
    assert population_table(subjects, ("A", "B"), False, judged).rows[3:] == (
        ("Per-protocol (PP)", "1 (50)", "0 (0)"),
        ("Excluded: lost to follow-up", "1", "0"),
        ("Excluded: treatment other than the one planned", "0", "1"),
    )
    blind = population_table([each._replace(code={}) for each in subjects], ARMS, True, judged)
    assert (blind.headings[1:], blind.rows[3]) == (("All arms, pooled",), ("Per-protocol (PP)", "2 (66.7)"))


def test_simulated_arms_are_balanced_and_half_are_on_their_last_day():
    sheets, now = {}, datetime(2026, 3, 9, 15, tzinfo=UTC)
    protocol = study_type_of("adhesion").protocol
    subjects = simulate_subjects(sheets, protocol, ARMS, 15, 12, Random(1), now, finished=False)
    assert Counter(each.treatment for each in subjects) == dict.fromkeys(ARMS, 4)
    assert [each.on(15) for each in subjects if not each.status] == [now.date()] * 6
    assert (len(sheets["randomization"]), len(sheets["disposition"])) == (12, 6)
