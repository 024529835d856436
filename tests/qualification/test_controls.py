import pytest

from qualification import controls
from storage.integrity import verification
from storage.ledger import casebook_reader, history
from storage.policy.roles import Account
from storage.policy.study_state import StudyState
from storage.review import sdv_and_signatures
from storage.session import user_session


def unmet(folder, *ids):
    results = [each.result(folder / each.id) for each in controls.requirements() if each.id in ids]
    return {result.id: result.seen for result in results if not result.met}


def test_every_control_holds(tmp_path):
    """But for C11, whose two whole exports are slow: .ci/run qualifies each kind of installation in full."""
    assert unmet(tmp_path, *(each.id for each in controls.requirements() if each.id != "C11")) == {}


@pytest.mark.parametrize(
    ("id", "owner", "name", "broken", "seen"),
    [
        ("C2", user_session, "clean_line", lambda what, text: text and "Some reason", "The trail: found"),
        ("C5", Account, "may", lambda *_: True, "Entry by a monitor was allowed"),
        ("C6", sdv_and_signatures, "confirm_identity", lambda *_: None, "Signing with a wrong password was allowed"),
        ("C7", StudyState, "why_not_now", lambda *_: "", "Entry after the lock was allowed"),
        ("C8", StudyState, "why_not_now", lambda *_: "", "Unblinding before the lock was allowed"),
        ("C9", controls, "_first_problem", lambda *_: "", "had been altered was allowed"),
        ("C14", casebook_reader, "_while_in_conflict", lambda _, values: max(values), "in conflict: found 2"),
        ("C15", history, "record_restore", lambda *_: None, "The restored file's history: found"),
        (
            "C10",
            verification,
            "verify_ledger",
            lambda *_, **__: verification.Verification("", {}, 0, []),
            "An older file passed",
        ),
    ],
)
def test_a_control_that_is_switched_off_is_found(tmp_path, monkeypatch, id, owner, name, broken, seen):
    monkeypatch.setattr(owner, name, broken)
    assert seen in unmet(tmp_path, id)[id]
