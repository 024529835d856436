import os
from pathlib import Path

from system import atomic_files


def test_unfinished_files_are_swept_away_only_when_old(tmp_path):
    old, recent = (atomic_files.reserve_beside(tmp_path / "study") for _ in range(2))
    (users_own := tmp_path / ".thesis.unfinished").touch()
    for path in (old, users_own):
        os.utime(path, (0, 0))
    newest = atomic_files.reserve_beside(tmp_path / "study")
    assert set(tmp_path.iterdir()) == {recent, newest, users_own}


def test_a_file_held_for_a_moment_is_still_put_in_place(tmp_path, monkeypatch):
    def held_once(path, target):
        if holds:
            raise holds.pop()
        path.replace(target)

    holds = [PermissionError()]
    monkeypatch.setattr(atomic_files, "_PAUSES_IN_SECONDS", (0,))
    monkeypatch.setattr(Path, "rename", held_once)
    atomic_files.put_in_place(atomic_files.reserve_beside(tmp_path / "study"), tmp_path / "study")
    assert list(tmp_path.iterdir()) == [tmp_path / "study"]
