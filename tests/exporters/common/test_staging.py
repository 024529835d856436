import errno
from pathlib import Path

import pytest

from exporters.common.staging import staged_folder
from scoring.errors import UserError


def test_folder_appears_only_at_the_end(tmp_path):
    with staged_folder(tmp_path / "a" / "b") as stage:
        (stage / "file").write_text("whole")
        assert not (tmp_path / "a").exists()
    assert (tmp_path / "a/b/file").read_text() == "whole"
    assert list(tmp_path.iterdir()) == [tmp_path / "a"]


def test_current_folder_is_filled_and_not_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with staged_folder(Path()) as stage:
        (stage / "file").touch()
    assert list(Path().iterdir()) == [Path("file")]


@pytest.mark.parametrize(("name", "cause"), [("", "is not empty"), ("earlier", "is a file")])
def test_nothing_is_overwritten(tmp_path, name, cause):
    (tmp_path / "earlier").write_text("kept")
    with pytest.raises(UserError, match=cause), staged_folder(tmp_path / name):
        pytest.fail("The work began")
    assert (tmp_path / "earlier").read_text() == "kept"


def test_folder_filled_meanwhile_is_left_alone(tmp_path):
    with pytest.raises(UserError, match="is not empty"), staged_folder(tmp_path / "out"):
        (tmp_path / "out" / "theirs").mkdir(parents=True)
    assert {path.name for path in tmp_path.rglob("*")} == {"out", "theirs"}


def test_full_disk_is_named_and_leaves_nothing(tmp_path):
    with pytest.raises(UserError, match="No space left"), staged_folder(tmp_path / "out") as stage:
        (stage / "half").touch()
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())
