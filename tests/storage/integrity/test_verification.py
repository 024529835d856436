from dataclasses import replace

import apsw
import pytest

from scoring.errors import UserError
from storage.accounts.administration import change_account
from storage.closeout import locking, snapshots
from storage.integrity.verification import verify
from storage.records.changes import Entry, SignedChange, digest
from storage.records.signing import PrivateKey, public_key
from storage.records.verification_result import Anchor
from tests.support.altered_studies import alter, alter_file, append, ledger_of, rebuild
from tests.support.studies_on_disk import GRANTS


@pytest.fixture
def clinic(clinic):
    """Changes 6 to 8 enrol a subject, and score 1 at 12 h and 3 at 24 h."""
    subject = clinic.enrol("001")
    clinic.score(subject, "1")
    clinic.score(subject, "3", hour=24)
    return clinic


def problems(clinic, anchor=None):
    return "\n".join(map(str, verify(clinic.session("manager"), anchor).problems))


def lowered(change):
    return replace(change, entries=[change.entries[0]._replace(value="0")])


def test_sound_file(clinic):
    found = verify(clinic.session("monitor"))
    assert (found.problems, found.changes, found.fingerprint) == ([], 8, clinic.founding.fingerprint)


@pytest.mark.parametrize("table", ["changes", "access_log"])
@pytest.mark.parametrize(
    "sql", ["UPDATE {0} SET body = x'00'", "DELETE FROM {0}", "REPLACE INTO {0} SELECT * FROM {0} LIMIT 1"]
)
def test_triggers_refuse_any_statement(clinic, table, sql):
    with pytest.raises(apsw.ConstraintError, match="append-only"):
        clinic.file.database.run(sql.format(table))


EDITED = """CAST(replace(CAST(body AS TEXT), '{}', '{}') AS BLOB)"""
ALTERATIONS = {
    "UPDATE entries SET value = '0' WHERE change = 8": "24, score: the file holds “0”, but the signed value is “3”",
    "DELETE FROM entries WHERE change = 7": "the signed value “1” is missing",
    "UPDATE entries SET current = 0 WHERE change = 7": "its place or history is not what was signed",
    "UPDATE subjects SET withdrawn = 1": "The table subjects",
    "UPDATE acts SET author = 'staff' WHERE change = 8": "The table acts",
    f"""UPDATE changes SET body = {EDITED.format('["3"]', '["0"]')} WHERE seq = 8""": "does not match its hash",
    "UPDATE changes SET scope = 'site:02' WHERE seq = 8": "filed under another scope",
    "DELETE FROM changes WHERE seq = 7": "Change 8 (site 01): the change before it has been altered or removed",
    "DELETE FROM changes WHERE seq = 8": "the file holds “3”, which nobody signed",
    f"UPDATE access_log SET body = {EDITED.format('manager', 'monitor')}": "line 1: it is not what its user signed",
    "DELETE FROM access_log WHERE seq = 1": "line 2: the line before it has been changed or removed",
}


@pytest.mark.parametrize(("sql", "message"), ALTERATIONS.items())
def test_edit_by_another_program_shows_and_stops_lock_and_export(clinic, sql, message):
    alter(clinic.path, sql)
    assert message in problems(clinic)
    with pytest.raises(UserError, match="fails verification"):
        locking.lock(clinic.session("manager"), "A reason")
    with pytest.raises(UserError, match="fails verification"):
        snapshots.for_export(clinic.session("manager"), draft=True)


def test_a_photograph_that_nobody_added_shows(clinic):
    alter_file(clinic.path, "INSERT INTO photographs VALUES ('abc', x'00')")
    assert "Photograph abc" in problems(clinic)


def test_dropped_trigger_shows(clinic):
    clinic.file.database.run("DROP TRIGGER changes_refuse_update")
    assert "The trigger changes_refuse_update" in problems(clinic)


def test_edit_shows_with_hashes_and_projection_recomputed(clinic):
    *earlier, last = ledger_of(clinic)
    change = lowered(last.change)
    rebuild(clinic, [*earlier, SignedChange(digest(change.encode()), change, change.encode(), last.signature)])
    assert problems(clinic) == "Change 8 (site 01): its content is not what investigator signed"


def test_edit_shows_though_signed_again_with_a_strangers_key(clinic):
    *earlier, last = ledger_of(clinic)
    stranger = PrivateKey.generate()
    rebuild(clinic, [*earlier, SignedChange.by(stranger, replace(lowered(last.change), key=public_key(stranger)))])
    assert "a key that is not investigator's" in problems(clinic)


@pytest.mark.parametrize(
    ("user", "differences", "message"),
    [
        ("monitor", {}, "monitor may not enter data"),
        ("investigator", {"entries": [Entry("", "account", "x", "active", "Y")]}, "cannot write there"),
        ("investigator", {"study_heads": ["0" * 64]}, "not in the file"),
    ],
)
def test_well_signed_change_is_still_judged(clinic, user, differences, message):
    last, key = ledger_of(clinic)[-1], clinic.session(user).key
    change = replace(last.change, parents=[last.id], author=user, key=public_key(key), **differences)
    signed = SignedChange.by(key, change)
    clinic.file.database.run(
        "INSERT INTO changes VALUES (NULL, ?, ?, ?, ?)", signed.id, change.scope, signed.body, signed.signature
    )
    assert message in problems(clinic)


def deactivate(session):
    change_account(session, "investigator", [GRANTS["investigator"]], False, "Left")


@pytest.mark.parametrize(
    ("close", "message"), [(lambda session: locking.lock(session, "A reason"), "locked"), (deactivate, "deactivated")]
)
def test_citing_an_earlier_state_gets_nothing_past_a_lock_or_deactivation(clinic, close, message):
    last, key = ledger_of(clinic)[-1], clinic.session("investigator").key
    close(clinic.session("manager"))
    append(clinic, key, lowered(last.change), parents=[last.id])
    assert message in problems(clinic)
    *earlier, closing_change, late = ledger_of(clinic)
    rebuild(clinic, [*earlier, late, closing_change])
    assert message in problems(clinic)


def test_work_before_and_after_a_change_of_role_stays_sound(clinic):
    manager = clinic.session("manager")
    for grant in (GRANTS["monitor"], GRANTS["staff"]):
        change_account(manager, "investigator", [grant], True, "New duties")
    clinic.enrol("002")
    deactivate(manager)
    assert problems(clinic) == ""


def test_tail_cut_from_a_locked_study_shows(clinic):
    locking.lock(clinic.session("manager"), "A reason")
    *earlier, _, lock = ledger_of(clinic)
    rebuild(clinic, [*earlier, lock])
    assert problems(clinic) == "Site 01: its changes are not the ones that were locked"


def test_tail_cut_from_an_open_study_shows_only_against_an_anchor(clinic):
    found = verify(clinic.session("manager"))
    anchor = Anchor(found.fingerprint, found.heads)
    clinic.enrol("002")
    assert problems(clinic, anchor) == ""
    rebuild(clinic, ledger_of(clinic)[:7])
    assert problems(clinic) == ""
    assert "the file no longer holds it" in problems(clinic, anchor)
    assert "another study's history" in problems(clinic, replace(anchor, fingerprint="0" * 64))


def test_progress_counts_the_changes(clinic, monkeypatch):
    monkeypatch.setattr("storage.ledger.replay._CHANGES_A_STEP", 4)
    steps = []
    verify(clinic.session("monitor"), progress=steps.append)
    assert steps == ["Verifying the file's pages", "Verifying change 4 of 8", "Verifying change 8 of 8"]
