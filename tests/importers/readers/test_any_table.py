import struct
from datetime import date, datetime, time
from random import Random

import pytest

from importers.readers import limits
from importers.readers.any_table import read_table
from importers.readers.sheets import ImportMessages
from scoring.errors import UserError
from tests.importers.table_makers import with_member, xls, xlsx, xpt

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["subject", "value"], ["007", 2]]
workbooks = pytest.mark.parametrize("workbook", [xlsx, xls])


@pytest.fixture
def read(tmp_path):
    def read(content, name="table.xlsx"):
        (path := tmp_path / name).write_bytes(content)
        return read_table(path, ["Subject", "Value"], ImportMessages())

    return read


@workbooks
@pytest.mark.parametrize("in_1904", [False, True])
def test_a_cell_reads_as_what_was_typed(read, workbook, in_1904):
    typed = [
        (2.0, "2"),
        (0.1 + 0.2, "0.3"),
        ((87.54, "0"), "87.54"),
        ((0.875, "0.0%"), "87.5%"),
        ((1, "0%"), "100%"),
        ((87.5, '0.0"%"'), "87.5"),
        ((7, "000"), "007"),
        (True, "TRUE"),
        (" Zoë ", "Zoë"),
        ("#N/A", "#ERROR!"),
        ((date(2026, 3, 4), "dd/mm/yy"), "2026-03-04"),
        ((date(2026, 3, 1), "mmm-yy"), "2026-03"),
        ((datetime(2026, 3, 4, 20, 3), "m/d/yy h:mm"), "2026-03-04 20:03"),
        ((datetime(2026, 3, 4, 20, 3, 7), "yyyy-mm-dd"), "2026-03-04 20:03:07"),
        ((datetime(2026, 3, 4), "yyyy-mm-dd hh:mm"), "2026-03-04 00:00"),
        ((time(8, 6), "h:mm AM/PM"), "08:06"),
    ]
    table = read(workbook(in_1904=in_1904, Data=[ROWS[0], *(["1", cell] for cell, _ in typed)]))
    assert [cells[1] for _, cells in table.rows] == [text for _, text in typed]


@workbooks
def test_the_worksheet_with_the_table_is_found_and_rows_keep_their_numbers(read, workbook):
    data = [[], [None, "Scores"], [None, "SUBJECT", "value "], [], [None, "007", 2, "x"]]
    table = read(workbook(hidden=["Old"], Notes=[["Read me"]], Old=ROWS, Data=data), "misnamed.csv")
    assert str(table.place) == "misnamed.csv, sheet Data, row 3"
    assert (table.headings, table.rows) == (["", "SUBJECT", "value", ""], [(5, ["", "007", "2", "x"])])


def test_a_formula_that_was_never_calculated_is_not_taken_for_a_blank(read):
    assert read(xlsx(Data=[ROWS[0], ["007", "=1+1"]])).rows == [(2, ["007", "#ERROR!"])]


def test_a_transport_files_formats_tell_its_dates_and_times(tmp_path):
    formats = {"DAY": "DATE9.", "MOMENT": "E8601DT19.", "CLOCK": "TIME5."}
    columns = {"DAY": [24169.0, None], "MOMENT": [24169.0 * 86400 + 72180, None], "CLOCK": [29160.0, None]}
    path = xpt(tmp_path / "table.xpt", formats, SUBJECT=["007", "008"], VALUE=[0.0, 24169.0], **columns)
    assert read_table(path, ["subject"], ImportMessages()).rows == [
        (1, ["007", "0", "2026-03-04", "2026-03-04 20:03", "08:06"]),
        (2, ["008", "24169", "", "", ""]),
    ]


def bomb():
    return with_member(xlsx(Data=ROWS), SHEET, lambda xml: xml + b" " * 12_000_000)


def understated(archive):
    """Its directory says that the largest member is small."""
    entry = archive.rindex(SHEET.encode()) - 46
    return archive[: entry + 24] + struct.pack("<I", 900) + archive[entry + 28 :]


def far_cell(xml):
    return xml.replace(b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>')


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (bomb, "would unpack to 11 MB, and a workbook of its size can unpack to 10 MB"),
        (lambda: understated(bomb()), "is damaged"),
        (lambda: with_member(xlsx(Data=ROWS), SHEET, far_cell), "spans more than the 30,000,000 cells"),
        (lambda: with_member(xlsx(Data=ROWS), SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "damaged"),
        (lambda: xlsx(Data=ROWS)[:-200], "is damaged or cut short"),
        (lambda: xlsx(Data=ROWS).replace(b"xl/workbook.xml", b"xl/workbook.bin"), "not an XLSX workbook"),
        (lambda: xls(Data=ROWS)[:700], "protected by a password, damaged, or not a workbook"),
        (lambda: xls(hidden=["Data"], Data=ROWS), "no worksheet that is not hidden"),
        (lambda: xlsx(One=ROWS, Two=ROWS), "such a table in each of “One” and “Two”"),
        (lambda: b"<html><table><tr><td>subject", "is a web page"),
    ],
)
def test_a_workbook_that_cannot_be_read_safely_is_refused_with_the_cause(read, make, cause):
    with pytest.raises(UserError, match=cause):
        read(make())


def test_the_limit_on_rows_holds_for_every_kind_of_file(read, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 2)
    transport = xpt(tmp_path / "long.xpt", SUBJECT=["1", "2", "3"]).read_bytes()
    for content in (xlsx(Data=ROWS * 2), xls(Data=ROWS * 2), transport, b"subject\n1\n2\n"):
        with pytest.raises(UserError, match="more than the 2 rows"):
            read(content)


@pytest.mark.thorough
@pytest.mark.parametrize("member", [SHEET, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"])
def test_damage_inside_a_workbook_is_a_refusal_and_never_a_crash(read, member):
    random, workbook, refused = Random(1), xlsx(Data=ROWS), 0

    def damage(xml):
        at = random.randrange(len(xml))
        return xml[:at] + random.choice([b"9", b"<", b"x", b"-"]) + xml[at + 1 :]

    for _ in range(20):
        try:
            read(with_member(workbook, member, damage))
        except UserError:
            refused += 1
    assert refused
