from functools import cache
from importlib import resources

import pytest
from lxml import etree

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, STARTING_POINTS, create_demo
from exporters.odm.archive import save_archive
from importers.crf.pipeline import prepare
from importers.readers.any_table import read_sheets
from scoring.casebook import Address
from scoring.errors import UserError
from storage.closeout import locking, unblinding
from storage.entry import coding, saving, subject_views
from storage.files.study_file import StudyFile
from storage.policy.roles import Role
from storage.review import queries, sdv_and_signatures
from storage.session.user_session import sign_in
from studies.crf.coding import MEDDRA
from studies.registry import STUDY_TYPES
from tests.exporters.exportable import unblinded_example
from tests.support.copies_on_disk import exchange
from tests.support.extracts import stored_values
from tests.support.marked_study import MARK, close_with_marks, enter_marks
from tests.support.simulated_study import DESIGNS, Simulation
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic, accesses

SCORE = "IT.adhesion.score"


@cache
def schema():
    path = resources.files("defineutils.validate") / "schema/cdisc-odm-1.3.2/ODM1-3-2.xsd"
    return etree.XMLSchema(etree.parse(str(path)))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "archive.xml"


def archived(session, path):
    """The archive with no namespace, once it has passed the schema, and the rules that the schema leaves out."""
    path.unlink(missing_ok=True)
    save_archive(session, path)
    schema().assertValid(tree := etree.parse(path))
    for each in tree.iter():
        each.tag = etree.QName(each).localname
    cited = {value for each in tree.iter() for name, value in each.items() if name.endswith("OID")}
    assert cited - set(tree.xpath("//@OID")) == {tree.getroot().get("FileOID")}
    assert tree.xpath("//SubjectData[not(AuditRecord)] | //Annotations/Annotation[not(@ID)]") == []
    assert_transactions_apply(tree)
    return tree


def assert_transactions_apply(tree):
    """Only what is absent is inserted, and only what is present is changed."""

    def apply(element, present):
        key = tuple(value for name, value in element.items() if name.endswith(("OID", "Key")))
        transaction = element.get("TransactionType")
        assert (key in present) != (transaction == "Insert"), (element.sourceline, key, transaction)
        for child in element.iterchildren("StudyEventData", "FormData", "ItemGroupData", "ItemData"):
            apply(child, present.setdefault(key, {}))
        present.setdefault(key, {})
        if transaction == "Remove":
            del present[key]

    subjects = {}
    for subject in tree.iter("SubjectData"):
        apply(subject, subjects)


def history(tree, oid):
    """Each transaction on an item, with the user and the reason of the audit record that applies to it."""
    lines = []
    for item in tree.xpath("//ItemData[@ItemOID = $oid]", oid=oid):
        (audit,) = item.xpath("ancestor::SubjectData/AuditRecord")
        who = audit.find("UserRef").get("UserOID"), audit.findtext("ReasonForChange")
        lines.append((item.get("TransactionType"), item.get("Value"), *who))
    return lines


def imported_again(session, path):
    with Clinic(path.with_name("again.trialscore"), session.study_state.protocol_text) as again:
        manager = again.session("manager")
        prepared = prepare(manager, [path])
        saving.save(manager, prepared.edits, sources=prepared.sources)
        assert saving.preview(manager, prepare(manager, [path]).edits, importing=True).differences == []
        return stored_values(manager)


def test_each_change_is_a_transaction_with_its_user_and_reason(clinic, path):
    subject = clinic.enrol("007")
    clinic.save(subject, "adhesion", "1|12", score="1", evaluator="AB")
    clinic.score(subject, "2", because="Misread")
    clinic.score(subject, "", because="Wrong patch")
    assert history(archived(clinic.session("monitor"), path), SCORE) == [
        ("Insert", "1", "USER.investigator", None),
        ("Update", "2", "USER.investigator", "Misread"),
        ("Remove", None, "USER.investigator", "Wrong patch"),
    ]
    line = accesses(clinic.file.database)[0]
    assert line.detail == f"As ODM, a blind archive of 1 subject at sites 01 and 02, to {path}"


def test_what_was_struck_out_stays_in_the_history_and_is_not_imported(clinic, path):
    subject, manager = clinic.enrol("007"), clinic.session("manager")
    clinic.save(subject, "adverse_events", "a" * 32, term="Itching")
    clinic.save(subject, "adverse_events", "b" * 32, term="Of another subject")
    clinic.save(subject, "adverse_events", "b" * 32, "Entered by mistake", withdrawn="Y")
    clinic.save(clinic.enrol("008"), "subjects", "", "Entered by mistake", withdrawn="Y")
    clinic.save(subject, "adhesion", "1|12", score="ND: Subject absent")
    tree = archived(manager, path)
    assert tree.xpath("//ItemData[@ItemOID = 'IT.adverse_events.term']/@Value") == ["Itching", "Of another subject"]
    assert imported_again(manager, path) == [
        ("007", "adhesion", "1|12", [("score", "ND: Subject absent")]),
        ("007", "adverse_events", "", [("term", "Itching")]),
        ("007", "subjects", "", [("site", "01"), ("subject", "007")]),
    ]


def test_users_text_comes_back_as_typed(clinic, path):
    subject, manager = clinic.enrol("007"), clinic.session("manager")
    for number, text in enumerate(["N/A", "ND", "007", "1.0", "=1+1", '<a b="c">&amp; ]]>', "5 µg 😀", "comment"]):
        clinic.save(subject, "comments", str(number) * 32, comment=text)
    archived(manager, path)
    assert imported_again(manager, path) == stored_values(manager)


def test_a_query_is_on_its_value(clinic, path):
    clinic.score(subject := clinic.enrol("007"), "1")
    queries.raise_query(clinic.session("monitor"), subject, Address("adhesion", "1|12", "score"), "Source says 2")
    (note,) = archived(clinic.session("monitor"), path).xpath(f"//ItemData[@ItemOID = '{SCORE}']/Annotation")
    assert note.findtext("Comment").endswith("monitor, Open: Source says 2")


def test_a_signature_is_void_once_a_value_changes(clinic, path):
    subject, investigator = clinic.enrol("007"), clinic.session("investigator")
    sdv_and_signatures.sign(investigator, subject_views.subjects(investigator), "investigator", PASSWORD)
    assert archived(investigator, path).xpath("//Signature/UserRef/@UserOID") == ["USER.investigator"]
    assert "holds for the data" in path.read_text("utf-8")
    clinic.score(subject, "1", because="Late")
    assert len(archived(investigator, path).xpath("//Signature")) == 1 and "is void" in path.read_text("utf-8")


def test_the_codes_of_terms_are_imported_again(tmp_path, path):
    def codes(session):
        (subject,) = subject_views.subjects(session)
        return session.casebook(subject.id).forms["coding"]

    protocol = f'{PROTOCOL}\n[tabulation]\nmeddra = "27.0"'
    with Clinic(tmp_path / "one.trialscore", protocol) as one, Clinic(tmp_path / "two.trialscore", protocol) as two:
        one.save(one.enrol("007"), "adverse_events", "a" * 32, term="Itching")
        saving.save(one.session("manager"), [coding.code_edit(MEDDRA, "Itching", {"pt": "Pruritus"})])
        archived(one.session("manager"), path)
        prepared = prepare(two.session("manager"), [path])
        saving.save(two.session("manager"), prepared.edits, sources=prepared.sources)
        assert codes(two.session("manager")) == {"itching|meddra": {"pt": "Pruritus"}}


def test_a_value_in_conflict_has_both_sides_and_ends_blank(clinic, network, path):
    subject = clinic.enrol("007")
    site = network.issue("Site")
    clinic.score(subject, "1")
    site.score(subject, "3")
    exchange(clinic, site)
    *sides, last = history(archived(clinic.session("manager"), path), SCORE)
    assert sorted(side[1] for side in sides) == ["1", "3"] and last[:2] == ("Update", None)


def test_treatments_show_only_to_one_who_reads_all_sites_while_it_is_locked_and_unblinded(clinic, path):
    def treatments(user):
        lines = archived(clinic.session(user), path).xpath("//Comment/text()")
        return [line.partition(". ")[2].partition(". From")[0] for line in lines if "Treatment" in line]

    manager = clinic.session("manager")
    clinic.enrol("007", randomized="2026-03-01", number="1")
    clinic.enrol("201", site="02", randomized="2026-03-01", number="2")
    clinic.lock()
    assert treatments("monitor") == []
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    assert "Unblinded: Randomization, randomization number 1, patch 1, Treatment: “A”" in treatments("monitor")
    assert "an unblinded archive" in path.read_text("utf-8")
    assert "Treatment" not in str(read_sheets(path, path.name, ()))
    assert treatments("staff") == []
    locking.unlock(manager, "A late correction")
    assert treatments("manager") == []


def test_hidden_scores_are_nowhere_in_an_evaluators_archive(tmp_path, path):
    with Clinic(tmp_path / "study.trialscore", f"hide_earlier_scores = true\n{PROTOCOL}") as clinic:
        subject = clinic.enrol("007", randomized="2026-03-01")
        clinic.save(subject, "adhesion", "1|12", score="4", percent="87.25")  # They disagree, which raises a query.
        clinic.save(subject, "adhesion", "1|12", "Misread", percent="93.75")
        clinic.save(subject, "adhesion", "1|24", score="ND: Fell off")
        secrets = ("87.25", "93.75", "Fell off")
        tree = archived(clinic.session("staff"), path)
        assert [each for each in secrets if each in path.read_text("utf-8")] == []
        assert {line[1] for line in history(tree, SCORE)} == {None}
        assert "it lacks the scores that the protocol hid" in str(prepare(clinic.session("manager"), [path]).notices)
        archived(clinic.session("investigator"), path)
        assert all(each in path.read_text("utf-8") for each in secrets)


def test_site_staff_get_nothing_of_another_site_and_an_administrator_nothing_at_all(clinic, path):
    clinic.enrol("007")
    clinic.save(clinic.enrol("OTHER-SITE-9", site="02"), "comments", "a" * 32, comment="Only for site two")
    with pytest.raises(UserError, match="may not see the data"):
        save_archive(clinic.session("admin"), path)
    assert set(archived(clinic.session("staff"), path).xpath("//@SubjectKey")) == {"007"}
    assert b"OTHER-SITE-9" not in path.read_bytes() and b"Only for site two" not in path.read_bytes()


def test_every_kind_of_change_is_there_but_no_photographs_name(clinic, tmp_path, path):
    enter_marks(clinic, tmp_path)
    close_with_marks(clinic)
    assert archived(clinic.session("manager"), path).xpath("//MetaDataVersion/@OID") == ["MDV.1", "MDV.2"]
    text = path.read_text("utf-8")
    kinds = ("correction", "query", "caption", "emergency", "reset", "amendment", "freeze", "waiver", "unlock")
    assert [each for each in kinds if f"{MARK} {each}" not in text] == [] and f"{MARK}.png" not in text


def test_it_replaces_no_file_and_cancelling_leaves_none(clinic, path):
    def cancel(step):
        if step == "Subject 1 of 1":
            raise UserError("Cancelled.")

    clinic.enrol("007")
    with pytest.raises(UserError, match="Cancelled"):
        save_archive(clinic.session("monitor"), path, cancel)
    assert list(path.parent.iterdir()) == []
    path.write_text("Mine", encoding="utf-8")
    with pytest.raises(UserError, match="already exists"):
        save_archive(clinic.session("monitor"), path)


@pytest.mark.thorough
@pytest.mark.parametrize("type_name", [*STUDY_TYPES, *STARTING_POINTS])
def test_a_study_of_any_type_imports_again_unchanged(type_name, tmp_path, path):
    create_demo(tmp_path / "demo.trialscore", type_name, 4, finished=True)
    with StudyFile(tmp_path / "demo.trialscore") as file:
        manager = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        archived(manager, path)
        stored = stored_values(manager)
        assert len(stored) > 12 and imported_again(manager, path) == stored


@pytest.mark.thorough
def test_a_declared_study_imports_again_unchanged_once_it_is_unblinded(tmp_path, path):
    with unblinded_example("visits-vaginal-atrophy", tmp_path / "study.trialscore") as manager:
        archived(manager, path)
        assert imported_again(manager, path) == stored_values(manager)


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "type"), list(enumerate(DESIGNS)))
def test_after_random_work_in_several_copies_the_transactions_leave_the_casebooks(
    tmp_path, monkeypatch, path, seed, type
):
    with Simulation(tmp_path, type, seed, monkeypatch) as study:
        study.run(80)
        study.exchange_all()
        manager = study.centre.session("manager")
        archived(manager, path)
        sheets = {sheet.title: sheet.cells for sheet in read_sheets(path, path.name, ())}
        casebooks = [manager.casebook(each.id) for each in subject_views.subjects(manager)]
        for name, form in manager.study_type.forms.items():
            fields = {each.name for each in form.entered_fields} - {"subject", "second_identifier"}
            headings, *rows = sheets.get(name, [[]])
            read = [each for row in rows for each in zip(headings, row, strict=True) if each[0] in fields and each[1]]
            records = (record for casebook in casebooks for record in casebook.records(name))
            assert sorted(read) == sorted(
                each for record in records for each in record.values.items() if each[0] in fields
            )
