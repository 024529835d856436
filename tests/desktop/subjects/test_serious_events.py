import pytest


@pytest.fixture
def fall(user, clinic):
    user.set_clock("2026-03-03T09:30-05:00")
    clinic.enrol("001")
    subject = clinic.enrol("007")
    event = {"term": "Fall", "serious": "Y", "criteria": "HOSPITALIZATION", "aware": "2026-03-02 15:00"}
    clinic.save(subject, "adverse_events", "a", **event)
    return subject


def test_it_stands_first_and_above_the_subject_until_it_is_marked_as_reported(user, clinic, fall):
    user.open(clinic.path, "staff")
    said = "Fall: report it to the sponsor, 5 h 30 min left."
    assert user.page.table.lines[0].texts == ("Serious event", "2026-03-03 15:00", "007", "01", said)
    user.type("{Enter}")
    assert f"Serious event. {said}" in user.words()
    user.press("Mark as reported")
    user.type("{Tab}{Tab}now{Enter}")
    assert clinic.session("monitor").casebook(fall).record("adverse_events", "a").text("reported") == (
        "2026-03-03T09:30-05:00"
    )
    assert "1 serious event has been reported." in user.words()
    user.type("{Ctrl+1}")
    assert "Serious event" not in [line.texts[0] for line in user.page.table.lines]


def test_monitor_sees_it_overdue_and_compares_it(user, clinic, fall, tmp_path):
    user.set_clock("2026-03-03T16:05-05:00")
    user.open(clinic.path, "monitor")
    user.type("{Enter}")
    assert "1 h 5 min overdue" in user.words() and "Mark as reported" not in user.words()
    user.type("{@Review}")
    user.click_tab("Safety")
    tab = user.page.current_tab
    assert tab.table.lines[0].texts[:4] == ("Not reported; due 2026-03-03 15:00", "007", "01", "Fall")
    (tmp_path / "cases.csv").write_text("subject,term\n", encoding="utf-8")
    tab.sheet.suggest(tmp_path / "cases.csv")
    user.press("Compare")
    user.wait(lambda: bool(tab.differences.lines))
    assert tab.differences.lines[0].texts == ("007", "Fall", "It is not in the safety database.")


def test_confirming_no_adverse_events(user, clinic):
    subject = clinic.enrol("007")
    user.open(clinic.path, "staff")
    user.open_subject("007")
    user.open_tab("Adverse events")
    user.press("Confirm no adverse events")
    assert clinic.session("monitor").casebook(subject).record("disposition").values == {"no_adverse_events": "Y"}
    assert "Confirm no adverse events" not in user.words()
