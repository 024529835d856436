import pytest
from pypdf import PdfReader

from tests.exporters.exportable import pdf_pages
from tests.support.bedside_studies import PAIRED, TWO_PATCHES_ON, Ward


@pytest.fixture
def ward(user, tmp_path):
    with Ward(tmp_path, user, 'second_identifier = "Initials"\n' + PAIRED, TWO_PATCHES_ON, ["104", "105"]) as ward:
        ward.save(ward.ids["104"], "subjects", "", second_identifier="J<b>S")
        ward.ids["201"] = late = ward.enrol("201", randomized="2026-03-02", cohort="B")
        for patch in "12":
            ward.save(late, "patches", patch, applied="2026-03-02 07:15")
        ward.save(ward.ids["105"], "patches", "1", because="Misread", applied="2026-03-01 08:20")
        ward.save(ward.ids["105"], "patches", "2", because="Misread", applied="2026-03-01 08:20")
        user.workspace.context.look_for_changes()
        yield ward


def test_the_coming_days_are_shown_by_cohort(user, ward):
    user.type("{Ctrl+Shift+C}")
    table = user.page.table
    shown = {
        table.verticalHeaderItem(line).text(): [table.item(line, day).text() for day in range(4)]
        for line in range(table.rowCount())
    }
    assert table.horizontalHeaderItem(0).text() == "Mon 2026-03-02"
    assert shown["Everyone"] == ["2 due", "3 due", "3 due", "1 due"]
    assert shown["B"][:2] == ["", "07:15\nAdhesion, 24 h\n1 subject"]
    assert shown["Randomized\n2026-02-27"][2].split("\n\n") == [
        "08:00 to 08:20\nAdhesion, 72 h\n2 subjects",
        "08:00 to 08:20\nRemove the patches\n2 subjects",
    ]


def test_the_clock_counts_down_to_the_next_reading_that_is_still_owed(user, ward):
    clock = user.workspace.clock
    user.wait(lambda: clock.countdown.text() == "Due now:\n104, Adhesion, 24 h")
    user.type("{@Round}104{Enter}00")
    user.wait(lambda: clock.countdown.text() == "Next in 20 min:\n105, Adhesion, 24 h")
    user.set_clock("2026-03-02T08:13-05:00")
    clock.tick()
    assert (clock.time.text(), clock.countdown.text()[:13]) == ("08:13", "Next in 7 min")


@pytest.mark.parametrize(("paper", "size"), [("Letter", (612, 792)), ("A4", (595, 842))])
def test_round_sheets_and_labels_are_saved_for_the_paper_chosen(user, ward, tmp_path, paper, size):
    user.type("{Ctrl+Shift+C}")
    user.tab_to("Paper")
    user.type(paper[0] if user.page.paper.currentText() != paper else "")
    for name in ("Round sheets", "Wristband labels"):
        user.press(name)
        user.type(f"{tmp_path / name}.pdf{{Enter}}")
        user.wait()
        box = PdfReader(tmp_path / f"{name}.pdf").pages[0].mediabox
        assert tuple(sorted((round(box.width), round(box.height)))) == size
    (sheet,), (labels,) = pdf_pages(tmp_path / "Round sheets.pdf"), pdf_pages(tmp_path / "Wristband labels.pdf")
    assert "08:00 104 J<b>S Patch 1, Left arm 0 1 2 3 4" in sheet
    assert "08:20 105 Patch 2, Right arm" in sheet and "201" not in sheet
    assert all(each in labels for each in ("104 J<b>S", "105", "201"))
