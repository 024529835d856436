import os
import stat
from pathlib import Path

import pytest

from system.atomic_files import staged_file

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def modes_in(folder):
    return {mode(path) for path in folder.rglob("*")}


def folder_of(path, permissions):
    path.mkdir()
    path.chmod(permissions)
    return path


@pytest.mark.parametrize(
    ("permissions", "expected"),
    [(0o755, {0o600, 0o700}), (0o1777, {0o600, 0o700}), (0o770, {0o660, 0o770}), (0o2770, {0o660, 0o2770})],
)
def test_what_commands_make_is_private_unless_its_folder_is_shared(trialscore, clinic, tmp_path, permissions, expected):
    os.umask(0)
    folder = folder_of(tmp_path / "folder", permissions)
    trialscore("backup-folder", folder / "backups")
    trialscore("backup", clinic.path)
    trialscore("restore", folder / "restored.trialscore", *(folder / "backups").iterdir())
    trialscore("audit", clinic.path, folder / "trail.csv")
    trialscore("export", clinic.path, folder / "new/export", "--draft", "--only", "adam")
    assert modes_in(folder) == expected
    assert mode(Path(os.environ["TRIALSCORE_HOME"], "backup-folder.txt")) == 0o600


@pytest.mark.parametrize(
    ("permissions", "inside"), [(0o700, {0o600, 0o700}), (0o750, {0o600, 0o700}), (0o2770, {0o660, 0o2770})]
)
def test_export_keeps_the_permissions_of_its_folder(trialscore, clinic, tmp_path, permissions, inside):
    folder = folder_of(tmp_path / "out", permissions)
    trialscore("export", clinic.path, folder, "--draft", "--only", "adam")
    assert (mode(folder), modes_in(folder)) == (permissions, inside)


@pytest.mark.skipif(os.name == "nt" or os.geteuid() != 0, reason="Only root can give a folder to anyone")
@pytest.mark.parametrize("owner", [0, 4321])
def test_export_keeps_the_owner_and_the_group_of_its_folder(trialscore, clinic, tmp_path, owner):
    os.chown(folder := folder_of(tmp_path / "out", 0o770), owner, 1234)
    trialscore("export", clinic.path, folder, "--draft", "--only", "adam")
    assert (folder.stat().st_uid, mode(folder), modes_in(folder)) == (owner, 0o770, {0o660, 0o770})
    assert {path.stat().st_gid for path in (folder, *folder.rglob("*"))} == {1234}


@pytest.mark.parametrize(("permissions", "expected"), [(0o700, 0o600), (0o755, 0o644), (0o1777, 0o644)])
def test_file_made_for_sharing_can_be_read_by_whoever_can_read_its_folder(tmp_path, permissions, expected):
    with staged_file(folder_of(tmp_path / "packets", permissions) / "packet", shared=True) as unfinished:
        assert mode(unfinished) == expected
