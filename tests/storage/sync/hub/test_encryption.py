"""The hub holds only ciphertext, and one that format 1 filled is converted without losing a change."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from storage.sync import scope_keys
from storage.sync.hub import link, setup
from storage.sync.hub.encryption import HubCipher
from storage.sync.parcels import Parcel
from tests.formats.make import kept_folder
from tests.support.copies_on_disk import Workstation, data, faults
from tests.support.hub_on_loopback import sync
from tests.support.marked_study import close_with_marks, enter_marks, has_mark
from tests.support.postgres_on_loopback import OWNER_PASSWORD

pytest_plugins = ["tests.support.hub_on_loopback"]
pytestmark = pytest.mark.thorough


def cells(hub):
    tables = ("parcels", "study", "logins", "scopes")
    rows = [row for table in tables for row in hub.rows(f"SELECT * FROM trialscore.{table}")]
    return [cell if isinstance(cell, bytes) else str(cell).encode() for row in rows for cell in row]


def test_no_row_has_a_mark_and_a_site_cannot_read_another(hub, copies, tmp_path_factory):
    centre, one, two = copies
    enter_marks(centre, tmp_path_factory.mktemp("camera"))
    sync(centre, one, two)
    assert data(one) == data(centre) != {}
    close_with_marks(centre)
    sync(centre, one, two)
    assert [cell for cell in cells(hub) if has_mark(cell) or b"investigator" in cell] == []
    sql = "SELECT kind, scope, id, body, signature FROM trialscore.parcels WHERE scope = 'site:01' AND kind = 'change'"
    stolen, other = Parcel(*hub.rows(sql)[0]), two.session("investigator")
    assert has_mark(HubCipher(one.session("staff")).decrypt(stolen).body)
    assert (scope_keys.key_of(other, "site:01"), HubCipher(other).decrypt(stolen)) == (None, None)
    assert HubCipher(other).decrypt(stolen._replace(scope="site:02")).body == stolen.body


@pytest.fixture
def older(hub, tmp_path):
    """The kept centre and site, and a hub to which each had sent its changes in format 1."""
    paths = [
        shutil.copyfile(kept_folder(1) / name, tmp_path / name) for name in ("centre.trialscore", "site.trialscore")
    ]
    with Workstation(paths[0]) as centre, Workstation(paths[1]) as site:
        hub.prepare(centre)
        adding = """INSERT INTO trialscore.parcels (kind, scope, id, body, signature) VALUES ('change', %s, %s, %b, %b)
                    ON CONFLICT DO NOTHING"""
        for path in paths:
            with closing(sqlite3.connect(path)) as file, hub.connection() as connection:
                connection.cursor().executemany(adding, file.execute("SELECT scope, id, body, signature FROM changes"))
        hub.rows("UPDATE trialscore.format SET version = 1 RETURNING 1")
        yield centre, site


def is_readable(hub):
    return any(b"investigator" in cell for cell in cells(hub))


def test_its_owner_encrypts_an_older_hub_and_a_change_that_only_it_had_still_arrives(hub, older):
    centre, site = older
    assert is_readable(hub)
    prepared = setup.prepare(hub.url, OWNER_PASSWORD)
    assert (prepared.encrypted > 10, prepared.is_readable, is_readable(hub)) == (True, False, False)
    assert [login.sites for login in prepared.logins] == [(), ("01",), ("02",)]
    received = link.sync(hub.join(centre.session("investigator"))).received
    assert (received.changes, received.refused) == (1, [])
    received = link.sync(hub.join(site.session("investigator"))).received
    assert (received.changes, received.refused, received.of_copies) == (1, [], [])
    assert (data(site), faults(centre, site), is_readable(hub)) == (data(centre), [], False)


def test_copies_sync_in_any_order_before_the_hub_is_converted_and_send_nothing_readable(hub, older):
    centre, site = older
    site.enrol("zq7mark")
    cautions = " ".join(link.sync(hub.join(site.session("investigator"))).received.cautions)
    assert "The centre has not synced since" in cautions and "repeating “trialscore hub init”" in cautions
    link.sync(hub.join(centre.session("investigator")))
    centre.enrol("zq7mark-2")
    assert "The centre has not synced" not in " ".join(sync(centre, site).received.cautions)
    assert (data(site), len(data(site)), faults(centre, site)) == (data(centre), 4, [])
    assert not any(map(has_mark, cells(hub)))
