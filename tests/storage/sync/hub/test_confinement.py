"""What the database itself allows a site's login, whatever program uses it."""

import json
from dataclasses import replace

import pytest
from psycopg.errors import CheckViolation, InsufficientPrivilege, LockNotAvailable

from scoring.errors import UserError
from storage.records.changes import Change, SignedChange, digest
from storage.records.signing import PrivateKey, public_key
from storage.sync import outgoing
from storage.sync.hub import link
from storage.sync.hub.encryption import HubCipher
from storage.sync.parcels import Parcel
from tests.support.altered_studies import ledger_of
from tests.support.copies_on_disk import data, faults
from tests.support.hub_on_loopback import sync

pytest_plugins = ["tests.support.hub_on_loopback"]
pytestmark = pytest.mark.thorough


def append(connection, kind="change", scope="site:01", id="id", body=b"junk", signature=b""):
    sql = "INSERT INTO trialscore.parcels (kind, scope, id, body, signature) VALUES (%s, %s, %s, %s, %s)"
    connection.execute(f"{sql} ON CONFLICT DO NOTHING", (str(kind), scope, id, body, signature))


def latest(copy):
    return next(outgoing.change_parcels(copy.file.database, [copy.file.revision]))


def test_site_reads_and_appends_to_its_own_rows_and_the_studys_only(copies, hub):
    _, _, two = copies
    two.enrol("002", site="02"), sync(two)
    with hub.connection("01") as site, hub.connection() as centre:
        for table in ("parcels", "scopes"):
            sql = f"SELECT DISTINCT scope FROM trialscore.{table} ORDER BY 1"
            assert site.execute(sql).fetchall() == [("site:01",), ("study",)]
            assert centre.execute(sql).fetchall() == [("site:01",), ("site:02",), ("study",)]
        assert site.execute("SELECT login FROM trialscore.logins").fetchall() == [(f"{hub.database}_site_01",)]
        append(site), append(site, scope="study")
        for parcel in (latest(two), Parcel("change", "site:02", "new", b""), Parcel("change", "site:03", "new", b"")):
            with pytest.raises(InsufficientPrivilege, match="row-level security"):
                append(site, *parcel)
        for connection in (site, centre):
            with pytest.raises(CheckViolation):
                append(connection, scope="code")


def test_no_login_can_do_more_than_append(copies, hub):
    statements = [
        "UPDATE trialscore.parcels SET body = ''",
        "DELETE FROM trialscore.parcels",
        "TRUNCATE trialscore.parcels",
        "DROP TABLE trialscore.parcels",
        "ALTER TABLE trialscore.parcels DISABLE ROW LEVEL SECURITY",
        "INSERT INTO trialscore.parcels (scope, position) VALUES ('study', 1000)",
        "INSERT INTO trialscore.parcels (scope, login) VALUES ('study', 'someone else')",
        "UPDATE trialscore.logins SET scopes = NULL",
        "INSERT INTO trialscore.logins VALUES ('new', NULL)",
        "UPDATE trialscore.study SET fingerprint = ''",
        "DELETE FROM trialscore.study",
        "SELECT FROM trialscore.scopes FOR UPDATE",
        "LOCK trialscore.parcels",
        "CREATE TABLE trialscore.more ()",
        f"SET ROLE {hub.database}_site_02",
    ]
    for sites in (["01"], []):
        with hub.connection(*sites) as connection:
            for statement in statements:
                with pytest.raises(InsufficientPrivilege), connection.transaction():
                    connection.execute(statement)


def test_writers_of_a_scope_take_turns_so_no_reader_passes_over_a_late_commit(copies, hub):
    with hub.connection("01") as slow, hub.connection() as quick, slow.transaction():
        append(slow)
        quick.execute("SET lock_timeout = '20ms'")
        append(quick, scope="site:02")
        with pytest.raises(LockNotAvailable):
            append(quick, id="later")


def test_login_that_does_not_cover_the_copy_is_refused(copies, hub):
    centre, _, two = copies
    login = hub.logins["01",]
    for copy, holds in ((two, "“Two” holds site 02"), (centre, "“The centre” holds every site")):
        with pytest.raises(UserError, match=f"is for site 01, and {holds}"):
            link.connect(copy.session("investigator"), login.url, login.password)


def test_wider_login_brings_a_copy_no_other_sites_rows(copies, hub):
    _, one, two = copies
    two.enrol("002", site="02"), sync(two)
    link.connect(one.session("staff"), hub.logins[()].url, hub.logins[()].password, keep=True)
    assert (sync(one).received.cautions, data(one)) == ([], {})


def test_junk_under_a_changes_id_does_not_keep_it_out_and_is_reported_once(copies, hub):
    centre, one, _ = copies
    one.enrol("001")
    with hub.connection("01") as site:
        append(site, *latest(one)._replace(body=b"junk")), append(site, *latest(one)._replace(signature=bytes(64)))
    assert len(sync(centre).received.refused) == 2
    assert sync(one).sent == 1
    assert sync(centre).received.cautions == [] and data(centre) == data(one)


def test_change_that_came_before_its_parent_is_taken_once_that_comes(copies, hub):
    centre, one, _ = copies
    one.score(one.enrol("001"), "1")
    with hub.connection("01") as site:
        append(site, *HubCipher(one.session("staff")).encrypt(latest(one)))
    assert len(sync(centre).received.refused) == 1
    assert (sync(one).sent, sync(centre).received.changes) == (1, 2)


def test_malformed_rows_stop_neither_syncing_nor_init(copies, hub):
    (centre, one, two), key = copies, PrivateKey.generate()
    one.enrol("001")
    model, nested = replace(ledger_of(one)[-1].change, key=public_key(key)), b"[" * 100_000
    odd = [{"parents": [[]]}, {"parents": 1}, {"kind": []}, {"study_heads": [{}]}, {"parents": ["\ud800"]}]
    odd += [{"entries": [(1, 2, 3, "field", [], [])]}, {"entries": [("\ud800", "a", "b", "c", "d", [])]}]
    with hub.connection("01") as site:
        for scope in ("study", "site:01"):
            for kind in ("change", "report", "key", "photograph", "unknown"):
                for body in (b"", b"[]", b"\xff", nested, json.dumps([[]] * 7 + [[1, 2]]).encode()):
                    append(site, kind, scope, digest(body), body)
            for differences in odd:
                signed = SignedChange.by(key, replace(model, scope=scope, **differences))
                append(site, "change", scope, signed.id, signed.body, signed.signature)
    assert sync(one, two, centre).received.changes == 1 and faults(*copies) == []
    assert hub.prepare(None).study == "ADH-1"


def test_a_signed_change_of_an_unknown_kind_is_left_out_and_stops_nobody(copies, hub):
    centre, one, _ = copies
    one.enrol("001")
    key = one.session("investigator").key
    unknown = SignedChange.by(key, replace(Change.decode(latest(one).body), kind="from-the-future"))
    with hub.connection("01") as site:
        append(site, "change", unknown.change.scope, unknown.id, unknown.body, unknown.signature)
    sync(one)
    (refused,) = sync(centre).received.refused
    assert "does not know its kind, “from-the-future”; if a newer Trialscore made it, update" in refused.cause
    centre.enrol("002")
    assert sync(centre, one).received.refused == [] and len(data(one)) == len(data(centre)) == 2
