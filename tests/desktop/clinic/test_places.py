"""Where a patch is, what was done to it, and whose it is, as the grids show them."""

import pytest

from exporters.archive import casebook_pdf
from exporters.extract import save_extract
from exporters.submission import package
from storage.audit import audit_trail
from storage.closeout import snapshots
from tests.exporters.exportable import pdf_pages
from tests.support.bedside_studies import IRRITATION, PAIRED, TWO_IN_INDUCTION, TWO_PATCHES_ON, Ward
from widgets.views.body_map import BodyPoint, body_point


@pytest.mark.parametrize(
    ("place", "point"),
    [
        ("LEFT UPPER ARM", BodyPoint(False, 23, 32)),
        ("Right lower back", BodyPoint(True, -8, 58)),
        ("Upper back", BodyPoint(True, 0, 30)),
        ("R buttocks", BodyPoint(True, -8, 71)),
        ("Upper arm", None),
        ("Behind the ear", None),
    ],
)
def test_a_place_has_a_dot_only_if_its_words_say_where(place, point):
    assert body_point(place) == point


def test_a_move_asks_for_the_new_site_and_later_readings_name_it(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        user.open_subject("104")
        user.type("3ny{Enter}")
        assert "Where is it moved to?" in user.words()
        user.type("e")
        assert ward.records("104", "irritation")["1|Induction|3|0"]["moved_to"] == "Left mid back"
        assert user.panel.table.grid_layout.row_heading(0) == "Patch 1, Left mid back"
        user.click_cell(0, 1)
        assert user.panel.pad.target.text() == "Subject 104, Left mid back, Patch 1, induction day 5"
        assert user.panel.pad.body.accessibleName() == "Patch 1: Left mid back; Patch 2: Right back"


def test_tape_marks_the_cell_and_raises_a_query_but_stamps_no_score(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, TWO_PATCHES_ON) as ward:
        user.open_subject("104")
        user.type("ra")
        assert ward.records("104", "adhesion") == {"1|24": {"reinforced": "TAPE"}}
        user.type("1")
        assert user.grid()[0][0].startswith("1 R")
        assert ward.records("104", "adhesion")["1|24"]["assessed"] == "2026-03-02T08:00-05:00"
        assert ward.findings("104") == ["Patch 1 at 24 h was taped, which the guidance forbids."]
        report = snapshots.for_results(ward.session("manager")).report()
        blocks = (block for section in report.sections for block in section.blocks)
        (table,) = (each for each in blocks if "taped" in getattr(each, "title", ""))
        assert [row[1] for row in table.rows] == ["1 (16.7)", "1 (16.7)", "0 (0)", "0 (0)"]


def test_a_second_identifier_is_at_the_bedside_and_in_no_file_that_leaves(user, tmp_path):
    with Ward(tmp_path, user, 'second_identifier = "Initials"\n' + PAIRED, TWO_PATCHES_ON, ["104"]) as ward:
        ward.save(ward.ids["104"], "subjects", "", second_identifier="QZXJ")
        user.type("{@Round}104{Enter}")
        assert user.panel.pad.target.text() == "Subject 104 (QZXJ), Left arm, Patch 1, 24 h"

        manager, out = ward.session("manager"), tmp_path / "out"
        package.export(manager, out, draft=True)
        save_extract(manager, out / "extract.sqlite")
        casebook_pdf.save_casebook(manager, ward.ids["104"], out / "casebook.pdf")
        assert not [path for path in out.rglob("*.*") if b"QZXJ" in path.read_bytes()]
        assert not [path for path in out.rglob("*.pdf") if "QZXJ" in " ".join(pdf_pages(path))]
        assert "QZXJ" not in str(audit_trail.trail(manager, audit_trail.AuditFilter()))
