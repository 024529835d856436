"""What a user types stays text in every format that leaves the program."""

import csv

import docx
import openpyxl
import pytest
from lxml import etree

from desktop.results import tasks
from exporters.archive.audit_file import save_trail
from exporters.submission.package import export
from storage.audit.audit_trail import AuditFilter
from storage.records import signing
from tests.exporters.exportable import pdf_pages
from tests.support.studies_on_disk import PROTOCOL, Clinic
from tests.support.transport_reader import read_xpt

TYPED = """=1+1 <b>x</b> &amp; "a" 'b'"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    protocol = PROTOCOL.replace('"A test study"', f"'''{TYPED} '''")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(signing, "PASSWORD_COST", signing.TOKEN_COST)
        with Clinic(tmp_path_factory.mktemp("study") / "study.trialscore", protocol) as clinic:
            subject = clinic.enrol("014", randomized="2026-03-01")
            ending = {"ended": "2026-03-01 21:00", "outcome": "REMOVED", "reason": "OTHER"}
            clinic.save(subject, "patches", "1", applied="2026-03-01 20:00", **ending)
            clinic.save(subject, "adverse_events", "a" * 32, term=TYPED, start="2026-03")
            yield clinic.session("manager")


@pytest.fixture(scope="module")
def written(session, tmp_path_factory):
    folder = export(session, tmp_path_factory.mktemp("export"), draft=True).folder
    return lambda name: next(folder.rglob(name))


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("aelist.pdf", 2),
        ("report.pdf", 2),
        ("adrg.pdf", 1),
        ("csdrg.pdf", 2),
        ("acrf.pdf", 0),
        ("file-list.pdf", 1),
        ("code-list.pdf", 1),
    ],
)
def test_pdf_has_it_in_the_title_and_the_event_and_says_draft_on_every_page(written, name, times):
    pages = pdf_pages(written(name))
    assert " ".join(pages).count(TYPED) >= times
    assert all("DRAFT" in page and f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))


def test_word_file_has_it_in_the_title_and_the_event(written):
    document = docx.Document(written("tables.docx"))
    assert TYPED in document.paragraphs[0].text
    assert TYPED.upper() in {cell.text for table in document.tables for row in table.rows for cell in row.cells}


def test_workbook_has_it_as_text_and_no_formula(written):
    cells = [cell for sheet in openpyxl.load_workbook(written("aelist.xlsx")) for row in sheet for cell in row]
    assert [cell.data_type for cell in cells if str(cell.value).strip() == TYPED] == ["s", "s"]
    assert "f" not in {cell.data_type for cell in cells}


def test_transport_file_and_define_have_it_as_typed(written):
    assert read_xpt(written("aelist.xpt"))[0]["AETERM"] == TYPED
    assert etree.parse(written("define.xml")).findtext(".//{*}StudyDescription").strip() == TYPED


def test_preview_has_it_as_typed_beside_a_date_marked_as_imputed(session):
    (events,) = (each for each in tasks.listings(print, session, "")[0] if "AELIST" in each.title)
    assert events.rows[0][3:5] == (TYPED, "→2026-03-01")


def test_csv_has_it_behind_the_quote_that_keeps_a_spreadsheet_from_running_it(session, tmp_path):
    save_trail(session, tmp_path / "trail.csv", AuditFilter(), False, lambda step: None)
    cells = {cell for row in csv.reader((tmp_path / "trail.csv").read_text("utf-8-sig").splitlines()) for cell in row}
    assert f"'{TYPED}" in cells
    assert not [cell for cell in cells if cell.startswith("=")]
