"""What define.xml says of one subject's datasets, beyond their names and labels."""

from dataclasses import replace

import pyreadstat
import pytest
from lxml import etree

from exporters.conformance import check_define
from exporters.define.analysis_results import primary_tests
from exporters.define.elements import NAMESPACES
from exporters.define.writer import write_define
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from tests.exporters.exportable import export_info
from tests.studies.sdtm.sdtm_examples import RANDOMIZED, one_subject, study

PREFIXES = {prefix or "o": name for prefix, name in NAMESPACES.items()}


def written(folder, trial, adam):
    tables = [for_transport(table) for table in (trial.analysis() if adam else trial.tabulations())]
    lengths, info = text_lengths(tables), replace(export_info(), protocol=trial.study_type.protocol)
    for table in tables:
        write_transport(folder / table.file_name, table, lengths, info.stamp)
    write_define(folder, tables, lengths, info, adam=adam, tests=primary_tests(trial.study_type) if adam else ())
    return folder


def select(folder, path):
    return etree.parse(folder / "define.xml").xpath(path, namespaces=PREFIXES)


@pytest.fixture(scope="module")
def trial():
    return one_subject(
        subjects=[RANDOMIZED | {"race": "ASIAN; OTHER", "sex": "F", "kit": "K" * 20}],
        visits=[{"visit": "Baseline", "date": "2026-03-02", "numinf": "30"}],
        adverse_events=[{"term": "Itch", "start": "2026-03-05", "start_time": "08:13", "severity": "MILD"}],
        medications=[{"drug": "Aspirin", "route": "Oral"}],
    )


@pytest.fixture(scope="module")
def sdtm(trial, tmp_path_factory):
    return written(tmp_path_factory.mktemp("sdtm"), trial, adam=False)


@pytest.fixture(scope="module")
def adam(trial, tmp_path_factory):
    return written(tmp_path_factory.mktemp("adam"), trial, adam=True)


def test_both_are_valid(sdtm, adam):
    assert check_define(sdtm) == check_define(adam) == []


@pytest.mark.parametrize(
    ("item", "codelist", "term", "code"),
    [
        ("AE.AESEV", "C66769", "MILD", "C41338"),
        ("AE.EPOCH", "C99079", "TREATMENT", "C101526"),
        ("CM.CMROUTE", "C66729", "ORAL", "C38288"),
        ("DM.RACE", "C74457", "NATIVE HAWAIIAN OR OTHER PACIFIC ISLANDER", "C41219"),
        ("DS.DSDECOD.PROTOCOL_MILESTONE", "C114118", "RANDOMIZED", "C114209"),
        ("TS.TSPARMCD", "C66738", "PCLAS", "C98768"),
    ],
)
def test_cdiscs_codelists_and_terms_have_ncis_codes(sdtm, item, codelist, term, code):
    found = f"//o:CodeList[@OID = //o:ItemDef[@OID='IT.{item}']/o:CodeListRef/@CodeListOID]"
    assert select(sdtm, f"{found}/o:Alias/@Name") == [codelist]
    assert select(sdtm, f"{found}/*[@CodedValue='{term}']/o:Alias/@Name") == [code]


def test_closed_codelist_has_only_the_added_terms_in_use(sdtm):
    added = "//o:CodeList[@OID='CL.RACE' or @OID='CL.SEX']/*[@def:ExtendedValue='Yes']/@CodedValue"
    assert sorted(select(sdtm, added)) == ["MULTIPLE", "OTHER"]


def test_variables_have_their_roles_and_say_if_required_or_empty(sdtm):
    def reference(name):
        (found,) = select(sdtm, f"//o:ItemRef[@ItemOID='IT.AE.{name}']")
        return found.get("Role"), found.get("Mandatory"), found.get(f"{{{PREFIXES['def']}}}HasNoData")

    assert reference("AETERM") == ("Topic", "Yes", None)
    assert reference("AEENDTC") == ("Timing", "No", "Yes")
    comment = "//def:CommentDef[@OID = //o:ItemDef[@OID='IT.AE.AEENDTC']/@def:CommentOID]//o:TranslatedText/text()"
    assert select(sdtm, comment) == ["No record has a value."]


def test_supplement_names_its_domain_and_has_its_own_widths(sdtm):
    assert select(sdtm, "//o:ItemGroupDef[@Name='SUPPDM']/o:Alias/@Name") == ["Demographics"]
    widths = [select(sdtm, f"//o:ItemDef[@OID='IT.{name}.QVAL']/@Length") for name in ("SUPPDM", "SUPPCM")]
    assert widths == [["20"], ["4"]]


def test_source_of_a_diary_is_the_subject(sdtm, tmp_path):
    diary = one_subject(study("tnss"), dosing=[], diary=[{"day": "1", "time": "AM", "dosed": "Y", "r_runny": "2"}])
    source = "//o:ItemDef[@OID='IT.{}']/def:Origin/@Source".format
    assert select(written(tmp_path, diary, adam=False), source("QS.QSORRES")) == ["Subject"]
    assert select(sdtm, source("FA.FAORRES")) == ["Investigator"]


def test_results_metadata_names_the_rows_and_variables_of_each_primary_test(adam):
    assert select(adam, "//arm:AnalysisResult/o:Description/*/text()") == [
        f"{code}/{test}"
        for code in ("NUMINF", "NUMNON")
        for test in ("equivalence", "test-vs-placebo", "reference-vs-placebo")
    ]
    checks = select(adam, "//def:WhereClauseDef[@OID='WC.AR.1.1']/*")
    assert {each.get(f"{{{PREFIXES['def']}}}ItemOID"): [value.text for value in each] for each in checks} == {
        "IT.ADLC.TRTP": ["A", "B"],
        "IT.ADLC.PARAMCD": ["NUMINF"],
        "IT.ADLC.ANL01FL": ["Y"],
        "IT.ADLC.PPROTFL": ["Y"],
    }
    assert "IT.ADLC.PCHG" in select(adam, "//arm:AnalysisResult[1]//arm:AnalysisVariable/@ItemOID")


def test_adam_collects_nothing_and_has_fdas_labels(adam):
    assert select(adam, "//def:Origin[@Type='Collected']") == []
    assert select(adam, "//o:ItemDef[@OID='IT.ADSL.AEFL']/o:Description/*/text()") == ["Adverse Event reported"]


def test_time_of_day_has_a_sas_time_format(adam):
    frame, metadata = pyreadstat.read_xport(adam / "adae.xpt")
    assert (str(frame["ASTTM"][0]), metadata.original_variable_types["ASTTM"]) == ("08:13:00", "TIME8.")
    assert select(adam, "//o:ItemDef[@Name='ASTTM']/@def:DisplayFormat") == ["TIME8."]


@pytest.mark.parametrize(
    ("is_adam", "right", "wrong"), [(False, 'Role="Topic"', 'Role="Timing"'), (True, '"Assigned"', '"Collected"')]
)
def test_wrong_role_or_origin_is_an_error(trial, tmp_path, is_adam, right, wrong):
    define = written(tmp_path, trial, is_adam) / "define.xml"
    define.write_text(define.read_text("utf-8").replace(right, wrong, 1), "utf-8")
    assert [breach.rule for breach in check_define(tmp_path)] == ["DF07"]
