"""Verification, queries and signatures, and what voids them."""

import pytest

from presenters import review_matrix
from scoring.casebook import Address, Edit
from scoring.errors import UserError
from storage.audit import audit_trail
from storage.entry import saving, subject_views
from storage.errors import ReasonNeeded
from storage.integrity import verification
from storage.policy.change_types import QUERY, SIGNATURE, ChangeType
from storage.records.changes import Entry, Source, site_scope
from storage.review import queries, sdv_and_signatures
from storage.review.queries import QueryState
from storage.review.review_status import SdvState
from tests.support.studies_in_memory import DEMOGRAPHICS
from tests.support.studies_on_disk import PASSWORD

SCORE = Address("adhesion", "1|12", "score")


@pytest.fixture
def subject(clinic):
    subject = clinic.enrol("014", randomized="2026-03-01", **DEMOGRAPHICS)
    clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")
    clinic.save(subject, "adhesion", "1|12", score="1", assessed="2026-03-02 08:00")
    return subject


@pytest.fixture
def view(clinic, subject):
    return lambda: subject_views.view(clinic.session("monitor"), subject)


def verify(clinic, view, *addresses, **how):
    return sdv_and_signatures.verify_values(clinic.session("monitor"), view().subject, addresses, **how)


def sign(clinic, view):
    return sdv_and_signatures.sign(clinic.session("investigator"), [view().subject], "investigator", PASSWORD)


def test_verified_value_is_voided_by_a_change_even_when_put_back(clinic, subject, view):
    assert (verify(clinic, view, SCORE), view().review.check(SCORE), view().status.unverified) == (
        1,
        SdvState.VERIFIED,
        9,
    )
    clinic.save(subject, "adhesion", "1|12", because="Slip", score="2")
    clinic.save(subject, "adhesion", "1|12", because="Slip undone", score="1")
    assert (view().review.check(SCORE), view().status.changed_since) == (SdvState.CHANGED, 1)
    first, last = audit_trail.since_verified(clinic.session("monitor"), subject, SCORE)
    assert (first.before, last.value, last.reason) == ("1", "1", "Slip undone")


def test_change_to_another_value_leaves_a_verification_alone(clinic, subject, view):
    verify(clinic, view, SCORE)
    assert clinic.save(subject, "adhesion", "1|12", evaluator="JD").voided == []
    assert view().review.check(SCORE) == SdvState.VERIFIED


def test_verification_can_be_taken_back(clinic, view):
    verify(clinic, view, SCORE)
    verify(clinic, view, SCORE, verified=False)
    assert view().review.check(SCORE) == SdvState.UNVERIFIED


def test_nobody_vouches_for_data_that_changed_after_they_looked(clinic, subject, view):
    seen = view().subject
    clinic.save(subject, "adhesion", "1|24", score="3")
    with pytest.raises(UserError, match="has just changed"):
        sdv_and_signatures.verify_values(clinic.session("monitor"), seen, [SCORE])
    with pytest.raises(UserError, match="has just changed"):
        sdv_and_signatures.sign(clinic.session("investigator"), [seen], "investigator", PASSWORD)


@pytest.mark.parametrize(("user", "password"), [("investigator", "not the password"), ("manager", PASSWORD)])
def test_signing_takes_the_signers_own_name_and_password(clinic, view, user, password):
    with pytest.raises(UserError):
        sdv_and_signatures.sign(clinic.session("investigator"), [view().subject], user, password)
    assert not view().status.signed


def test_signature_shows_name_time_and_meaning_and_outlasts_review(clinic, subject, view):
    assert (sign(clinic, view), sign(clinic, view)) == (1, 0)
    verify(clinic, view, SCORE)
    queries.raise_query(clinic.session("monitor"), subject, SCORE, "Sure?")
    (signature,) = view().review.in_force
    assert (
        str(signature)
        == f"investigator (investigator), {signature.at:%Y-%m-%d %H:%M %z}: “{sdv_and_signatures.MEANING}”"
    )


@pytest.mark.parametrize("sources", [(), (Source("adhesion.csv", "00"),)], ids=["screen", "import"])
def test_any_later_change_says_first_what_it_voids(clinic, subject, view, sources):
    verify(clinic, view, SCORE)
    sign(clinic, view)
    staff, addition = clinic.session("staff"), Edit(subject, "adhesion", "1|24", {"score": "2"})
    with pytest.raises(ReasonNeeded, match="This voids investigator's signature on subject 014"):
        saving.save(staff, [addition], sources=sources)
    assert view().status.signed
    effect = saving.save(staff, [addition._replace(row="1|12")], "Re-read", sources)
    assert effect.voided == ["This voids investigator's signature and the verification of 1 value on subject 014."]
    assert not view().status.signed and len(view().review.signatures) == 1


def test_query_goes_from_open_through_reopened_to_closed_with_its_thread(clinic, subject, view):
    monitor, staff = clinic.session("monitor"), clinic.session("staff")
    queries.raise_query(monitor, subject, SCORE, "Source says 2")
    id = view().review.queries[0].id
    queries.answer(staff, subject, id, "It is a 1")
    assert [(each.message, each.answered) for each in view().status.findings] == [("Source says 2", True)]
    queries.reopen(monitor, subject, id, "Look again")
    queries.answer(staff, subject, id, "Still a 1")
    queries.close(monitor, subject, id)
    assert [message[1:] for message in view().review.queries[0].thread] == [
        ("monitor", QueryState.OPEN, "Source says 2"),
        ("staff", QueryState.ANSWERED, "It is a 1"),
        ("monitor", QueryState.REOPENED, "Look again"),
        ("staff", QueryState.ANSWERED, "Still a 1"),
        ("monitor", QueryState.CLOSED, ""),
    ]
    assert view().status.findings == ()
    with pytest.raises(UserError, match="closed, so it cannot be answered"):
        queries.answer(staff, subject, id, "One more thing")
    assert verification.verify(monitor).problems == []


def test_finding_is_a_query_that_closes_when_mended(clinic, subject, view):
    clinic.save(subject, "adhesion", "1|24", score="1")
    (query,) = view().review.queries
    queries.answer(clinic.session("staff"), subject, query.id, "Looking for the time")
    clinic.save(subject, "adhesion", "1|24", assessed="2026-03-02 20:00")
    assert [(each.state, each.mended) for each in view().review.queries] == [(QueryState.CLOSED, True)]


def test_finding_is_accepted_with_a_reason_and_only_as_it_stood(clinic, subject, view):
    clinic.save(subject, "adhesion", "1|24", score="1", assessed="2026-03-02 20:40")
    monitor, (query,) = clinic.session("monitor"), view().review.queries
    with pytest.raises(UserError, match="needs a reason"):
        queries.close(monitor, subject, query.id)
    queries.close(monitor, subject, query.id, "Subject was delayed")
    assert view().status.findings == ()
    clinic.save(subject, "adhesion", "1|24", because="Typo", assessed="2026-03-02 21:40")
    assert [finding.message for finding in view().status.findings] == ["Patch 1 at 24 h was scored 100 minutes late."]


@pytest.mark.parametrize(
    ("act", "form", "field", "value"),
    [(ChangeType.ANSWER, QUERY, "state", "Closed"), (ChangeType.ENTER, SIGNATURE, "name", "Me")],
)
def test_ledger_refuses_site_staff_a_way_round_their_role(clinic, subject, act, form, field, value):
    with pytest.raises(UserError, match="cannot"):
        clinic.session("staff").commit(act, {site_scope("01"): [Entry(subject, form, "row", field, value)]})


def test_matrix_row_follows_the_subject_from_empty_to_signed(clinic, subject, view):
    forms = [clinic.file.study_state.study_type.forms[name] for name in ("patches", "adverse_events")]

    def row():
        return [box.progress.value for box in review_matrix.matrix_row(view(), forms)]

    assert row() == ["Complete", "Empty", "Empty", "Empty", "Partial", "Empty"]
    verify(clinic, view, SCORE, SCORE._replace(field="assessed"))
    queries.raise_query(clinic.session("monitor"), subject, Address("adhesion", "1|24", ""), "Where is it?")
    assert row()[:2] == ["Verified", "Queried"]
    sign(clinic, view)
    assert row() == ["Signed", "Queried", "Empty", "Empty", "Signed", "Empty"]
