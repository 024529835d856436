"""The first page, and the numbers of the parts that follow."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from random import Random

import pytest

from exporters.reports.history_section import history_line
from exporters.reports.report_pdf import write_report_pdf
from exporters.reports.study_report import exported_report, whole_report
from scoring.report import Captioned, Caution, Facts, IntervalPlot, Paragraph, Report, Verdict
from storage.closeout.lock_history import HeldLine, HistoryLine, LockHistory
from storage.records.milestones import MilestoneKind
from studies.registry import STUDY_TYPES
from studies.trial import Trial
from tests.exporters.exportable import export_info, pdf_pages
from tests.studies.reporting.reporting_examples import balanced, person, study
from tests.studies.visits.visit_examples import rescue
from tests.support import adhesion_examples
from tests.support.report_blocks import blocks, texts
from tests.support.studies_in_memory import study_type_of, trial_of

NOW = datetime(2026, 3, 9, tzinfo=UTC)
NAMES = {"sponsor": "Simulated Generics", "test_product": "Gel G", "reference_product": "Gel B"}
CLAIM = (
    "the test product is equivalent to the reference and that both are superior to placebo, on each primary endpoint"
)


def history(*kinds, left_open=False, **parts):
    return LockHistory(
        [
            HistoryLine(NOW, "manager", kind.value, "", "", kind, left_open and kind == MilestoneKind.LOCK)
            for kind in kinds
        ],
        **parts,
    )


def first_page(trial, events=None):
    return Report(whole_report(trial, trial.report(), events or history()).sections[:1])


def test_first_page_names_the_study_and_draws_each_primary_interval():
    page = first_page(study(*balanced(test=50), tabulation=NAMES, title="Two gels"))
    assert page.sections[0].title == "Study S-1: Two gels"
    facts = dict(blocks(page, Facts)[0].rows)
    assert [facts[name] for name in ("Sponsor", "Test product", "Reference product")] == list(NAMES.values())
    assert facts["Subjects"] == "12 randomized at 2 sites, and 12 completed. Populations: Safety 12, mITT 12, PP 12"
    assert blocks(page, Verdict) == [Verdict(f"The study succeeded: it shows that {CLAIM}.", passed=True)]
    equivalence, placebo = blocks(page, IntervalPlot)
    assert (equivalence.limits, len(equivalence.lines), len(placebo.lines)) == ((0.8, 1.25), 2, 4)
    # (50 - 50r)² = 2.015² × 10 × (1 + r²)
    assert equivalence.lines[0].ends == pytest.approx((1, 0.8340, 1.1990), abs=1e-4)
    assert texts(page, Paragraph) == ["No sensitivity test disagrees with the primary result. See section 14.2.3."]
    assert not blocks(page, Caution)


def test_failure_counts_the_tests_that_do_not_pass():
    (verdict,) = blocks(first_page(study(*balanced(test=40))), Verdict)
    why = f"2 of its 6 primary tests do not pass, so it does not show that {CLAIM}"
    assert verdict == Verdict(f"The study did not succeed: {why}.", passed=False)


def test_sensitivity_test_that_disagrees_with_a_pass_is_on_the_first_page():
    sticks, removed = adhesion_examples.worn(0), adhesion_examples.patch("0", "REMOVED", 13, reason="IRRITATION")
    people = [adhesion_examples.subject(sticks, sticks)] * 12 + [adhesion_examples.subject(removed, sticks)]
    page = first_page(adhesion_examples.trial(*people))
    assert blocks(page, Verdict)[0].passed
    # In the worst case one difference is 3, and twelve are 0: 3/13 ± 1.7823 × 3/13.
    assert texts(page, Caution)[0] == (
        "A sensitivity test disagrees with the primary result. “Sensitivity: all patches, with a removed test patch as "
        "detached” does not pass (-0.1805 to 0.6421). See section 14.2.2."
    )


def test_test_that_cannot_be_computed_says_why_and_is_not_drawn():
    one = adhesion_examples.subject(adhesion_examples.worn(0), adhesion_examples.worn(1))
    page = first_page(adhesion_examples.trial(one))
    assert "cannot be computed. It needs at least two subjects" in texts(page, Caution)[0]
    assert not blocks(page, Verdict)[0].passed and not blocks(page, IntervalPlot)


def test_history_has_a_line_only_if_there_is_more_than_a_clean_lock_and_an_unblinding():
    lock, unblinding = MilestoneKind.LOCK, MilestoneKind.UNBLINDING
    assert history_line(history(lock, unblinding)) == ""
    assert history_line(history(lock, left_open=True)) == "1 lock with checks still open"
    assert all(history_line(history(kind)) for kind in set(MilestoneKind) - {lock, unblinding})
    held = [HeldLine("", "01", NOW, "staff", "", "")] * 2
    eventful = history(lock, MilestoneKind.UNLOCK, MilestoneKind.WAIVER, lock, held=held)
    assert texts(first_page(study(*balanced(test=50)), eventful), Caution) == [
        "The study's history has 2 locks, 1 unlock, 1 waiver and 2 held changes (appendix A)."
    ]


def test_first_page_holds_every_interval_even_with_much_to_warn_of(tmp_path):
    people = [*(person(arm) for arm in "AAABBB"), person("A", medications=rescue("2026-03-09")), *balanced()[-4:]]
    trial = study(*people, tabulation=NAMES, title="A long title " * 15, compliance=[50, 150])
    info = export_info(demo=True)
    info = replace(info, provenance=replace(info.provenance, history=history(*MilestoneKind, left_open=True)))
    write_report_pdf(tmp_path / "report.pdf", exported_report(trial, trial.report(), info), info)
    first, second, *others = pdf_pages(tmp_path / "report.pdf")
    assert all(words in first for words in ("sensitivity tests disagree", "1 restore", "Compliance is usually"))
    assert len(re.findall(r"N\s=\s\d+\sanalysed", first)) == 6
    assert second.startswith("Contents")
    assert "ffffffff" not in first and "ffffffff" in second
    assert "success_at_most" not in first and "success_at_most" in " ".join(others)


@pytest.mark.parametrize("name", STUDY_TYPES)
def test_every_type_has_the_outline_of_e3_in_its_draft_and_its_final_report(name):
    preset = STUDY_TYPES[name].preset
    study_type = study_type_of(name, **preset.design(preset.defaults))
    trial = trial_of(study_type, study_type.simulate(12, Random(1), NOW, finished=True))
    final, draft = (
        whole_report(each, each.report(), history()) for each in (trial, Trial(study_type, trial.casebooks))
    )
    headings = [section.heading for section in final.sections]
    assert headings == [section.heading for section in draft.sections]
    assert {
        "14.1.1 Disposition",
        "14.1.2 Analysis populations",
        "14.1.3 Demographics and baseline",
        "14.1.4 Protocol deviations",
        "14.1.5 Medications",
        "14.3.1 Adverse events",
        "14.3.3 Narratives of deaths and serious adverse events",
        "14.3.5 Exposure",
        "A. Locks, waivers, unblinding and code breaks",
        "B. Design and methods",
    } <= set(headings)
    numbers = [block.number for block in blocks(final, Captioned) if block.number]
    assert numbers[:2] == ["Figure 14.1.1.1", "Table 14.1.1.1"] and len(set(numbers)) == len(numbers)

    page = Report(final.sections[:1])
    assert len(blocks(page, Verdict)) == 1 and blocks(page, IntervalPlot)
    assert not [key for key in study_type.settings.model_fields if "_" in key and key in repr(page)]
    assert not blocks(draft, Verdict | IntervalPlot)
    assert not re.search(r"\b(Reference|Placebo)\b", repr(draft))
