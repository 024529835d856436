from pypdf import PdfReader

EVENTS = """subject,term,start,serious,outcome,aware
007,Fall,2026-03-02 14:30,Y,RECOVERED/RESOLVED,2026-03-02 15:00
007,Sepsis,2026-03-04 00:00,Y,,
007,Syncope,2026-03-06,Y,,
007,Itch,2026-03-05,N,,
"""


def import_events(trialscore, clinic, folder):
    subject = clinic.enrol("007")
    (folder / "adverse_events.csv").write_text(EVENTS, encoding="utf-8")
    trialscore("import", clinic.path, folder / "adverse_events.csv")
    return subject


def test_a_time_in_a_dates_cell_is_imported_and_printed(trialscore, clinic, tmp_path):
    subject = import_events(trialscore, clinic, tmp_path)
    events = clinic.session("monitor").casebook(subject).records("adverse_events")
    starts = {each.text("term"): (each.text("start"), each.text("start_time")) for each in events}
    assert (starts["Fall"], starts["Sepsis"]) == (("2026-03-02", "14:30"), ("2026-03-04", ""))
    trialscore("serious-report", clinic.path, "007", tmp_path / "report.pdf", "--user", "staff")
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    assert all(each in text for each in ("Event 1: Fall", "14:30", "Not reported; due 2026-03-03 15:00", "Itch"))
    clinic.enrol("008")
    assert "no serious adverse event" in trialscore("serious-report", clinic.path, "008", tmp_path / "b.pdf", status=1)


def test_comparison_lists_each_kind_of_difference(trialscore, clinic, tmp_path):
    import_events(trialscore, clinic, tmp_path)
    sheet = tmp_path / "cases.csv"
    sheet.write_text(
        "Case,USUBJID,AETERM,AESTDTC,AEOUT\n1,ADH-1-01-007,FALL,2026-03-02,FATAL\n2,007,Septic shock,2026-03-04,\n"
        "3,007,Itch,2026-03-05,\n4,999,Rash,,\n",
        encoding="utf-8",
    )
    assert trialscore("compare-serious", clinic.path, sheet).splitlines() == [
        "Note: cases.csv: “Case” was left out.",
        "Compared 3 serious events with 4 rows of cases.csv: 5 differences.",
        "  Subject 007, Fall: Outcome is “RECOVERED/RESOLVED” in the study, and “FATAL” in row 2 of the sheet.",
        "  Subject 007, Sepsis: Event is “Sepsis” in the study, and “Septic shock” in row 3 of the sheet.",
        "  Subject 007, Syncope: It is not in the safety database.",
        "  Subject 007, Itch: It is in row 4 of the sheet, but the study has no such serious event.",
        "  Subject 999, Rash: It is in row 5 of the sheet, but the study has no such subject.",
    ]
    sheet.write_text("subject,term,start\n007,Fall,soon\n", encoding="utf-8")
    assert "cases.csv, row 2, column start" in trialscore("compare-serious", clinic.path, sheet, status=1)
