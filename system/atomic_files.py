"""A file is prepared under a hidden name and then renamed, so that it appears whole or not at all."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from scoring.casebook import new_id
from scoring.errors import UserError
from system.permissions import fit_to_folder

_ABANDONED_AFTER_SECONDS = 24 * 3600
_PAUSES_IN_SECONDS = (0.05, 0.2, 0.5, 1, 2) if os.name == "nt" else ()


@contextmanager
def staged_file(path: Path, replacing: bool = False, shared: bool = False) -> Iterator[Path]:
    """An empty file to write, which becomes `path` unless something is raised. For `shared`, see `fit_to_folder`."""
    unfinished = reserve_beside(path, replacing, shared)
    try:
        yield unfinished
        put_in_place(unfinished, path, replacing)
    except OSError as error:
        raise UserError(f"Nothing was saved: {path} cannot be written ({error.strerror or error}).") from error
    finally:
        with suppress(OSError):  # Its drive may have gone.
            unfinished.unlink()


def unused_path(folder: Path, name: str, suffix: str = "") -> Path:
    """The name, or failing that name-2, name-3…"""
    paths = (folder / f"{name}{f'-{copy}' if copy > 1 else ''}{suffix}" for copy in count(1))
    return next(path for path in paths if not path.exists())


def reserve_beside(path: Path, replacing: bool = False, shared: bool = False) -> Path:
    """An empty file in the same folder, in which to prepare `path`. It is private unless the folder is shared."""
    try:
        if not replacing:
            _refuse_existing(path)
        unfinished = path.with_name(f".{new_id()}.unfinished")
        unfinished.touch(0o600, exist_ok=False)
        fit_to_folder(unfinished, shared)
    except FileNotFoundError:
        raise UserError(f"{path} cannot be created: there is no folder {path.parent}.") from None
    except OSError as error:
        raise UserError(f"{path} cannot be created: {error.strerror}.") from None
    remove_abandoned(path.parent, f".{'[0-9a-f]' * len(new_id())}.unfinished")
    return unfinished


def put_in_place(unfinished: Path, path: Path, replacing: bool = False) -> None:
    """Once this returns, a power cut leaves the file whole and under its name."""
    try:
        with unfinished.open("r+b") as file:
            os.fsync(file.fileno())
        if not replacing:
            _refuse_existing(path)
        rename(unfinished, path, replacing)
    except OSError as error:
        raise UserError(f"{path} cannot be created: {error.strerror}.") from None
    flush_folder(path.parent)


def rename(source: Path, target: Path, replacing: bool = False) -> None:
    """On Windows a virus scanner often holds a file for a moment after it is written."""
    move = source.replace if replacing else source.rename
    for pause in _PAUSES_IN_SECONDS:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(pause)
    move(target)


def flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and some network drives cannot flush one.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def remove_abandoned(folder: Path, pattern: str) -> None:
    """Remove the unfinished work of a process that was killed, once it is too old to be a living one's."""
    for path in folder.glob(pattern):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()


def _refuse_existing(path: Path) -> None:
    if path.exists():
        raise UserError(f"{path} already exists, and has been left as it is. Choose another name.")
