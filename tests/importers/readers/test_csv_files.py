import pytest

from importers.readers import limits

CLEAN = "subject,patch,hour,score,percent,assessed,evaluator\n007,1,12,1,87.5,2026-03-21T20:03,Zoë\n007,1,24,ND,,,\n"
SEMICOLONS = CLEAN.replace(",", ";")
VARIANTS = {
    "clean": CLEAN,
    "semicolons and decimal commas": SEMICOLONS.replace(".", ","),
    "Excel's sep line": f"sep=;\n{SEMICOLONS}",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "no last line end": CLEAN.rstrip(),
    "title rows": f"Adhesion, site 01, by subject\nSubject;007\n\n{SEMICOLONS}",
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "short rows": CLEAN.replace(",,,", ""),
    "a blank unknown column": CLEAN.replace("evaluator", "evaluator,remarks"),
    "capitals and labels": CLEAN.replace("subject", "SUBJECT").replace("percent", "Percent adhered"),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "quotes and spaces": "".join('"' + line.replace(",", '" , "') + '" \n' for line in CLEAN.splitlines()),
    "joined files": f"\ufeff{CLEAN}\ufeff{CLEAN}",
    "whole numbers as decimals": CLEAN.replace("1,12,1", "1.0,12.0,1.0"),
    "day first": CLEAN.replace("2026-03-21T", "21.03.2026 "),
    "month first": CLEAN.replace("2026-03-21T20:03", "3/21/2026 8:03 PM"),
    "date numbers": CLEAN.replace("2026-03-21T20:03", "46102.83542"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(importer, variant):
    assert {edit.row: edit.values for edit in importer.prepare(adhesion=VARIANTS[variant]).edits} == {
        "1|12": {"score": "1", "percent": "87.5", "assessed": "2026-03-21T20:03-04:00", "evaluator": "Zoë"},
        "1|24": {"score": "ND"},
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "adhesion.csv: the sheet is empty"),
        ("007,1,12,1\n", "no row names the columns"),
        (f"007,2,12,1\n{CLEAN}", "row 1: this looks like data, above the header in row 2"),
        (b"PK\x03\x04...", "is damaged or cut short"),
        (CLEAN + "\0\0", "is not a text file"),
        (CLEAN.encode() + "007,1,36,1,,,Zoë".encode("cp1252"), "or it mixes encodings"),
        (CLEAN.replace("Zoë", '"Zoë'), "row 2: a cell opens a quotation mark"),
        (CLEAN.replace("Zoë", "Zoë,EV2"), "row 2, column H: this value is under no heading"),
        (CLEAN.replace("percent", "Score"), "row 1, column Score: the sheet has two columns for score"),
        (CLEAN.replace("2026-03-21T20:03", "46102.84"), "“46102.84” is not a date and time"),
    ],
)
def test_a_file_that_cannot_be_read_for_sure_is_refused_with_the_cause(importer, content, cause):
    (error,) = importer.errors(adhesion=content)
    assert cause in error


def test_a_file_past_a_limit_is_refused(importer, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 2)
    monkeypatch.setattr(limits, "MOST_MEGABYTES", 1)
    many, large = importer.errors(adhesion=CLEAN, patches="x" * (2**20 + 1))
    assert "more than the 2 rows" in many
    assert "larger than the 1 MB" in large


def test_ample_dates_settle_the_order_for_their_sheet_and_no_other(importer):
    settled = "subject,term,start,end\n007,Rash,03/04/2026,21/04/2026\n007,Itch,22/04/2026,23/04/2026\n"
    importer.take(adverse_events=settled)
    assert "2026-04-03" in [each.text("start") for each in importer.casebook("007").records("adverse_events")]
    assert "“21/04/2026” has the day first" in importer.notices[0]
    (error,) = importer.errors(adverse_events=settled, disposition="subject,date\n007,03/04/2026\n")
    assert error.startswith("disposition.csv, row 2, column date: “03/04/2026” does not say which is the day")


def test_dates_in_both_orders_are_refused(importer):
    (error,) = importer.errors(adverse_events="subject,term,start,end\n007,Rash,21/03/2026,03/22/2026\n")
    assert "“03/22/2026” has the month first, but “21/03/2026” in row 2 has the day first" in error
