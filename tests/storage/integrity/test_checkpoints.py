import json
from contextlib import closing

import pytest

from storage.integrity.checkpoints import verify_since_checkpoint
from storage.ledger.replay import verify_ledger
from storage.records import changes
from tests.storage.integrity.test_verification import ALTERATIONS
from tests.support.altered_studies import alter


@pytest.fixture
def subject(clinic):
    """Changes 6 to 8, as ALTERATIONS expects."""
    subject = clinic.enrol("001")
    clinic.score(subject, "1")
    clinic.score(subject, "3", hour=24)
    return subject


@pytest.fixture
def check(clinic, monkeypatch):
    """Gives the verification, and how many of the sites' signatures it checked."""
    checked, real = [], changes.is_signed_by
    monkeypatch.setattr(changes, "is_signed_by", lambda *each: checked.append(each[1]) or real(*each))

    def run(user="manager"):
        session = clinic.session(user)
        checked.clear()
        with closing(session.database.snapshot()) as snapshot:
            found = verify_since_checkpoint(session, snapshot)
        return found, sum(b'"scope":"site:' in body for body in checked)

    return run


def test_only_new_signatures_are_checked(clinic, subject, check):
    assert check()[1] == 3
    clinic.score(subject, "2", because="Typing error")
    found, signatures = check()
    assert (signatures, found.problems, found.changes) == (1, [], 9)
    assert found == verify_ledger(clinic.file.database)
    assert check()[1] == 0


@pytest.mark.parametrize(("sql", "message"), ALTERATIONS.items())
def test_edit_behind_a_checkpoint_still_shows(clinic, subject, check, sql, message):
    check()
    alter(clinic.path, sql)
    assert message in "\n".join(map(str, check()[0].problems))


def test_edit_after_a_checkpoint_shows_and_makes_no_new_one(clinic, subject, check):
    check()
    clinic.score(subject, "2", hour=36)
    alter(clinic.path, "UPDATE entries SET value = '0' WHERE change = 9")
    assert ["the signed value is “2”" in str(check()[0].problems) for _ in range(2)] == [True, True]


def test_data_manager_does_not_rely_on_a_sites_checkpoint(subject, check):
    assert [check(user)[1] for user in ("staff", "monitor", "manager", "manager")] == [3, 0, 3, 0]


def test_checkpoint_that_was_edited_is_passed_over(clinic, subject, check):
    check("staff")
    body = json.loads(clinic.file.database.value("SELECT body FROM checkpoints")) | {"by_data_manager": True}
    key = clinic.session("manager").account.key
    clinic.file.database.run("UPDATE checkpoints SET key = ?, body = ?", key, changes.canonical_json(body))
    assert check()[1] == 3
