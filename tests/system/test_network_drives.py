from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest

from system import network_drives


@pytest.mark.parametrize(
    ("folder", "service"),
    [
        ("Dropbox/trials", "Dropbox"),
        ("Dropbox (Clinic)", "Dropbox"),
        ("OneDrive - Clinic/Documents", "OneDrive"),
        ("Library/CloudStorage/GoogleDrive-site/My Drive", "Google Drive"),
        ("Library/Mobile Documents/com~apple~CloudDocs", "iCloud"),
        ("Library/CloudStorage/Other", "a cloud service"),
    ],
)
def test_a_synced_folder_is_known_by_its_name(tmp_path, folder, service):
    assert f"in a folder synced by {service}," in network_drives.unsafe_place_warning(
        tmp_path / folder / "study.trialscore"
    )


def test_a_synced_folder_is_known_by_its_mark_or_by_windows_word(tmp_path, monkeypatch):
    (tmp_path / "marked" / ".stfolder").mkdir(parents=True)
    monkeypatch.setenv("OneDriveCommercial", str(tmp_path / "renamed"))
    assert "Syncthing" in network_drives.unsafe_place_warning(tmp_path / "marked" / "trials" / "study.trialscore")
    assert "OneDrive" in network_drives.unsafe_place_warning(tmp_path / "renamed" / "study.trialscore")


@pytest.mark.parametrize("folder", ["trials", "Boxes", "not Dropbox at all"])
def test_an_ordinary_folder_gets_no_caution(tmp_path, folder):
    assert network_drives.unsafe_place_warning(tmp_path / folder / "Dropbox.trialscore") == ""


def test_a_network_folder_is_known_by_its_nearest_mount(tmp_path, monkeypatch):
    if tmp_path.drive:
        pytest.skip("Windows has drives, not mounts")
    systems = {"": "nfs4", "local": "ext4", "local/share": "cifs", "local/far": "fuse.sshfs"}
    mounts = [SimpleNamespace(mountpoint=str(tmp_path / at), fstype=system) for at, system in systems.items()]
    monkeypatch.setattr(network_drives.psutil, "disk_partitions", lambda all: mounts)
    warned = [
        at
        for at in systems
        if "network folder" in network_drives.unsafe_place_warning(tmp_path / at / "in" / "study.trialscore")
    ]
    assert warned == ["", "local/share", "local/far"]


def test_a_share_is_remote_on_windows():
    assert network_drives.is_remote(PureWindowsPath(r"\\server\share\trials"))
    assert not network_drives.is_remote(PureWindowsPath(r"C:\trials"))
