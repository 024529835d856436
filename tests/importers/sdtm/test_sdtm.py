import pytest

from importers.crf.pipeline import prepare
from importers.parsing.options import ImportOptions
from importers.sdtm.domains import read_sdtm
from scoring.errors import UserError
from storage.entry import saving
from tests.support.sdtm_examples import COMPLETE, DM, VS, sdtm_folder, write_xpt


def contents(folder):
    return [[record.values for record in domain.records] for domain in read_sdtm(folder)[0]]


def test_transport_files_read_as_csv_does_and_are_preferred(tmp_path):
    folder = sdtm_folder(tmp_path, **COMPLETE)
    from_csv = contents(folder)
    for name, text in COMPLETE.items():
        write_xpt(folder / f"{name.upper()}.XPT", text)
    assert contents(folder) == from_csv
    assert read_sdtm(folder)[1][0] == "DM.XPT: it was read in place of dm.csv."


def test_transport_file_in_windows_encoding(tmp_path):
    path = write_xpt(tmp_path / "dm.xpt", DM.replace("Placebo", "Cr#me"))
    path.write_bytes(path.read_bytes().replace(b"Cr#me", b"Cr\xe8me"))
    assert contents(tmp_path)[0][0]["ARM"] == "Crème"


def test_csv_as_r_writes_it(tmp_path):
    folder = sdtm_folder(tmp_path, dm='"","studyid","usubjid","subjid","age","arm"\n"1","S","U1","007",NA,NaN\n')
    assert contents(folder)[0] == [{"STUDYID": "S", "USUBJID": "U1", "SUBJID": "007"}]
    assert "was read as a missing value" in read_sdtm(folder)[1][1]


@pytest.mark.parametrize(
    "written",
    ["2024-01-21T23", "2024-01-21T-:15", "2024-01-21T23:30:59.5-05:00", "21JAN2024:23:30:00", "1/21/2024 11:30 PM"],
)
def test_date_is_taken_as_written_whatever_its_time(tmp_path, written):
    folder = sdtm_folder(tmp_path, dm=f"STUDYID,USUBJID,SUBJID,RFICDTC\nS,U1,1,{written}")
    assert contents(folder)[0][0]["RFICDTC"] == "2024-01-21"


@pytest.mark.parametrize(
    ("domains", "message"),
    [
        ({"vs": VS}, "it has no dm.xpt or dm.csv"),
        ({"dm": ""}, "dm.csv: the sheet is empty"),
        ({"dm": DM.replace("USUBJID", "ID")}, "dm.csv, row 1: the sheet needs a column USUBJID"),
        ({"dm": DM.replace("U4", "")}, "row 5, column USUBJID: a value is required"),
        ({"dm": DM.replace(",DM,", ",AE,")}, "row 2, column DOMAIN: this is a record of AE, not of DM"),
        ({"dm": DM.replace("2024-02-28", "2024-02-30")}, "row 2, column RFXSTDTC: “2024-02-30” is not a day"),
        ({"dm": DM.replace("2024-02-28", "02/03/2024")}, "does not say which is the day"),
        ({"dm": DM, "vs": VS.replace("170.5", "tall")}, "vs.csv, row 2, column VSSTRESN: “tall” is not a number"),
    ],
)
def test_bad_sdtm_is_refused_with_its_place(tmp_path, domains, message):
    with pytest.raises(UserError, match=message):
        read_sdtm(sdtm_folder(tmp_path, **domains))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: content[:-80], "damaged or cut short"),
        (lambda content: content[:-7], "damaged or cut short"),
        (lambda content: content[:800], "damaged or cut short"),
        (lambda content: content + content[240:], "holds several datasets"),
        (lambda content: DM.encode(), "not a SAS transport file"),
    ],
)
def test_spoilt_transport_file_is_refused(tmp_path, spoil, message):
    path = write_xpt(tmp_path / "dm.xpt", DM)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(UserError, match=message):
        read_sdtm(tmp_path)


@pytest.mark.parametrize("name", ["dm.csv", "DM.xpt"])
def test_study_imports_its_subjects_from_dm_but_never_their_arms(importer, name):
    path = write_xpt(importer.folder / name, DM) if name.endswith("xpt") else importer.write(name, DM)
    session = importer.clinic.session("manager")
    edits, sources, notices = prepare(session, [path, importer.write("comments.csv", "subject,comment\n008,Seen")])
    saving.save(session, edits, "", sources)
    expected = {"subject": "008", "site": "02", "age": "60", "sex": "M", "race": "WHITE", "consented": "2024-02-20"}
    assert importer.casebook("008").subject.values == expected
    assert importer.casebook("007").subject.text("consented") == "2024-01-02"
    assert "the file is of S-1" in notices[1]
    assert "“ARM”, “ACTARM”, “RFXSTDTC”" in notices[0]
    assert sources[0].name == name


def test_errors_of_a_dm_import_name_the_row_of_the_file(importer):
    bad = DM.replace("008,02", "008,77").replace("18,YEARS", "18,MONTHS").replace("U3,009", "U3,007")
    places = [error.split(":")[0] for error in importer.errors(dm=bad)]
    assert {"dm.csv, row 2, column site", "dm.csv, row 4, column SUBJID", "dm.csv, row 5, column AGEU"} <= set(places)
    path = write_xpt(importer.folder / "people.xpt", DM.replace("008,02", "008,77"))
    with pytest.raises(UserError, match=r"people\.xpt, row 1, column site"):
        prepare(importer.clinic.session("manager"), [path], ImportOptions(form="subjects"))
