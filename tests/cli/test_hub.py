import sys

import pytest

from cli.main import main
from storage.closeout import locking
from storage.sync.hub.saved_passwords import VARIABLE
from tests.support.key_store import PlainFile
from tests.support.postgres_on_loopback import OWNER_PASSWORD
from tests.support.studies_on_disk import PASSWORD

pytest_plugins = ["tests.support.hub_on_loopback"]


def logins(printed):
    """The URL and the password, by whom they are for."""
    rows = (line.rsplit(maxsplit=2) for line in printed.splitlines() if "postgresql://" in line)
    return {holder: (url, password) for holder, url, password in rows}


@pytest.mark.thorough
def test_init_and_sync_as_a_data_manager_and_a_site_use_them(trialscore, clinic, network, hub, monkeypatch):
    monkeypatch.chdir(clinic.path.parent)
    assert VARIABLE in trialscore("hub", "init", hub.url, status=1)
    monkeypatch.setenv(VARIABLE, OWNER_PASSWORD)
    made = logins(trialscore("hub", "init", hub.url))
    assert list(made) == ["The centre", "Site 01", "Site 02"]
    site = network.issue("Site")
    for path, user, holder in ((clinic.path, "manager", "The centre"), (site.path, "staff", "Site 01")):
        monkeypatch.setenv(VARIABLE, made[holder][1])
        trialscore("sync", path, "--user", user, "--hub", made[holder][0], "--keep-password")
    monkeypatch.delenv(VARIABLE)
    site.enrol("001")
    assert trialscore("sync", site.path, "--user", "staff", "--last").startswith("Sent 1 change. Received no new")
    assert trialscore("sync", clinic.path) == "Sent 0 changes. Received 1 new change on 1 subject (entered: 1).\n"
    assert "Copies not confirmed" not in {item.line for item in locking.open_items(clinic.session("manager"))}
    trialscore("hub", "forget", clinic.path)
    assert "has no hub yet" in trialscore("sync", clinic.path, status=1)
    assert "needs the password" in trialscore("sync", clinic.path, "--hub", made["The centre"][0], status=1)


@pytest.mark.thorough
def test_with_no_study_at_hand_the_sites_logins_follow_the_centres_first_sync(trialscore, clinic, hub, monkeypatch):
    (elsewhere := clinic.path.parent / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    monkeypatch.setenv(VARIABLE, OWNER_PASSWORD)
    printed = trialscore("hub", "init", hub.url)
    ((url, password),) = logins(printed).values()
    assert "once the centre has synced" in printed
    with monkeypatch.context() as terminal:
        answers = iter([url, password])
        terminal.setattr("cli.hub.has_terminal", lambda: True)
        terminal.setattr("click.prompt", lambda *_, **__: next(answers))
        trialscore("sync", clinic.path)
    made = logins(trialscore("hub", "init", hub.url))
    assert [password == "(unchanged)" for _, password in made.values()] == [True, False, False]
    made = logins(
        trialscore("hub", "init", hub.url, "--study", clinic.path, "--new-password", f"{hub.database}_site_02")
    )
    assert [password == "(unchanged)" for _, password in made.values()] == [True, True, False]


def test_without_psycopg_both_commands_say_what_to_install(trialscore, clinic, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "“hub” extra" in trialscore("hub", "init", "postgresql://owner@localhost/study", status=1)
    assert "“hub” extra" in trialscore("sync", clinic.path, status=1)


@pytest.mark.thorough
def test_with_no_key_store_it_syncs_and_says_that_the_password_was_not_kept(clinic, hub, monkeypatch, capsys):
    hub.prepare(clinic)
    monkeypatch.setattr("keyring.get_keyring", PlainFile)
    monkeypatch.setenv(VARIABLE, hub.logins[()].password)
    monkeypatch.setenv("TRIALSCORE_PASSWORD", PASSWORD)
    with pytest.raises(SystemExit, match="0"):
        main(["sync", str(clinic.path), "--user", "manager", "--hub", hub.logins[()].url, "--keep-password"])
    printed = capsys.readouterr()
    assert (
        printed.out.startswith("Sent")
        and "has no key store for passwords. The hub's password was not kept" in printed.err
    )
