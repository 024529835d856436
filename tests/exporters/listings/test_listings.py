from datetime import date, datetime
from io import BytesIO
from zoneinfo import ZoneInfo

import openpyxl
from pypdf import PdfReader

from exporters.listings import text, xlsx
from exporters.listings.layout import lay_out
from exporters.listings.pdf import write_listing_pdf
from scoring.datasets import IMPUTED_VALUES, Dataset, DataType, Table, collected, derived
from tests.exporters.exportable import export_info, pdf_pages, table

TEXT, INTEGER, FLOAT, DATE, DATETIME = DataType
AWKWARD = ["=1+1", "<b>bold</b> & 'quoted'", "<r>rich</r>", "007", "Zoë 痒 😀"]


def opened(listing):
    return openpyxl.load_workbook(BytesIO(xlsx.workbook(listing, export_info())))


def names(columns):
    return [column.variable.name for column in columns]


def test_workbook_keeps_text_as_text_and_dates_as_dates():
    at = datetime(2026, 3, 8, 9, 30, tzinfo=ZoneInfo("America/New_York"))
    rows = [{"T": text, "N": 0, "D": date(2026, 3, 8), "AT": at, "OLD": date(1899, 1, 2)} for text in AWKWARD]
    listing = table(rows, T=TEXT, N=INTEGER, D=DATE, AT=DATETIME, OLD=DATE)
    book = opened(listing)
    sheet = book["THINGS"]
    assert list(sheet.values)[1:] == [
        (text, 0, datetime(2026, 3, 8), datetime(2026, 3, 8, 9, 30), "1899-01-02") for text in AWKWARD
    ]
    assert (sheet["A2"].data_type, sheet.freeze_panes, sheet.auto_filter.ref) == ("s", "A2", "A1:E6")


def test_rows_past_excels_limit_continue_on_another_sheet(monkeypatch):
    monkeypatch.setattr(xlsx, "ROWS_PER_SHEET", 2)
    book = opened(table([{"T": letter} for letter in "abc"]))
    assert list(book["THINGS 2"].values) == [("Label of T",), ("c",)]


def test_values_constant_within_a_group_leave_the_table_only_when_it_is_too_wide():
    rows = [{"ID": id, "DAY": day, "RACE": id * 30, "SCORE": id + day, "NONE": ""} for id in "ab" for day in "123"]
    listing = table(rows, keys=("ID", "DAY"))
    assert list(map(names, lay_out(listing, 600).panels)) == [["ID", "DAY", "RACE", "SCORE"]]
    narrow = lay_out(listing, 150)
    assert (narrow.groups, names(narrow.naming), names(narrow.constant)) == ([range(3), range(3, 6)], ["ID"], ["RACE"])
    assert list(map(names, narrow.panels)) == [["DAY", "SCORE"]]
    assert [variable.name for variable in narrow.blank] == ["NONE"]


def test_wide_long_listing_prints_every_value_under_repeated_headings(tmp_path):
    rows = [{"ID": f"s{row}", **{f"V{n}": f"r{row}c{n}" for n in range(30)}} for row in range(60)]
    write_listing_pdf(tmp_path / "list.pdf", table(rows, keys=("ID",)), export_info())
    pages = pdf_pages(tmp_path / "list.pdf")
    assert {value for row in rows for value in row.values()} <= set(" ".join(pages).split())
    for number, page in enumerate(pages, 1):
        assert "Label of ID" in page
        assert f"Page {number} of {len(pages)}" in page


def test_further_columns_are_printed_only_for_a_group_that_fills_them(tmp_path):
    rows = [
        {"ID": id, "DAY": day, **{f"V{n}": day * 20 for n in range(5)}, "WHY": "Away " * 9 if id + day == "b2" else ""}
        for id in "ab"
        for day in "12"
    ]
    write_listing_pdf(tmp_path / "list.pdf", table(rows, keys=("ID", "DAY")), export_info())
    _, *parts = PdfReader(tmp_path / "list.pdf").outline
    assert [" ".join(each.title.split()) for each in parts] == [
        "Label of ID a",
        "Label of ID b · Columns, part 1 of 2",
        "Label of ID b · Columns, part 2 of 2",
    ]
    assert "Away Away" in pdf_pages(tmp_path / "list.pdf")[0]


def test_pdf_keeps_text_as_typed_and_spells_what_its_font_lacks(tmp_path):
    write_listing_pdf(tmp_path / "list.pdf", table([{"T": text} for text in AWKWARD]), export_info())
    assert "=1+1 <b>bold</b> & 'quoted' <r>rich</r> 007 Zoë Yang :grinning:" in pdf_pages(tmp_path / "list.pdf")[0]


def test_text_that_spells_out_longer_than_a_page_stays_on_the_pages(tmp_path):
    wide = {f"V{n}": "w" * 30 for n in range(3)}
    write_listing_pdf(tmp_path / "list.pdf", table([{"T": "🙃" * 200, **wide}]), export_info())
    pages = [page.count("_") for page in pdf_pages(tmp_path / "list.pdf")]
    assert sum(pages) == 200  # One in each :upside_down:.
    assert max(pages) < 200


def with_a_carried_score():
    variables = (collected("SUBJID", "Subject", TEXT, "Typed."), derived("SCORE", "Score", INTEGER, "By a rule."))
    listing = Table(Dataset("SCORES", "Scores", "One record per score", ("SUBJID",), variables))
    listing.extend([{"SCORE": 1}], {"SUBJID": "007"})
    listing.extend([{"SCORE": 2}, {"SCORE": 2, IMPUTED_VALUES: "SCORE"}], {"SUBJID": "008"})
    return listing.trimmed()


def test_pdf_marks_what_is_derived_and_bookmarks_each_subject(tmp_path):
    write_listing_pdf(tmp_path / "list.pdf", with_a_carried_score(), export_info())
    (page,) = pdf_pages(tmp_path / "list.pdf")
    assert "Subject Score ƒ 007 1 008 2 008 →2" in page
    assert "ƒ marks a column that is derived, not entered. → marks a value" in page
    top, subjects = PdfReader(tmp_path / "list.pdf").outline
    assert [each.title for each in (top, *subjects)] == ["Scores", "Subject 007", "Subject 008"]


def test_workbook_marks_by_format_and_keeps_the_numbers():
    book = opened(with_a_carried_score())
    cells = book["SCORES"]["B"]
    assert [cell.value for cell in cells] == ["Score", 1, 2, 2]
    assert [cell.number_format for cell in cells] == ['@" ƒ"', "General", "General", '"→"General']


def test_preview_is_cut_short_but_reaches_any_subject(monkeypatch):
    monkeypatch.setattr(text, "PREVIEWED_ROWS", 2)
    first, one = (text.preview(with_a_carried_score(), subject) for subject in ("", "008"))
    assert (first.rows, one.rows) == ([("007", "1"), ("008", "2")], [("008", "2"), ("008", "→2")])
    assert "3 records. The first 2 are shown" in first.notes
    assert "are shown" not in one.notes
