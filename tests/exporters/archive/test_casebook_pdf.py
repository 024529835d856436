import pytest

from demo.demo_study import DEMO_PASSWORD, create_demo
from exporters.archive.casebook_pdf import save_casebook, save_casebooks
from scoring.casebook import Address
from scoring.errors import UserError
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout import locking, unblinding
from storage.entry import photographs, subject_views
from storage.files.study_file import StudyFile
from storage.review import queries, sdv_and_signatures
from storage.session.user_session import sign_in
from studies.registry import STUDY_TYPES
from system import images
from tests.exporters.exportable import pdf_pages
from tests.support.marks import everyday_only
from tests.support.pictures import picture
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic

SCORE = Address("adhesion", "1|12", "score")


def casebook(session, subject, folder):
    save_casebook(session, subject, folder / f"{session.user}.pdf")
    return " ".join(pdf_pages(folder / f"{session.user}.pdf"))


def test_casebook_tells_a_subjects_whole_story(clinic, tmp_path):
    monitor, investigator, subject = clinic.session("monitor"), clinic.session("investigator"), clinic.enrol("014")
    clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")
    clinic.score(subject, "3")
    clinic.score(subject, "1", hour=24)
    photographs.add(investigator, subject, [images.read_image(picture(tmp_path / "arm.png"))], "Edge <b>lifting")
    sdv_and_signatures.verify_values(monitor, monitor.subject(subject), [SCORE, SCORE._replace(row="1|24")])
    sdv_and_signatures.sign(investigator, [monitor.subject(subject)], "investigator", PASSWORD)
    queries.raise_query(monitor, subject, SCORE, "Source says 2")
    clinic.score(subject, "2", because="Misread")
    queries.answer(investigator, subject, subject_views.view(monitor, subject).review.queries[0].id, "Mended")
    sdv_and_signatures.sign(investigator, [monitor.subject(subject)], "investigator", PASSWORD)

    text = casebook(monitor, subject, tmp_path)
    assert 0 < text.index("Void: the data has changed since") < text.index("Holds for the data in this casebook")
    for words in (
        f"Fingerprint {monitor.study_state.fingerprint}",
        "Head of site 01",
        "2 →2",  # The lower score at 24 h is analysed as the higher one before it.
        "patch 1, hour 12 2 Changed since verified: Score patch 1, hour 24 1 Verified",
        "Adhesion, patch 1, hour 12, Score: answered",
        "monitor Open Source says 2",
        "investigator Answered Mended",
        "Edge <b>lifting investigator",
        "Reason: Misread Corrected Adhesion, patch 1, hour 12 Score 3 2",
    ):
        assert words in text
    assert audit_trail.accesses(monitor)[0].detail == f"Casebook of subject 014, to {tmp_path / 'monitor.pdf'}"


def test_hidden_scores_stay_hidden(tmp_path):
    with Clinic(tmp_path / "study", "hide_earlier_scores = true" + PROTOCOL) as clinic:
        subject = clinic.enrol("1")
        clinic.save(subject, "adhesion", "1|12", score="2", percent="61.25")
        clinic.save(subject, "adhesion", "1|12", "Misread", percent="62.75")
        hidden, whole = (casebook(clinic.session(user), subject, tmp_path) for user in ("staff", "monitor"))
    assert "61.25 62.75" in whole and "Percent adhered • •" in hidden
    assert "61.25" not in hidden and "62.75" not in hidden and "Score 2 " not in hidden


def test_casebook_holds_no_treatment_even_after_unblinding(clinic, tmp_path):
    manager, subject = clinic.session("manager"), clinic.enrol("1", randomized="2026-03-01")
    clinic.save(subject, "subjects", "", number="1")
    locking.lock(manager, "A test")
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    assert "Unblinded" in {line.action for line in audit_trail.trail(manager, audit_trail.AuditFilter())}
    text = casebook(manager, subject, tmp_path)
    assert "Unblinded" not in text and "Head of code" not in text and "Treatment A" not in text


def test_archive_holds_the_users_own_sites_under_safe_names(clinic, tmp_path):
    for number in ("a.1", "A_1"):
        clinic.enrol(number)
    elsewhere = clinic.enrol("3", site="02")
    assert save_casebooks(clinic.session("staff"), tmp_path / "site") == 2
    names = sorted(path.name for path in (tmp_path / "site").iterdir())
    assert names == ["site-01-subject-A_1.pdf", "site-01-subject-a_1.2.pdf"]
    with pytest.raises(UserError, match="may not see the data"):
        save_casebook(clinic.session("staff"), elsewhere, tmp_path / "other.pdf")
    with pytest.raises(UserError, match="may not see the data"):
        save_casebooks(clinic.session("admin"), tmp_path / "all")


@pytest.mark.parametrize("type_name", everyday_only(["adhesion", "psoriasis"], STUDY_TYPES))
def test_every_study_type_has_a_casebook(type_name, tmp_path):
    create_demo(tmp_path / "demo", type_name, 2, finished=True)
    with StudyFile(tmp_path / "demo") as file:
        session = sign_in(file, "monitor", DEMO_PASSWORD)
        view = subject_views.view(session, subject_views.subjects(session)[0].id)
        text = casebook(session, view.subject.id, tmp_path)
        titles = [each.title for each in (*view.grids, *session.study_type.site_forms)]
    assert [title for title in (*titles, "SIMULATED") if title not in text] == []


def test_a_sites_archive_has_only_its_subjects_and_explains_itself(clinic, tmp_path):
    manager, criterion = clinic.session("manager"), '\n[[criteria]]\nid = "I1"\nkind = "inclusion"\ntext = "{}"\n'
    amending.accept(manager, amending.preview(manager, PROTOCOL + criterion.format("Over 18"), "start"), "Forgotten")
    clinic.save(clinic.enrol("014", randomized="2026-03-01"), "criteria", "I1", answer="Y")
    clinic.enrol("777", site="02")
    older = amending.preview(manager, PROTOCOL + criterion.format("Over 21"), "2026-04-01, 02=2026-05-01")
    amending.accept(manager, older, "Older subjects")

    assert save_casebooks(manager, tmp_path / "site", site="01") == 1
    versions = [f"protocol-version-{number}.toml" for number in (1, 2, 3)]
    files = sorted(each.name for each in (tmp_path / "site").iterdir())
    assert files == ["index.pdf", *versions, "site-01-subject-014.pdf"]
    index, book = (" ".join(" ".join(pdf_pages(tmp_path / "site" / files[each])).split()) for each in (0, -1))
    assert "Inclusion I1: Over 18 Yes" in book
    for said in (
        "3 from 2026-04-01",
        "I1 Inclusion Over 18 2",
        "I1 Inclusion Over 21 3",
        "ST Site staff at 01",
        "4 = ",
    ):
        assert said in index
    assert "subject-777" not in index

    with pytest.raises(UserError, match="There is no site 2: use 01 or 02"):
        save_casebooks(manager, tmp_path / "none", site="2")
    with pytest.raises(UserError, match="staff may not"):
        save_casebooks(clinic.session("staff"), tmp_path / "none", site="02")
