import pytest

from scoring.report import Paragraph
from tests.studies.reporting.reporting_examples import person, study
from tests.studies.types.irritation import examples as irritation
from tests.support.adhesion_examples import subject, trial, worn
from tests.support.report_blocks import blocks, table, under

SKIN = "Skin disorders"
FALL = {
    "term": "Fell over",
    "start": "2026-03-05",
    "end": "2026-03-07",
    "severity": "SEVERE",
    "serious": "Y",
    "relation": "NOT RELATED",
    "action": "DRUG WITHDRAWN",
    "outcome": "RECOVERED/RESOLVED",
}


def itch(term, day, severity="", relation=""):
    return {"term": term, "start": f"2026-03-{day:02d}", "severity": severity, "relation": relation}


def coded(*terms):
    return [{"term": term, "pt": "Pruritus", "soc": SKIN} for term in terms]


PEOPLE = (
    person(
        "A",
        adverse_events=[itch("Itch", 2, "MILD", "RELATED"), itch("Itchy", 4, "MODERATE")],
        meddra=coded("Itch", "Itchy"),
    ),
    person("A", adverse_events=[itch("Itch", 2, "MILD", "NOT RELATED"), itch("Itch", 6)], meddra=coded("Itch")),
    person(
        "A",
        actual="B",
        subject={"age": "71", "sex": "F", "race": "ASIAN"},
        adverse_events=[FALL, {"term": "Cold", "start": "2026-02-20", "action": "DOSE REDUCED"}],
        medical_history=[{"term": "Osteoporosis"}],
        medications=[{"drug": "Morphine", "indication": "Pain", "start": "2026-03-05"}],
        laboratory=[
            {"test": "Sodium", "date": "2026-03-05", "result": "128", "unit": "mmol/L", "range": "LOW"},
            {"test": "Urea", "date": "2026-03-05", "result": "5", "range": "NORMAL"},
        ],
        end={"status": "DISCONTINUED", "date": "2026-03-12", "reason": "ADVERSE EVENT"},
    ),
    person("B", end={"status": "DISCONTINUED", "date": "2026-03-14", "reason": "DEATH"}),
    person("B", adverse_events=[{"term": "Stroke", "start": "2026-03", "outcome": "FATAL"}]),
)


@pytest.fixture(scope="module")
def report():
    return study(*PEOPLE, tabulation={"meddra": "27.1"}).report()


def narratives(report):
    return {block.title: block.text for block in blocks(report, Paragraph) if block.title}


def test_events_are_counted_under_their_coded_term_and_the_actual_treatment(report):
    terms = table(report, "Treatment-emergent adverse events by organ class")
    assert [name for name, _ in terms.groups] == ["", "Test (N = 2)", "Reference (N = 3)", "Total (N = 5)"]
    assert under(terms, SKIN)[1:] == (("Pruritus", "2 (100)", "4", "0 (0)", "0", "2 (40)", "4"),)
    assert [row[:5] for row in under(terms, "Not coded")] == [
        ("Any event", "0 (0)", "0", "2 (66.7)", "2"),
        ("FELL OVER", "0 (0)", "0", "1 (33.3)", "1"),
        ("STROKE", "0 (0)", "0", "1 (33.3)", "1"),
    ]
    overview = table(report, "Treatment-emergent adverse events")
    assert overview.rows[2] == ("Serious", "0 (0)", "0", "2 (66.7)", "2", "2 (40)", "2")
    assert "1 other event" in overview.note


def test_subject_counts_once_at_their_worst_and_a_blank_is_never_taken_for_less(report):
    assert under(table(report, "Treatment-emergent adverse events by term and worst severity"), "Pruritus") == (
        ("Moderate", "1 (50)", "0 (0)", "1 (20)"),
        ("Not recorded", "1 (50)", "0 (0)", "1 (20)"),
    )
    assert under(table(report, "Treatment-emergent adverse events by term and closest relation"), "Any event") == (
        ("Not related", "0 (0)", "1 (33.3)", "1 (20)"),
        ("Related", "1 (50)", "0 (0)", "1 (20)"),
        ("Not recorded", "1 (50)", "1 (33.3)", "2 (40)"),
    )


def test_deaths_and_serious_and_significant_events_are_listed(report):
    assert [row[:4] for row in table(report, "Each death").rows] == [
        ("Deaths",),
        ("05", "Reference", "Stroke", "2026-03"),
        ("04", "Reference", "No fatal event is logged", "2026-03-14, day 14"),
        ("Other serious events",),
        ("03", "Reference", "Fell over", "2026-03-05, day 5"),
        ("Other significant events",),
        ("03", "None", "Cold", "2026-02-20, day -9"),
    ]


def test_each_serious_event_and_each_death_has_a_narrative(report):
    told = narratives(report)
    assert list(told) == [
        "Subject 03 (site 01): Fell over",
        "Subject 05 (site 01): Stroke",
        "Subject 04 (site 01): death",
    ]
    assert told["Subject 03 (site 01): Fell over"] == (
        "The subject (aged 71, female, Asian) was randomized on 2026-03-01. "
        "They were given Reference from 2026-03-01 to 2026-03-10. "
        "The event, Fell over, began on 2026-03-05, day 5, and ended on 2026-03-07, day 7. "
        "The treatment at onset was Reference. Severity: severe. Relation to treatment: not related. "
        "Action taken: drug withdrawn. Outcome: recovered/resolved. Medical history: Osteoporosis. "
        "Medications: Morphine (for Pain from 2026-03-05). Other adverse events: Cold (2026-02-20, day -9). "
        "The subject left the study on 2026-03-12 (adverse event)."
    )


def test_only_abnormal_results_are_listed(report):
    assert table(report, "Laboratory results").rows == (
        ("03", "Reference", "2026-03-05, day 5", "Sodium: 128 mmol/L", "Low", "–"),
    )


def test_blind_narratives_and_listings_name_no_treatment():
    report = study(*PEOPLE, tabulation={"meddra": "27.1"}, blind=True).report()
    assert "They were given the study treatment from" in narratives(report)["Subject 03 (site 01): Fell over"]
    assert "Reference" not in repr(report)


def test_crossover_counts_an_event_under_the_treatment_of_its_period():
    """Period 1 starts on 5 January and period 2 on the 12th. The third subject leaves after period 1."""

    def events(*pairs):
        return [{"term": term, "start": f"2026-01-{day:02d}", "serious": "N"} for term, day in pairs]

    both = worn(0), worn(0, start=168)
    report = trial(
        subject(*both, adverse_events=events(("Itch", 6), ("itch", 11), ("Cold", 2))),
        subject(*both, adverse_events=events(("Rash", 12))),
        subject(worn(0), code="BA", adverse_events=events(("Itch", 5))),
        layout="crossover",
    ).report()
    terms = table(report, "Treatment-emergent adverse events by organ class")
    assert [name for name, _ in terms.groups] == ["", "Test (N = 2)", "Reference (N = 3)", "Total (N = 3)"]
    assert terms.rows[1:] == (
        ("Any event", "1 (50)", "2", "2 (66.7)", "2", "3 (100)", "4"),
        ("ITCH", "1 (50)", "2", "1 (33.3)", "1", "2 (66.7)", "3"),
        ("RASH", "0 (0)", "0", "1 (33.3)", "1", "1 (33.3)", "1"),
    )
    assert table(report, "Disposition, n").headings[1:] == ("Test then Reference", "Reference then Test", "Total")


def test_patch_that_goes_on_alone_has_no_column_without_an_event():
    report = irritation.trial(
        irritation.subject(irritation.patch("0", challenge="0 0 0"), irritation.patch("1"))
    ).report()
    assert table(report, "Treatment-emergent").groups[1:] == (("Test and Reference (N = 1)", 2),)
