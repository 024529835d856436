"""What only Windows does to a command's arguments, and its own key store."""

import os
import subprocess
import sys

import pytest

from system import key_store
from tests.support.copies_on_disk import data, packet

pytestmark = pytest.mark.skipif(os.name != "nt", reason="For Windows, where .ci/windows runs it")


def test_an_argument_is_taken_as_typed():
    command = [sys.executable, "-c", "from cli.main import main; main()", "%PATH% $PATH"]
    assert "No such command '%PATH% $PATH'" in subprocess.run(command, input="", capture_output=True, text=True).stderr


def test_a_star_in_a_list_of_files_stands_for_those_that_match(trialscore, clinic, network, tmp_path):
    site, post = network.issue("Desk"), tmp_path / "post [new]"
    post.mkdir()
    assert "*.trialpacket" in trialscore("receive", clinic.path, post / "*.trialpacket", status=1)
    for number in "12":
        site.enrol(number)
        packet(site, clinic).rename(post / f"{number}.trialpacket")
    assert trialscore("receive", clinic.path, post / "*.trialpacket").count("Received from “Desk”") == 2
    assert data(clinic) == data(site)


def test_credential_manager_keeps_a_password(monkeypatch, tmp_path):
    from keyring.backends.Windows import WinVaultKeyring

    monkeypatch.setattr("keyring.get_keyring", WinVaultKeyring)
    place = "Trialscore test", tmp_path.name
    key_store.write(*place, "pâss 中")
    kept = key_store.read(*place)
    key_store.delete(*place)
    assert (kept, key_store.read(*place)) == ("pâss 中", "")
