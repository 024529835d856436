from exporters.pdf.report_tables import text
from exporters.reports.study_report import write_report_pdf
from scoring.report import Chart, Paragraph, Report, ReportTable, Section, Series, Trace, Verdict
from studies.registry import read_protocol
from tests.exporters.exportable import export_info, pdf_pages
from tests.support.studies_in_memory import study_type_of
from tests.support.studies_on_disk import PROTOCOL


def printed(folder, *blocks):
    report = Report((Section("Findings", blocks), Section("Nothing", ())))
    write_report_pdf(folder / "report.pdf", report, read_protocol(PROTOCOL), export_info())
    return pdf_pages(folder / "report.pdf")


def test_wide_long_table_prints_every_cell_under_repeated_headings(tmp_path):
    rows = tuple((f"day{row}", *(f"{row}.{column:05}" for column in range(14))) for row in range(50))
    groups = (("", 1), ("Narrow", 2), ("Wider than a page", 12))
    pages = printed(tmp_path, ReportTable("Diary", ("When", *"abcdefghijklmn"), rows, groups))
    assert {cell for row in rows for cell in row} <= set(" ".join(pages).split())
    assert {"When" in page for page in pages if "day" in page.replace("Today", "")} == {True}


def test_text_is_never_markup_and_the_design_is_stated(tmp_path):
    chart = Chart("Cost", r"$\nonsense$", "y", (Series("$^$", ((0, 1),), Trace.POINTS, 9), Series("None", ())))
    report = " ".join(printed(tmp_path, Paragraph("<b>a & b"), Verdict("1 < 2", True), chart))
    assert "2. Findings <b>a & b 1 < 2" in report
    assert "hours 12, 24, 36, 48 The scheduled hours" in report


def test_empty_setting_is_a_dash(tmp_path):
    write_report_pdf(tmp_path / "report.pdf", Report(()), study_type_of("lesion-count"), export_info())
    report = " ".join(pdf_pages(tmp_path / "report.pdf"))
    assert "collected_at – The visits" in report
    assert "min_failure_days 0 The days" in report


def test_visit_goes_by_its_name(tmp_path):
    write_report_pdf(tmp_path / "report.pdf", Report(()), study_type_of("lesion-count"), export_info())
    assert "visits Baseline (day 1, window 0), Week" in pdf_pages(tmp_path / "report.pdf")[0]


def test_figure_stays_on_the_line_of_its_symbol():
    heading = text("Reference (N = 7)")
    heading.wrap(70, 100)
    assert [words for _, words in heading.blPara.lines] == [["Reference"], ["(N\xa0=\xa07)"]]


def test_setting_stays_beside_its_meaning_however_long_both_are(tmp_path):
    write_report_pdf(tmp_path / "report.pdf", Report(()), study_type_of("tinea-pedis"), export_info())
    report = " ".join(pdf_pages(tmp_path / "report.pdf"))
    assert "Setting Value Meaning visits" in report
    assert "(continued)" not in report
