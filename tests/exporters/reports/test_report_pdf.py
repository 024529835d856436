from exporters.pdf.report_tables import text
from exporters.reports.design_section import design_section
from exporters.reports.report_pdf import write_report_pdf
from scoring.report import Chart, Paragraph, Report, ReportPart, ReportTable, Section, Series, Trace, Verdict
from studies.reporting.outline import numbered
from tests.exporters.exportable import export_info, pdf_pages
from tests.support.studies_in_memory import study_type_of


def printed(folder, *blocks):
    sections = numbered([Section("Findings", blocks), Section("Ending", (Paragraph("The end."),), ReportPart.SAFETY)])
    report = Report((Section("Study", (), ReportPart.SUMMARY), *sections))
    write_report_pdf(folder / "report.pdf", report, export_info())
    return pdf_pages(folder / "report.pdf")


def test_wide_long_table_prints_every_cell_under_its_repeated_caption_and_headings(tmp_path):
    rows = tuple((f"day{row}", *(f"{row}.{column:05}" for column in range(14))) for row in range(50))
    groups = (("", 1), ("Narrow", 2), ("Wider than a page", 12))
    pages = printed(tmp_path, ReportTable("Diary", ("When", *"abcdefghijklmn"), rows, groups))
    assert {cell for row in rows for cell in row} <= set(" ".join(pages).split())
    assert {"When" in page and "Table 14.2.1.1. Diary" in page for page in pages if "day" in page} == {True}


def test_contents_give_the_page_of_each_section(tmp_path):
    pages = printed(tmp_path, ReportTable("Long", ("a", "b"), (("x", "y"),) * 100))
    assert "14.3.1 Ending The end." in pages[4]
    assert pages[1].startswith("Contents 14.2 Efficacy data 3 14.2.1 Findings 3 14.3 Safety data 5 14.3.1 Ending 5")


def test_cell_taller_than_a_page_is_printed_whole_under_its_subheading(tmp_path):
    subjects = [f"S{number:05}" for number in range(3000)]
    rows = (("Equivalence",), ("Few", "a"), ("Many", " ".join(subjects)), ("Placebo",), ("Few", "b"))
    pages = printed(tmp_path, ReportTable("Left out", ("Reason", "Subjects"), rows))
    assert set(subjects) <= set(" ".join(pages).split())


def test_text_is_never_markup(tmp_path):
    chart = Chart("Cost", r"$\nonsense$", "y", (Series("$^$", ((0, 1),), Trace.POINTS, 9), Series("None", ())))
    table = ReportTable("<i>", ("a", "b"), (("<u>",), ("c", "d")))
    report = " ".join(printed(tmp_path, Paragraph("<b>a & b", "<x>"), Verdict("1 < 2", True), chart, table))
    assert "14.2.1 Findings <x> <b>a & b 1 < 2" in report
    assert "<i> a b <u> c d" in report


def test_settings_are_stated_in_words(tmp_path):
    report = " ".join(printed(tmp_path, *design_section(study_type_of("lesion-count")).blocks))
    assert "collected_at – The visits" in report
    assert "min_failure_days 0 The days" in report
    assert "visits Baseline (day 1, window 0), Week" in report


def test_figure_stays_on_the_line_of_its_symbol():
    heading = text("Reference (N = 7)")
    heading.wrap(70, 100)
    assert [words for _, words in heading.blPara.lines] == [["Reference"], ["(N\xa0=\xa07)"]]


def test_setting_stays_beside_its_meaning_however_long_both_are(tmp_path):
    report = " ".join(printed(tmp_path, *design_section(study_type_of("tinea-pedis")).blocks))
    assert "Setting Value Meaning visits" in report
    assert "(continued)" not in report
