import pytest

from storage.sync.hub import link, saved_passwords
from tests.support.copies_on_disk import data
from tests.support.hub_on_loopback import sync
from tests.support.postgres_on_loopback import OWNER_PASSWORD

pytest_plugins = ["tests.support.hub_on_loopback"]
pytestmark = pytest.mark.thorough
TO_THE_HUB = "{@Copies}{Ctrl+Tab}{Ctrl+Tab}"


def test_window_connects_syncs_by_itself_and_outlasts_the_server(user, clinic, network, worn, hub):
    site = network.issue("Desk")
    hub.prepare(clinic)
    hub.join(clinic.session("investigator"))
    login = hub.logins["01",]
    user.open(site.path, "staff")
    sync_status = lambda: user.workspace.context.sync.status  # noqa: E731
    user.type(TO_THE_HUB)
    user.fill("The hub's address", f"{login.url}{{Tab}}wrong{{Enter}}")
    user.wait()
    assert user.page.settings.hub.job.notice.text().startswith("✕")
    user.type(f"{{Ctrl+A}}{login.password}{{Tab}} {{Shift+Tab}}{{Enter}}")
    user.wait(lambda: bool(sync_status().hub and sync_status().hub.worked_at))
    assert link.url(site.session("staff")) == login.url
    assert not saved_passwords.kept(login.url)

    hub.server.stop()
    user.open_subject("014")
    user.type("2")
    user.wait(lambda: user.workspace.footer.sync.copy_button.text() == "Desk · 1 unsent · ⚠ Offline")
    hub.server.start()
    user.wait(lambda: user.workspace.footer.sync.copy_button.text() == "Desk")

    site.enrol("016")
    user.window.close_study()
    sync(clinic)
    assert data(clinic) == data(site)


def test_data_manager_prepares_a_hub_and_is_shown_its_logins(user, clinic, network, hub):
    network.issue("Desk")
    user.open(clinic.path, "manager")
    user.type(TO_THE_HUB)
    user.tab_to("Prepare a hub")
    user.type(f"{{Enter}}{hub.url}{{Tab}}{OWNER_PASSWORD}{{Enter}}")
    user.wait()
    lines = user.page.settings.hub.logins.toPlainText().splitlines()
    assert [line.partition(":")[0] for line in lines] == ["The centre", "Site 01", "Site 02"]
    *_, url, _, password = lines[0].split()
    link.connect(clinic.session("manager"), url, password)


def test_with_no_key_store_it_says_so_and_syncs_with_the_typed_password(user, clinic, network, hub, monkeypatch):
    monkeypatch.setenv("PYTHON_KEYRING_BACKEND", "keyring.backends.fail.Keyring")
    site = network.issue("Desk")
    hub.prepare(clinic)
    login = hub.logins["01",]
    user.open(site.path, "staff")
    user.type(TO_THE_HUB)
    user.fill("The hub's address", f"{login.url}{{Tab}}{login.password}{{Enter}}")
    sync_state = user.workspace.context.sync
    user.wait(lambda: bool(sync_state.status.hub and sync_state.status.hub.worked_at))
    assert "This computer has no key store" in user.page.settings.hub.job.notice.text()
