import hashlib
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import keyring
import pytest
from keyring.backends import fail

from scoring.errors import UserError
from storage.sync.hub import saved_passwords
from tests.support.key_store import KeyStore, Locked, PlainFile


@pytest.fixture
def home(monkeypatch):
    monkeypatch.delenv(saved_passwords.VARIABLE, raising=False)
    return Path(os.environ["TRIALSCORE_HOME"])


def old_file(home, url, password):
    (home / "hub-passwords").mkdir(exist_ok=True)
    (file := home / "hub-passwords" / hashlib.sha256(url.encode()).hexdigest()[:32]).write_text(password, "utf-8")
    return file


def test_password_is_kept_for_its_url_and_in_no_file(home):
    assert (saved_passwords.keep("one", "old"), saved_passwords.keep("one", "né:w")) == ("", "")
    assert (saved_passwords.find("one"), saved_passwords.find("other")) == ("né:w", "")
    assert (list(KeyStore().contents().values()), list(home.iterdir())) == (["né:w"], [])
    saved_passwords.forget("one"), saved_passwords.forget("other")
    assert saved_passwords.find("one") == ""


def test_files_of_the_last_release_all_move_to_the_key_store(home):
    old_file(home, "one", "né:w"), old_file(home, "two", "second")
    assert (saved_passwords.find("one"), list(home.iterdir())) == ("né:w", [])
    assert saved_passwords.find("two") == "second"


@pytest.mark.parametrize(
    ("store", "said"),
    [
        (fail.Keyring(), "has no key store"),
        (PlainFile(), "has no key store"),
        (SimpleNamespace(priority=10, backends=[PlainFile()]), "has no key store"),
        (Locked(), "is locked"),
    ],
)
def test_without_a_safe_key_store_nothing_is_kept(home, monkeypatch, store, said):
    monkeypatch.setattr(keyring, "get_keyring", lambda: store)
    assert said in saved_passwords.keep("one", "secret")
    assert (saved_passwords.find("one"), KeyStore().contents(), list(home.iterdir())) == ("", {}, [])


def test_old_file_that_cannot_be_moved_serves_until_it_is_forgotten(home, monkeypatch):
    monkeypatch.setattr(keyring, "get_keyring", fail.Keyring)
    file = old_file(home, "one", "secret")
    assert saved_passwords.find("one") == "secret"
    saved_passwords.forget("one")
    assert not file.exists()


def test_password_left_in_a_locked_store_is_not_called_forgotten(home, monkeypatch):
    monkeypatch.setattr(keyring, "get_keyring", Locked)
    with pytest.raises(UserError, match="delete “Trialscore hub” there"):
        saved_passwords.forget("one")


def test_keyring_is_not_loaded_until_it_is_needed():
    program = "import sys, storage.sync.hub.saved_passwords; sys.exit('keyring' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
