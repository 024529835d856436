"""Sheets as spreadsheets, R, SAS and case report forms write them."""

from datetime import date, time

import pytest

from importers.parsing.options import ANY_FORM, ImportOptions
from importers.readers.any_table import read_table
from importers.readers.sheets import ImportMessages
from storage.errors import ReasonNeeded
from tests.importers.table_makers import xls, xlsx

workbooks = pytest.mark.parametrize("workbook", [xlsx, xls])
SCORES = {"1|12": {"score": "0"}, "1|24": {"score": "1"}, "2|12": {"score": "2"}, "2|24": {"score": "3"}}


def records(importer, **sheets):
    return {edit.row: edit.values for edit in importer.prepare(**sheets).edits}


def values(importer, name, **sheets):
    return [edit.values.get(name) for edit in importer.prepare(**sheets).edits]


def events(*starts):
    return "subject,term,start\n" + "".join(f"007,Event {at},{start}\n" for at, start in enumerate(starts))


def saved_starts(importer):
    return sorted(each.text("start") for each in importer.casebook("007").records("adverse_events"))


@workbooks
def test_a_merged_value_reaches_each_of_its_cells_and_makes_no_new_row(importer, workbook):
    rows = [["subject", "patch", "12 h", "24 h", "evaluator"], ["007", 1, "ND", None, "EV"], [None, 2, 0, 1], []]
    assert records(importer, **{"adhesion.xlsx": workbook(merged=["A2:A4", "C2:D2", "E2:E4"], Data=rows)}) == {
        "1|12": {"score": "ND", "evaluator": "EV"},
        "1|24": {"score": "ND", "evaluator": "EV"},
        "2|12": {"score": "0", "evaluator": "EV"},
        "2|24": {"score": "1", "evaluator": "EV"},
    }


@workbooks
def test_a_merged_header_of_two_rows(importer, workbook):
    rows = [["Scores"], ["Subject", "Patch 1", None, "Patch 2"], [None, "12 h", "24 h", "12 h", "24 h"]]
    content = workbook(merged=["A1:E1", "A2:A3", "B2:C2", "D2:E2"], Data=[*rows, ["007", 0, 1, 2, 3]])
    assert records(importer, **{"adhesion.xlsx": content}) == SCORES


@pytest.mark.parametrize(
    "sheet",
    [
        "Subject,Patch 1,,Patch 2,\n,12 h,24 h,12 h,24 h\n007,0,1,2,3\n",
        ",Patch 1,,Patch 2,\nSubject,12 h,24 h,12 h,24 h\n007,0,1,2,3\n",
        "Subject,Patch,Hours after application,\n,,12,24\n007,1,0,1\n007,2,2,3\n",
        "Subject,Patch,12 h,,24 h,\n,,Score,Percent,Score,Percent\n007,1,0,,1,\n007,2,2,,3,\n",
        '"","subject","patch","12","24","36"\n"1","007",1,0,1,NA\n"2","007",2,2,3,NA\n',
        '"subject" "patch" "hour" "score"\n"1" "007" 1 12 0\n"2" "007" 1 24 1\n"3" "007" 2 12 2\n"4" "007" 2 24 3\n',
        "Unnamed: 0,Subject ID,Patch No.,12,24\n0,007,1,0 = None off,1.0\n1,007,2,2,3\n",
    ],
)
def test_headers_and_row_numbers_as_programs_save_them(importer, sheet):
    assert records(importer, adhesion=sheet) == SCORES


def test_words_for_a_missing_value_are_blank_and_named_but_sodium_is_not(importer):
    edits, _, notices = importer.prepare(medications="subject,drug,dose,route,end\n007,A,NA,NULL,.\n")
    assert edits[0].values == {"drug": "A"}
    assert "column dose: “NA” was read as a missing value, here and in 2 other cells" in notices[0]
    assert values(importer, "test", laboratory="subject,test,date\n007,NA,2026-03-02\n") == ["NA"]
    assert "a value is required" in importer.errors(medications="subject,drug,dose\n007,NULL,5\n")[0]


def test_one_and_zero_are_yes_and_no_and_two_is_neither(importer):
    sheet = "subject,term,serious\n007,A,1\n007,B,0\n007,C,1.0\n"
    assert values(importer, "serious", adverse_events=sheet) == ["Y", "N", "Y"]
    assert "“2” is not one of Y or N" in importer.errors(adverse_events=sheet + "007,D,2\n")[0]


def test_partial_dates(importer):
    spelled = {
        "2024-01": "UNK-JAN-2024|UNJAN2024|2024-01-UN|JAN 2024|01/2024|UN/01/2024|00/01/2024|--JAN2024|2024-01--",
        "2024-06": "UNJUN2024|June 2024|??.06.2024",
        "2023": "UN-UNK-2023|UNUNK2023|2023-UN-UN|15-UNK-2023|2023.0|2023---15",
        None: "UNK|UN-UNK-UNKN",
    }
    for stored, texts in spelled.items():
        assert set(values(importer, "start", adverse_events=events(*texts.split("|")))) == {stored}
    assert len(importer.errors(adverse_events=events("Jan-24", "13/2024", "UNK-FOO-2024"))) == 3
    assert "is not a date" in importer.errors(disposition="subject,date\n007,UNK-JAN-2024\n")[0]


def test_a_date_and_its_time_in_two_columns(importer):
    rows = [
        ["subject", "patch", "hour", "Date", "Time"],
        ["007", 1, 12, (date(2026, 3, 2), "d/m/yy"), (time(8, 5), "h:mm")],
    ]
    assert values(importer, "assessed", **{"adhesion.xlsx": xlsx(Data=rows)}) == ["2026-03-02T08:05-05:00"]
    sheet = "subject,patch,Applied date,Applied time\n007,1,02MAR2026,8:05 PM\n"
    assert values(importer, "applied", patches=sheet) == ["2026-03-02T20:05-05:00"]
    assert "this time has no date" in importer.errors(patches=sheet.replace("02MAR2026", ""))[0]


def test_another_unit_is_converted_however_its_column_is_matched_or_is_refused(importer):
    importer.options = ImportOptions(columns={ANY_FORM: {"wt_lbs": "weight"}})
    sheet = "subject,date,wt_lbs,Height (in),Temperature (°F),Pulse (bpm)\n007,2026-03-02,165,66,98.6,60\n"
    assert list(records(importer, vital_signs=sheet).values()) == [
        {"date": "2026-03-02", "weight": "74.8", "height": "167.6", "temperature": "37", "pulse": "60"}
    ]
    assert "in months, and age is recorded in years" in importer.errors(subjects="subject,Age (months)\n007,30\n")[0]


def test_percentages_that_lost_their_format_are_refused(importer):
    sheet = "subject,patch,hour,percent\n007,1,12,{}\n007,1,24,{}\n"
    for pair in (("1", "0.95"), ("1", "1"), ("100", "0,8"), ("95%", "1")):
        assert "may be a fraction" in importer.errors(adhesion=sheet.format(*(f'"{each}"' for each in pair)))[0]
    assert values(importer, "percent", adhesion=sheet.format("40", "1")) == ["40", "1"]
    assert values(importer, "percent", adhesion=sheet.format("0.5%", "0")) == ["0.5", "0"]
    scored = "subject,patch,hour,score,percent\n007,1,12,0,95\n007,1,24,3,0.5\n"
    assert values(importer, "percent", adhesion=scored) == ["95", "0.5"]


def test_an_identifier_that_was_mangled_is_restored_or_refused(importer):
    sheet = "subject,site,number\n{},01,{}\n"
    assert records(importer, subjects=sheet.format("1003.0", "103.0"))[""] == {
        "subject": "1003",
        "site": "01",
        "number": "103",
    }
    for mangled in ("1.00E+11", "1.2E11", "1-Jan", "Feb-01", "2026-01-02"):
        for row in ((mangled, "5"), ("008", mangled)):
            assert "a spreadsheet has turned into" in importer.errors(subjects=sheet.format(*row))[0]
    assert "may have lost its leading zeros" in importer.errors(subjects=sheet.format("8", "5"))[0]
    importer.options = ImportOptions(ignore_zeros=True)
    assert values(importer, "subject", subjects=sheet.format("8", "5")) == ["008"]


def test_a_file_that_is_cut_short(importer):
    sheet = "subject,patch,hour,score,percent\n007,1,12,0,100\n007,1,24,0,95"
    assert "row 3: the file is cut short, after 4 of this row's 5 cells" in importer.errors(adhesion=sheet[:-3])[0]
    assert "row 3 has no line end" in importer.prepare(adhesion=sheet[:-1]).notices[0]


def test_a_workbook_is_never_told_to_use_quotation_marks(importer):
    (error,) = importer.errors(**{"comments.xlsx": xlsx(Data=[["subject", "comment"], ["007", "Itch", "stray"]])})
    assert "under no heading; give it one" in error


@workbooks
def test_a_duration_reads_alike_from_either_workbook(tmp_path, workbook):
    cells = [(1.5, "[h]:mm"), (1.5, "[H]:MM:SS"), (0.5, "[h]:mm"), (1, "[hh]:mm")]
    (path := tmp_path / "book").write_bytes(workbook(Data=[["hour"], *([cell] for cell in cells)]))
    assert [row for _, (row,) in read_table(path, ["hour"], ImportMessages()).rows] == [
        "36:00",
        "36:00",
        "12:00",
        "24:00",
    ]


@pytest.mark.parametrize(
    ("others", "start"),
    [
        (["13/03/2026", "14/03/2026", "15/03/2026"], "2026-04-03"),
        (["03/13/2026", "03/14/2026", "03/15/2026"], "2026-03-04"),
        (["12/03/2026", "13/03/2026", "14/03/2026"], None),
        (["03/12/2026", "03/13/2026", "03/14/2026"], None),
        (["13/03/2026"] * 5, None),
        (["13/03/2026", "14/03/2026", "15/03/2026", *(f"05/{day}/2026" for day in range(1, 9))], "2026-04-03"),
        (["13/03/2026", "14/03/2026", "15/03/2026", *(f"05/{day}/2026" for day in range(1, 10))], None),
    ],
)
def test_an_order_needs_three_dates_past_the_twelfth_and_a_quarter_of_all(importer, others, start):
    sheet = events("03/04/2026", *others)
    if start:
        assert values(importer, "start", adverse_events=sheet)[0] == start
    else:
        assert all("--date-order" in error for error in importer.errors(adverse_events=sheet))


def test_another_sheet_of_the_import_can_contradict_an_order(importer):
    sheet = events("03/04/2026", "13/03/2026", "14/03/2026", "15/03/2026")
    errors = importer.errors(adverse_events=sheet, disposition="subject,date\n007,03/20/2026\n")
    assert "“03/20/2026” in disposition.csv, row 2, column date has the month first" in errors[1]


def test_dates_that_a_spreadsheet_half_converted_are_refused(importer):
    rows = [["subject", "term", "start"], ["007", "Rash", (date(2026, 3, 4), "m/d/yy")], ["007", "Itch", "21/04/2026"]]
    assert "may have swapped their day and month" in importer.errors(**{"adverse_events.xlsx": xlsx(Data=rows)})[0]


def test_a_sheet_with_day_and_month_put_right_corrects_its_events(importer):
    importer.take(adverse_events=events("2026-04-03", "2026-05-03"))
    with pytest.raises(ReasonNeeded):
        importer.take(adverse_events=events("2026-03-04", "2026-03-05"))
    importer.take(because="Month first", adverse_events=events("2026-03-04", "2026-03-05"))
    assert saved_starts(importer) == ["2026-03-04", "2026-03-05"]
    assert "saved record of 2026-04-03, so it is a likely correction" in importer.notices[0]


@pytest.mark.parametrize(("choice", "starts"), [("correct", ["2026-03-09"]), ("add", ["2026-03-04", "2026-03-09"])])
def test_any_other_new_date_is_asked_about(importer, choice, starts):
    importer.take(adverse_events=events("2026-03-04"))
    assert "likely correction" in importer.errors(adverse_events=events("2026-03-09"))[0]
    assert len(importer.prepare(adverse_events=events("2026-03-09"), adverse_events_2=events("2026-03-04")).edits) == 2
    importer.options = ImportOptions(new_date=choice)
    importer.take(because="Source", adverse_events=events("2026-03-09"))
    assert saved_starts(importer) == starts
