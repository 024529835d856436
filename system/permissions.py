"""Who else on this computer may use a new file: nobody, unless it lies in a folder that is meant for sharing.

Windows has no such modes. There a new file has the permissions of its folder.
"""

import os
import stat
from contextlib import suppress
from pathlib import Path

_EXECUTE = 0o111


def make_new_files_private() -> None:
    """Whatever this process, its libraries and its children make from now on is private from its first moment."""
    os.umask(0o077)


def fit_to_folder(path: Path, shared: bool = False) -> None:
    """Open a new file or folder to those with whom its folder is shared, and to nobody else.

    With `shared`, the user has chosen the folder for sharing, so whoever may read it may read this.
    """
    if os.name == "nt":
        return
    with suppress(OSError):  # A memory stick has no permissions, and some network drives refuse to change them.
        folder = path.parent.stat()
        granted = _granted_by(folder.st_mode)
        if shared:
            granted |= folder.st_mode & (stat.S_IRGRP | stat.S_IROTH)
        if granted and not join_group(path, folder.st_gid):
            # Its group is then another, whose members may do only what everyone may.
            everyone = granted & stat.S_IRWXO
            granted = everyone << 3 | everyone
        mode = stat.S_IRWXU | granted
        path.chmod(mode | folder.st_mode & stat.S_ISGID if path.is_dir() else mode & ~_EXECUTE)


def make_folder(folder: Path, parents: bool = False) -> None:
    """Make the folder, fitted to the one that it is in. One that exists is left as it is."""
    if folder.is_dir():
        return
    if parents and folder.parent != folder:
        make_folder(folder.parent, parents)
    folder.mkdir(exist_ok=True)
    fit_to_folder(folder)


def join_group(path: Path, group: int) -> bool:
    """Give the file to a group, and say whether that worked: its owner must be a member."""
    with suppress(OSError):
        os.chown(path, -1, group)
    return path.stat().st_gid == group


def _granted_by(folder_mode: int) -> int:
    """A folder is meant for sharing if others may write in it, or if it hands its group down."""
    if folder_mode & stat.S_IWOTH:
        is_like_tmp = folder_mode & stat.S_ISVTX
        return 0 if is_like_tmp else folder_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return folder_mode & stat.S_IRWXG if folder_mode & (stat.S_IWGRP | stat.S_ISGID) else 0
