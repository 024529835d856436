import zipfile

import docx
import pytest

from exporters.reports.study_report import exported_report
from exporters.word.document import write_tables_docx
from scoring.report import Chart, FlowDiagram, IntervalPlot, Paragraph, Report, ReportPart, ReportTable, Section
from tests.exporters.exportable import export_info
from tests.studies.reporting.reporting_examples import balanced, study
from tests.support.report_blocks import blocks


def cells(table):
    return [tuple(cell.text for cell in row.cells) for row in table.rows]


@pytest.fixture(scope="module")
def report():
    trial = study(*balanced())
    return exported_report(trial, trial.report(), export_info(demo=True))


@pytest.fixture(scope="module")
def path(report, tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "tables.docx"
    write_tables_docx(path, report, export_info(demo=True))
    return path


def test_it_has_every_table_and_figure_of_the_report_under_a_marked_caption(report, path):
    document = docx.Document(path)
    tables = [cells(table) for table in document.tables]
    for block in blocks(report, ReportTable):
        rows = [row if len(row) > 1 else row * len(block.headings) for row in (block.headings, *block.rows)]
        rows[0] = tuple(heading.replace("N = ", "N\xa0=\xa0") for heading in rows[0])
        assert any(table[-len(rows) :] == rows for table in tables), block.title
    assert len(document.inline_shapes) == len(blocks(report, Chart | IntervalPlot | FlowDiagram))
    styled = {(paragraph.style.name, paragraph.text) for paragraph in document.paragraphs}
    assert {
        ("Heading 1", "14.2 Efficacy data"),
        ("Heading 2", "14.1.1 Disposition"),
        ("Caption", "Table 14.1.1.1. Disposition, n (%) [SIMULATED]"),
    } <= styled
    assert document.sections[0].header.paragraphs[0].text.startswith("SIMULATED")


def test_nothing_in_it_comes_from_the_clock(path):
    with zipfile.ZipFile(path) as archive:
        assert {member.date_time for member in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
    properties = docx.Document(path).core_properties
    assert properties.created == properties.modified == export_info().stamp


def test_users_text_stays_text_in_any_script(tmp_path):
    typed = "</w:t><w:br/> &amp; {PAGE} 头痛"
    table = ReportTable(typed, (typed, "b"), ((typed,), (typed, "bell\x07")))
    sections = Section("Title\x0b", (), ReportPart.SUMMARY), Section("Events", (Paragraph(typed, typed), table))
    write_tables_docx(tmp_path / "tables.docx", Report(sections), export_info())
    document = docx.Document(tmp_path / "tables.docx")
    assert [paragraph.text for paragraph in document.paragraphs].count(typed) == 3
    assert cells(document.tables[0]) == [(typed, "b"), (typed, typed), (typed, "bell ")]
