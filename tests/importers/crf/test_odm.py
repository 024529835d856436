import pytest

from importers.parsing.options import ANY_FORM, ImportOptions
from importers.readers import limits
from studies.templates.library import template
from tests.importers.conftest import Importer
from tests.importers.table_makers import odm, odm_items, odm_record
from tests.support.studies_on_disk import Clinic


def items(**values):
    return odm_items(values.items())


def coded(oid, name, codes):
    """An item with its list of codes."""
    options = "".join(
        f'<CodeListItem CodedValue="{code}"><Decode><TranslatedText xml:lang="de">Nr. {code}</TranslatedText>'
        f'<TranslatedText xml:lang="en">{meaning}</TranslatedText></Decode></CodeListItem>'
        for code, meaning in codes.items()
    )
    item = f'<ItemDef OID="{oid}" Name="{name}"><CodeListRef CodeListOID="CL_{oid}"/></ItemDef>'
    return f'{item}<CodeList OID="CL_{oid}">{options}</CodeList>'


ITCH = odm_record("AE", items(AETERM="Itch"))
REDCAP = odm(
    f"""<SubjectData SubjectKey="008" x:RecordIdField="record_id">
<StudyEventData StudyEventOID="Event.enrolment_arm_1" x:UniqueEventName="enrolment_arm_1">
<FormData FormOID="Form.demographics" FormRepeatKey="1">
<ItemGroupData ItemGroupOID="demographics.record_id">{items(record_id="008", site="01", sex="0")}</ItemGroupData>
<ItemGroupData ItemGroupOID="demographics.race">{items(race___1="1", race___2="0")}</ItemGroupData>
<ItemGroupData ItemGroupOID="demographics.complete">{items(demographics_complete="2")}</ItemGroupData>
</FormData></StudyEventData>
<StudyEventData StudyEventOID="Event.hour_24_arm_1" x:UniqueEventName="hour_24_arm_1">
<FormData FormOID="Form.adhesion" FormRepeatKey="1">
<ItemGroupData ItemGroupOID="adhesion.patch">{items(patch="1", score="0", percent="")}</ItemGroupData></FormData>
<FormData FormOID="Form.adhesion" FormRepeatKey="2">
<ItemGroupData ItemGroupOID="adhesion.patch">{items(patch="2", score="3")}</ItemGroupData></FormData>
<FormData FormOID="Form.randomization" FormRepeatKey="1">
<ItemGroupData ItemGroupOID="randomization.treatment">{items(treatment="Sealed")}</ItemGroupData></FormData>
</StudyEventData></SubjectData>""",
    coded("sex", "sex", {"0": "Female", "1": "Male"})
    + '<ItemDef OID="race___1" Name="race___1"><CodeListRef CodeListOID="race"/></ItemDef>'
    + '<ItemDef OID="race___2" Name="race___2"><CodeListRef CodeListOID="race"/></ItemDef>'
    + '<CodeList OID="race" x:CheckboxChoices="1, Asian | 2, White"/>',
)
_OC_SUBJECT = 'SubjectKey="SS_007_4411" x:StudySubjectID="007" x:Status="available"'
OPENCLINICA = odm(
    odm_record("F_AE_V1", items(I_AE_1="Itch", I_AE_2="2"), _OC_SUBJECT)
    + odm_record("F_AE_V1", items(I_AE_1="Rash"), _OC_SUBJECT, repeat=2, group='x:Status="removed"')
    + odm_record("F_DM_V1", items(I_DM_1="1,3"), _OC_SUBJECT),
    '<FormDef OID="F_AE_V1" Name="Adverse events - v1.0"/><FormDef OID="F_DM_V1" Name="Subjects - v1.0"/>'
    + '<ItemDef OID="I_AE_1" Name="AETERM"/>'
    + coded("I_AE_2", "AESEV", {"1": "Severe", "2": "Mild"})
    + '<ItemDef OID="I_DM_1" Name="RACE"><x:MultiSelectListRef MultiSelectListID="MSL"/></ItemDef>'
    + '<x:MultiSelectList ID="MSL">'
    + '<x:MultiSelectListItem CodedOptionValue="1"><Decode><TranslatedText>White</TranslatedText></Decode>'
    + '</x:MultiSelectListItem><x:MultiSelectListItem CodedOptionValue="3"><Decode><TranslatedText>Asian'
    + "</TranslatedText></Decode></x:MultiSelectListItem></x:MultiSelectList>",
)
_RAVE_SUBJECT = 'SubjectKey="5d1c0e7a-41b2" x:SubjectKeyType="SubjectUUID" x:SubjectName="007"'
RAVE = odm(
    odm_record("ADH", odm_items([("ADH.PATCH", "1"), ("ADH.SCORE", "1")]), _RAVE_SUBJECT, "HOUR12")
    + odm_record(
        "ADH",
        '<ItemData ItemOID="ADH.SCORE" TransactionType="Upsert" Value="2" x:Lock="Yes"><x:Query/></ItemData>',
        _RAVE_SUBJECT,
        "HOUR12",
    ),
    file_type="Transactional",
)


def test_redcap_has_events_repeats_checkboxes_and_codes_of_its_own(importer):
    importer.take(**{"export.xml": REDCAP})
    casebook = importer.casebook("008")
    assert casebook.subject.values == {"subject": "008", "site": "01", "sex": "F", "race": "ASIAN"}
    assert casebook.forms["adhesion"] == {"1|24": {"score": "0"}, "2|24": {"score": "3"}}
    notices = str(importer.notices)
    assert "“demographics_complete”" in notices and "may hold the treatment code" in notices and "Sealed" not in notices


def test_openclinica_has_its_subjects_numbers_its_lists_and_its_deletions(importer):
    importer.take(**{"export.xml": OPENCLINICA})
    casebook = importer.casebook("007")
    assert [each.values for each in casebook.records("adverse_events")] == [{"term": "Itch", "severity": "MILD"}]
    assert casebook.subject.text("race") == "ASIAN; WHITE"
    assert "1 part is marked as deleted" in str(importer.notices)


def test_rave_has_its_subjects_names_and_its_last_transaction_stands(importer):
    importer.take(**{"export.xml": RAVE})
    assert importer.casebook("007").forms["adhesion"] == {"1|12": {"score": "2"}}
    assert importer.notices[0] == "export.xml: only the present values were read, and not Lock (1) or Query (1)."


@pytest.mark.parametrize(("meaning", "code", "score"), [("2 = Half off", "3", "2"), ("Mostly off", "3", "3")])
def test_a_code_is_read_by_its_meaning_and_failing_that_by_itself(importer, meaning, code, score):
    record = odm_record("adhesion", items(patch="1", hour="12", S=code))
    importer.take(**{"a.xml": odm(record, coded("S", "score", {"0": "On", code: meaning}))})
    assert importer.casebook("007").forms["adhesion"] == {"1|12": {"score": score}}
    assert ("was read by its code" in str(importer.notices)) == (meaning == "Mostly off")


FROM_ONE = {"1": "Absent", "2": "Mild", "3": "Moderate", "4": "Severe"}


@pytest.fixture(scope="module")
def knee_importer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("knee")
    with Clinic(folder / "knee.trialscore", template("knee-pain").text) as clinic:
        clinic.enrol("007")
        yield Importer(clinic, folder)


def knee_file(field, value, codes):
    record = odm_record("visits", items(visit="Baseline", S=value))
    return {"a.xml": odm(record, coded("S", field, codes))}


@pytest.mark.parametrize(
    ("field", "value", "codes", "read"),
    [
        ("pain1", "2.0", FROM_ONE, "1"),
        ("pain1", "02", FROM_ONE, "1"),
        ("pain1", "2", FROM_ONE | {"8": "Not asked", "9": "Not asked"}, "1"),
        ("pain1", "2", FROM_ONE | {"9": ""}, "1"),
        ("pain1", "2", {"1": "1 = Absent", "2": "2 = Mild"}, "1"),
        ("pain1", "2", {"0": "Absent", "1": "Some", "2": "Some"}, "2"),
        ("pain1", "2", {"1": "Grade 1", "2": "Grade 2"}, "2"),
        ("vas", "100", {"0": "No pain", "100": "Worst pain"}, "100"),
    ],
)
def test_a_list_of_codes_is_followed_however_it_is_written(knee_importer, field, value, codes, read):
    (edit,) = knee_importer.prepare(**knee_file(field, value, codes)).edits
    assert edit.values[field] == read


@pytest.mark.parametrize(
    ("field", "value", "codes"),
    [
        ("pain1", "1", FROM_ONE),
        ("pain1", "1", {"1": "Absent", "2": "Slight"}),
        ("pain1", "1", {"0": "Not asked", **FROM_ONE}),
        ("pain1", "1", {"1": "1 = Absent", "2": "2 = Mild"}),
        ("vas", "99", {"99": "Unknown"}),
        ("vas", "99", {"98": "Unknown", "99": "Unknown"}),
    ],
)
def test_a_code_is_no_score_where_its_list_is_numbered_otherwise(knee_importer, field, value, codes):
    (error,) = knee_importer.errors(**knee_file(field, value, codes))
    assert "Absent" in error or "Unknown" in error


def test_a_unit_is_converted(importer):
    weight = '<ItemData ItemOID="weight" Value="165"><MeasurementUnitRef MeasurementUnitOID="MU.lb"/></ItemData>'
    (edit,) = importer.prepare(**{"a.xml": odm(odm_record("vital_signs", items(date="2026-03-02") + weight))}).edits
    assert edit.values["weight"] == "74.8"


def test_an_unknown_item_is_refused_until_it_is_mapped(importer):
    file = {"a.xml": odm(odm_record("AE", items(AETERM="Itch", Q7="Mild")))}
    (error,) = importer.errors(**file)
    assert error.startswith("a.xml, form AE") and "column Q7: the form has no such column" in error
    importer.options = ImportOptions(columns={ANY_FORM: {"q7": "severity"}})
    assert importer.prepare(**file).edits[0].values == {"term": "Itch", "severity": "MILD"}


def test_an_unknown_form_is_refused_until_it_is_left_out(importer):
    file = {"a.xml": odm(ITCH + odm_record("Notes", items(Z="1")))}
    assert "form Notes: its columns fit no form" in importer.errors(**file)[0]
    importer.options = ImportOptions(sheets={"Notes": ""})
    assert "a.xml, form Notes: it was left out." in importer.prepare(**file).notices


def test_all_that_is_not_read_is_named(importer):
    others = '<x:Extra><ItemData ItemOID="A" Value="1"/></x:Extra><SubjectData SubjectKey="009"/>'
    notices = importer.prepare(**{"a.xml": odm(ITCH + others)}).notices
    for said in ("and not Extra (1)", "1 subject has no value, such as 009"):
        assert said in str(notices)


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1252", "ISO-8859-1"])
def test_the_encoding_is_the_one_that_the_file_declares(importer, encoding):
    content = odm(odm_record("AE", items(AETERM="Ödem"))).replace("UTF-8", encoding).encode(encoding)
    assert importer.prepare(**{"a.xml": content}).edits[0].values == {"term": "Ödem"}


def test_a_file_that_is_cut_anywhere_is_refused(importer):
    whole = odm(ITCH + odm_record("AE", items(AETERM="Rash"), repeat=2))
    for length in (*range(whole.index("xmlns"), len(whole), 29), whole.rindex("<SubjectData"), len(whole) - 1):
        (error,) = importer.errors(**{"a.xml": whole[:length]})
        assert "damaged or cut short" in error


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: odm(ITCH).replace("?>", '?><!DOCTYPE ODM [<!ENTITY a "b">]>'), "line 1: ODM has no DOCTYPE"),
        (lambda: odm(ITCH.replace("Itch", "&a;")), "undefined entity"),
        (lambda: odm("<a>" * 100_000), "deeper than the 50 levels"),
        (lambda: odm(ITCH.replace("Itch", "a" * 200_000)), "longer than the 131,072 characters"),
        (lambda: odm(ITCH.replace("Itch", "a" * 3_000_000)), "a tag is longer than the 2,000,000 bytes"),
        (lambda: odm(ITCH + ITCH.replace("Itch", "Rash")), "AETERM has another value earlier in the same record"),
        (lambda: odm(ITCH.replace('"007"', '"5d1c" x:SubjectKeyType="SubjectUUID"')), "only Rave's own key"),
        (lambda: odm(ITCH.replace('Value="Itch"/>', ">Itch</ItemData>")), "in the attribute Value"),
        (lambda: odm(f'{ITCH}</ClinicalData><ClinicalData StudyOID="T">{ITCH}'), "a second study"),
        (lambda: odm('<ItemGroupData ItemGroupOID="DM"/>'), "Dataset-XML is not read"),
        (lambda: odm(ITCH).replace('ODMVersion="1.3"', 'ODMVersion="2.0"'), "is ODM 2"),
        (lambda: odm(""), "holds no subject's values"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(importer, make, cause):
    (error,) = importer.errors(**{"a.xml": make()})
    assert cause in error and len(error) < 300


def test_one_subject_cannot_have_elements_without_end(importer, monkeypatch):
    monkeypatch.setattr(limits, "MOST_XML_ELEMENTS", 100)
    (error,) = importer.errors(**{"a.xml": odm(odm_record("AE", "<a/>" * 100))})
    assert "one SubjectData has more than the 100 elements" in error
