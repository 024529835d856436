from storage.audit import audit_trail
from widgets.tables.line_table import TableLine
from widgets.tables.long_table import LongTable


def test_filtered_trail_is_saved_from_the_keyboard_and_shows_in_the_access_log(nurse, tmp_path):
    nurse.type("2{@Audit trail}")
    nurse.tab_to("Form")
    nurse.type("Adh")
    nurse.fill("From", "2001-01")
    assert not nurse.page.changes.lines
    nurse.type("-01")
    assert {line.item.record for line in nurse.page.changes.lines} == {"Adhesion, patch 1, hour 12"}
    nurse.tab_to("Save as CSV")
    nurse.type(f"{{Enter}}{tmp_path / 'trail.csv'}{{Enter}}")
    nurse.wait()
    assert "Saved 3 lines" in nurse.words() and (tmp_path / "trail.csv").exists()
    nurse.type("{Ctrl+Tab}")
    assert "(form Adhesion, from 2001-01-01)" in nurse.page.accesses.lines[0].item.detail


def test_reason_is_in_view_at_1366_pixels_beside_long_values(nurse, clinic, worn):
    for term, because in (("Itching " * 20, ""), ("Redness " * 20, "The source says otherwise " * 5)):
        clinic.save(worn[0], "adverse_events", "a" * 32, because, term=term, start="2026-03-02")
    nurse.window.resize(1366, 705)
    nurse.type("{@Audit trail}")
    table = nurse.page.changes
    assert table.columnViewportPosition(8) + table.columnWidth(8) == table.viewport().width()
    assert table.columnWidth(8) > 150
    nurse.tab_to("Changes")
    table.selectRow(0)
    assert audit_trail.trail(clinic.session("monitor"), audit_trail.AuditFilter())[0].reason in nurse.page.detail.text()


def test_casebook_is_saved_from_the_subjects_page(nurse, tmp_path):
    nurse.tab_to("Casebook")
    nurse.type(f"{{Enter}}{tmp_path / '014.pdf'}{{Enter}}")
    nurse.wait()
    assert "Saved the casebook of subject 014" in nurse.words() and (tmp_path / "014.pdf").exists()


def test_long_table_searches_past_empty_batches_and_only_as_far_as_is_scrolled(qtbot):
    table = LongTable("Lines", ("A", "B"))
    qtbot.addWidget(table)
    table.show()
    full = [TableLine(("a", "b"))] * 200
    table.show_batches(iter([[], [], full, [], full, full]), "None")
    qtbot.waitUntil(lambda: not table.searching)
    assert len(table.lines) == 200
    table.scrollToBottom()
    qtbot.waitUntil(lambda: not table.searching)
    assert len(table.lines) == 400


def test_an_odm_archive_is_saved_from_the_keyboard(nurse, tmp_path):
    nurse.type("2{@Audit trail}")
    nurse.tab_to("Archive as ODM")
    nurse.type(f"{{Enter}}{tmp_path / 'study.xml'}{{Enter}}")
    nurse.wait()
    assert "Saved a blind archive of" in nurse.words()
    assert 'ItemOID="IT.adhesion.score" TransactionType="Insert" Value="2"' in (tmp_path / "study.xml").read_text(
        "utf-8"
    )
