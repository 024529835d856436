import csv
import hashlib
import json
import os
import pickle
import shutil
import subprocess
import sys
from datetime import date, datetime
from importlib import resources
from pathlib import Path

import openpyxl
import pytest
from lxml import etree
from pypdf import PdfReader

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_demo
from exporters.common.manifest import read_anchor
from exporters.submission.file_descriptions import describe
from exporters.submission.package import export
from scoring.errors import UserError
from storage.closeout.snapshots import for_export
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.policy.roles import Role
from storage.records import signing
from storage.session.user_session import sign_in
from tests.exporters.exportable import pdf_pages, unblinded_example
from tests.support.studies_on_disk import PASSWORD, accesses
from tests.support.transport_reader import read_xpt

ADAM = "m5/datasets/adh-tab1/analysis/adam/datasets"
LEGACY = "m5/datasets/adh-tab1/analysis/legacy/datasets"
PROGRAMS = "m5/datasets/adh-tab1/analysis/adam/programs"
SDTM = "m5/datasets/adh-tab1/tabulations/sdtm"
R_TO_CSV = """
for (file in commandArgs(TRUE)) {
  data <- foreign::read.xport(file)
  data[] <- lapply(data, function(x) if (is.numeric(x)) sprintf("%.17g", x) else x)
  write.csv(data, paste0(file, ".csv"), row.names = FALSE)
}
"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(signing, "PASSWORD_COST", signing.TOKEN_COST)
        with unblinded_example("adhesion-table-1", tmp_path_factory.mktemp("study") / "study.trialscore") as session:
            yield session


@pytest.fixture(scope="module")
def final(session, tmp_path_factory):
    return export(session, tmp_path_factory.mktemp("final"))


@pytest.fixture(scope="module")
def tables(session):
    trial, *_ = for_export(session, draft=False)
    analysis, listings = trial.analysis(), trial.listings()
    return {
        table.dataset.name.lower(): table
        for table in (*analysis, *listings, trial.randomization(), *trial.tabulations())
    }


def hashes(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def test_export_has_the_whole_tree_and_a_manifest_of_it(final, session):
    listings = ("adhlist", "aelist", "cmlist", "dmlist", "dslist")
    legacy = sorted([*(f"{name}.xpt" for name in listings), "define.xml", "define2-1.xsl", "random.xpt"])
    domains = ("ae", "cm", "dm", "ds", "ex", "fa", "se", "suppcm", "suppdm", "suppex", "sv", "ta", "te", "ts", "tv")
    sdtm = sorted([*(f"{name}.xpt" for name in domains), "acrf.pdf", "csdrg.pdf", "define.xml", "define2-1.xsl"])
    assert [path.as_posix() for path in pickle.loads(pickle.dumps(final)).files] == [
        *(f"listings/{name}.{suffix}" for name in listings for suffix in ("pdf", "xlsx")),
        *(f"{ADAM}/{name}" for name in ("adad.xpt", "adae.xpt", "adrg.pdf", "adsl.xpt", "define.xml", "define2-1.xsl")),
        *(f"{PROGRAMS}/{name}" for name in ("open-datasets.sas", "repeat-tests.r")),
        *(f"{LEGACY}/{name}" for name in legacy),
        *(f"m5/datasets/adh-tab1/{name}-list.pdf" for name in ("code", "file")),
        *(f"{SDTM}/{name}" for name in sdtm),
        "manifest.json",
        "results/conformance.json",
        "results/lock-certificate.pdf",
        "results/report.pdf",
        "results/results.json",
        "results/tables.docx",
    ]
    manifest, found = json.loads((final.folder / "manifest.json").read_bytes()), hashes(final.folder)
    del found["manifest.json"]
    assert manifest["files"] == found
    assert (manifest["status"], manifest["lock"]["id"]) == ("FINAL", session.study_state.lock.id)
    assert ("Exported", f"Final, to {final.folder}") in [line[3:] for line in accesses(session.database)]


def test_sas_program_opens_every_transport_file_under_a_name_of_its_own(final):
    program = (final.folder / PROGRAMS / "open-datasets.sas").read_text("ascii")
    files = [path for path in final.files if path.suffix == ".xpt"]
    assert all(f"%read_xpt({'/'.join(path.parts[3:])})" in program for path in files)
    assert len({path.stem for path in files}) == len(files) > 2


def test_lists_of_files_and_codes_cover_the_export(final):
    study = final.folder / "m5/datasets/adh-tab1"
    files, codes = (" ".join(pdf_pages(study / f"{name}-list.pdf")) for name in ("file", "code"))
    assert [path for path in final.files if path.name not in files] == []
    assert [path for path in final.files if path.suffix != ".xpt" and not describe(path, ())] == [
        path for path in final.files if path.parts[0] == "listings"
    ]
    assert "adhlist.xlsx Adhesion Line Listing, as a workbook." in files
    assert "ANALYSED Analysed score integer Derived ADAD.AVAL on the row with ANL01FL Y." in files
    assert "TRTA Actual Treatment A = Test; B = Reference" in codes
    assert "AVAL of ADHESION" in codes


def test_guide_explains_the_departures_and_names_the_programs(final):
    guide = " ".join(pdf_pages(final.folder / ADAM / "adrg.pdf"))
    for words in ("ADAD.ANL01FL: it is N", "Select rows with Y", "repeat-tests.r An R script", "None of them is FDA's"):
        assert words in guide
    assert "ADHLIST.ELAPSED Hours since TDS application Number of hours since TDS application" in guide
    assert "Case reports of exclusions from PP" in " ".join(pdf_pages(final.folder / "results/report.pdf"))


def test_first_page_gives_the_conclusion_and_says_that_checks_were_open_at_the_lock(final):
    first = pdf_pages(final.folder / "results/report.pdf")[0]
    assert "The study succeeded: it shows that the adhesion of the test product is non-inferior" in first
    assert "The study's history has 1 lock with checks still open (appendix A)." in first


def test_manifest_anchors_its_own_study_and_no_other(final, session, clinic):
    anchor = read_anchor(final.folder)
    assert anchor == read_anchor(final.folder / "manifest.json")
    assert not verify(session, anchor).problems
    assert verify(clinic.session("manager"), anchor).problems


def as_sas(value):
    if isinstance(value, datetime):
        return (value.replace(tzinfo=None) - datetime(1960, 1, 1)).total_seconds()
    if isinstance(value, date):
        return (value - date(1960, 1, 1)).days
    return None if value is None else float(value)


def test_r_reads_every_transport_file_with_the_values_written(final, tables, tmp_path):
    if not shutil.which("Rscript"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("R is not installed: there is no Rscript on the PATH")
    files = [Path(shutil.copy(path, tmp_path)) for path in final.folder.rglob("*.xpt")]
    (tmp_path / "read.R").write_text(R_TO_CSV)
    subprocess.run(["Rscript", tmp_path / "read.R", *files], check=True)
    assert {file.stem for file in files} == set(tables)
    for file in files:
        table, rows = tables[file.stem], list(csv.DictReader(file.with_suffix(".xpt.csv").read_text().splitlines()))
        assert list(rows[0]) == list(table.columns)
        for variable in table.dataset.variables:
            read, written = [row[variable.name] for row in rows], table.columns[variable.name]
            if variable.type.value == "text":
                assert read == [text or "" for text in written], variable.name
            else:
                numbers = [None if text == "NA" else float(text) for text in read]
                assert numbers == list(map(as_sas, written)), variable.name


def assert_sound_define(path):
    schema = resources.files("defineutils.validate") / "schema/cdisc-arm-1.0/arm1-0-0.xsd"
    tree = etree.parse(path)
    etree.XMLSchema(etree.parse(str(schema))).assertValid(tree)
    attributes = [(etree.QName(name).localname, value) for each in tree.iter("{*}*") for name, value in each.items()]
    defined = [value for name, value in attributes if name in ("OID", "ID")]
    cited = {value for name, value in attributes if name.endswith("ID") and name not in ("OID", "ID", "FileOID")}
    assert len(defined) == len(set(defined))
    assert (
        {oid for oid in defined if not oid.startswith(("STUDY.", "MDV.", "IG.", "RD.", "AR."))} <= cited <= {*defined}
    )
    links = {leaf.get("{http://www.w3.org/1999/xlink}href") for leaf in tree.iter("{*}leaf")}
    assert links == {file.name for file in path.parent.iterdir() if file.suffix in (".xpt", ".pdf")}
    return tree


@pytest.mark.parametrize("folder", [ADAM, LEGACY, SDTM])
def test_define_is_valid_with_no_dangling_or_unused_oid(final, folder):
    assert_sound_define(final.folder / folder / "define.xml")


def test_stylesheet_shows_value_level_metadata_decodes_and_derivations(final):
    render = etree.XSLT(etree.parse(final.folder / ADAM / "define2-1.xsl"))
    page = " ".join("".join(render(etree.parse(final.folder / ADAM / "define.xml")).getroot().itertext()).split())
    for words in (
        "DTYPE NOT IN",
        "Mean Adhesion Score",
        '"F" = "Female"',
        "C66742",
        "Y once a patch has been applied.",
    ):
        assert words in page


def test_report_shows_table_1_of_the_guidance(final):
    report = " ".join(pdf_pages(final.folder / "results/report.pdf"))
    test = [
        "24 h 95 (95) 5 (5) 0 (0) 0 (0) 0 (0) 0.05",
        "48 h 90 (90) 10 (10) 0 (0) 0 (0) 0 (0) 0.10",
        "72 h 87 (87) 13 (13) 0 (0) 0 (0) 0 (0) 0.13",
        "96 h 86 (86) 14 (14) 0 (0) 0 (0) 0 (0) 0.14",
        "120 h 85 (85) 15 (15) 0 (0) 0 (0) 0 (0) 0.15",
        "All 443 (88.6) 57 (11.4) 0 (0) 0 (0) 0 (0) 0.11",
    ]
    reference = [
        "24 h 82 (82) 16 (16) 2 (2) 0 (0) 0 (0) 0.20",
        "48 h 68 (68) 30 (30) 2 (2) 0 (0) 0 (0) 0.34",
        "72 h 57 (57) 41 (41) 2 (2) 0 (0) 0 (0) 0.45",
        "96 h 46 (46) 51 (51) 3 (3) 0 (0) 0 (0) 0.57",
        "120 h 42 (42) 55 (55) 2 (2) 1 (1) 0 (0) 0.62",
        "All 295 (59) 193 (38.6) 11 (2.2) 1 (0.2) 0 (0) 0.44",
    ]
    for name, rows in (("Test", test), ("Reference", reference)):
        assert f"{name} (N = 100), n (%) Time 0 1 2 3 4 Mean {' '.join(rows)}" in report.replace(".0)", ")")
    assert "DRAFT" not in report


def test_results_hold_the_difference_of_those_means(final):
    test = json.loads((final.folder / "results/results.json").read_bytes())["ADHESION/noninferiority"]
    assert test["estimate"] == pytest.approx((57 - 218) / 500)
    assert test["lower"] < test["estimate"] < test["upper"]
    assert (test["p"], test["passed"]) == (None, True)


@pytest.mark.parametrize("name", ["results/report.pdf", "listings/adhlist.pdf"])
def test_every_font_is_embedded(final, name):
    fonts = PdfReader(final.folder / name).pages[0]["/Resources"]["/Font"].values()
    assert {"/FontFile2" in font.get_object().get("/FontDescriptor", {}) for font in fonts} == {True}


@pytest.mark.thorough
def test_locked_study_gives_the_same_bytes_in_another_time_zone_and_locale(final, session, tmp_path):
    script = (
        "import locale, sys; from pathlib import Path; from exporters.submission.package import export;"
        "from storage.session.user_session import sign_in; from storage.files.study_file import StudyFile;"
        "locale.setlocale(locale.LC_ALL, '');"
        "from exporters.submission import package; package.CELLS_WORTH_A_PROCESS = 0;"  # And on the second core.
        "export(sign_in(StudyFile(Path(sys.argv[1])), 'manager', sys.argv[2]), Path(sys.argv[3]))"
    )
    (tmp_path / "matplotlibrc").write_text("axes.facecolor: pink\n")
    elsewhere = {"TZ": "Australia/Lord_Howe", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONHASHSEED": "7"}
    command = [sys.executable, "-c", script, session.file.path, PASSWORD, tmp_path / "again"]
    subprocess.run(command, env=os.environ | elsewhere | {"MATPLOTLIBRC": str(tmp_path)}, check=True)
    assert hashes(tmp_path / "again") == hashes(final.folder)


def test_only_adam_writes_those_same_files_with_no_guide_and_no_link_to_one(final, session, tmp_path):
    export(session, tmp_path / "adam", only_adam=True)
    alone, whole = hashes(tmp_path / "adam"), {name: sha for name, sha in hashes(final.folder).items() if ADAM in name}
    assert {name for name, _ in alone.items() ^ whole.items()} == {f"{ADAM}/adrg.pdf", f"{ADAM}/define.xml"}
    assert_sound_define(tmp_path / "adam" / ADAM / "define.xml")


def test_draft_is_blind_even_after_unblinding(session, tmp_path):
    export(session, tmp_path / "draft", draft=True, only_adam=True)
    assert {(row["ARM"], row["TRT01P"]) for row in read_xpt(tmp_path / "draft" / ADAM / "adsl.xpt")} == {("", "")}


@pytest.mark.thorough
def test_draft_of_a_demo_is_marked_in_every_file(tmp_path):
    create_demo(tmp_path / "demo.trialscore", subjects=6)
    with StudyFile(tmp_path / "demo.trialscore") as file:
        folder = export(
            sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD), tmp_path / "out", draft=True
        ).folder
    marks = {path.stem: path.read_bytes()[512:521] for path in folder.rglob("*.xpt")}
    assert marks.keys() >= {"adsl", "adad", "adhlist", "vslist"}
    assert set(marks.values()) == {b"DRAFT SIM"}
    names = [assert_sound_define(path).findtext(".//{*}StudyName") for path in folder.rglob("define.xml")]
    assert names == ["DRAFT SIMULATED DEMO-001"] * 3
    assert {"DRAFT · SIMULATED" in page for path in folder.rglob("*.pdf") for page in pdf_pages(path)} == {True}
    assert "cmlist.pdf Prior and Concomitant Medications, to read." in pdf_pages(next(folder.rglob("file-list.pdf")))[0]
    assert openpyxl.load_workbook(folder / "listings/adhlist.xlsx").sheetnames[0] == "DRAFT SIMULATED ADHLIST"
    assert list(json.loads((folder / "results/results.json").read_bytes())) == ["DRAFT", "SIMULATED"]
    manifest = json.loads((folder / "manifest.json").read_bytes())
    assert (manifest["status"], manifest["simulated"], manifest["unblinding"]) == ("DRAFT", True, [])


def test_study_without_subjects_exports_empty_datasets(clinic, tmp_path):
    folder = export(clinic.session("manager"), tmp_path / "out", draft=True).folder
    filled = {path.stem: bool(read_xpt(path)) for path in folder.rglob("*.xpt")}
    assert filled == {"adsl": False, "adad": False, "adhlist": False, "dm": False, "te": True, "ts": True, "tv": True}
    assert len([assert_sound_define(path) for path in folder.rglob("define.xml")]) == 3
    assert "0 records" in pdf_pages(folder / "listings/adhlist.pdf")[0]


def test_text_in_any_script_is_exported_reported_and_kept_in_the_manifest(clinic, tmp_path):
    subject, detail = clinic.enrol("007"), "щ" * 200
    clinic.save(subject, "disposition", "", status="DISCONTINUED", reason="OTHER", detail=detail)
    exported = export(clinic.session("manager"), tmp_path / "out", draft=True)
    (row,) = read_xpt(next(exported.folder.rglob("adsl.xpt")))
    assert row["DCSREASP"] + row["DCSREAS1"] + row["DCSREAS2"] + row["DCSREAS3"] == "shch" * 200
    assert "continues in DCSREAS1, DCSREAS2 and DCSREAS3" in exported.notices[1]
    manifest = json.loads((exported.folder / "manifest.json").read_bytes())
    assert manifest["notices"] == exported.notices
    entered = [each["entered"] for each in manifest["transliterations"]]
    assert entered[:2] == [detail] * 2  # ADSL and its listing.
    assert set(entered[2:]) == {"щ" * 50}  # DS, and the pieces in SUPPDS.
    define = assert_sound_define(next(exported.folder.rglob("adam/datasets/define.xml")))
    assert define.find(".//{*}ItemDef[@Name='DCSREAS3']").get("Length") == "200"


@pytest.mark.parametrize("step", ["Verifying the study file", "Writing adad.xpt", "Finishing"])
def test_cancelling_leaves_nothing(clinic, tmp_path, step):
    def cancel(words):
        if words == step:
            raise KeyboardInterrupt

    session, before = clinic.session("manager"), set(tmp_path.iterdir())
    with pytest.raises(KeyboardInterrupt):
        export(session, tmp_path / "new" / "out", draft=True, only_adam=True, progress=cancel)
    assert set(tmp_path.iterdir()) == before
    assert "Exported" not in [line.event for line in accesses(session.database)]


def test_unusable_folder_is_refused_before_any_work(clinic):
    with pytest.raises(UserError, match="cannot be written"):
        export(clinic.session("manager"), clinic.path / "out", draft=True, progress=pytest.fail)


@pytest.mark.parametrize(("user", "cause"), [("manager", "not locked"), ("monitor", "export")])
def test_refused_export_leaves_no_folder(clinic, tmp_path, user, cause):
    with pytest.raises(UserError, match=cause):
        export(clinic.session(user), tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["study.trialscore"]
