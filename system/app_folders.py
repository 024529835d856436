"""The folders that belong to Trialscore on this computer, and to no study."""

import os
from contextlib import suppress
from pathlib import Path

import platformdirs

FOLDERS = platformdirs.PlatformDirs("Trialscore", appauthor=False)


def app_folder(usual: Path, *inside: str) -> Path:
    """In the user's usual place, or under TRIALSCORE_HOME. It is made if need be."""
    folder = Path(os.environ.get("TRIALSCORE_HOME") or usual).joinpath(*inside)
    folder.mkdir(parents=True, exist_ok=True)
    if folder.is_relative_to(usual):
        with suppress(OSError):
            usual.chmod(0o700)  # An earlier version left it open to every user.
    return folder
