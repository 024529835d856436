"""An export is written under a hidden name and then renamed, so that it appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scoring.errors import UserError
from system.atomic_files import flush_folder, remove_abandoned, rename
from system.permissions import fit_to_folder, join_group, make_folder

_UNFINISHED = ".unfinished-export-"


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder to write in, which becomes `folder` at the end.

    An unusable `folder` is refused at once, and a failure leaves nothing. A `folder` that exists keeps its permissions.
    """
    try:
        target = folder.resolve()
        _require_empty(folder)
        stage = _staging_parent(target) / f"{_UNFINISHED}{secrets.token_hex(4)}"
        remove_abandoned(stage.parent, f"{_UNFINISHED}*")
        stage.mkdir()
        try:
            yield stage
            _flush(stage)
            _require_empty(folder, but=stage)
            _publish(stage, target)
            flush_folder(stage.parent)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        cause = error.strerror or error
        raise UserError(
            f"Nothing was exported: {folder} cannot be written ({cause}). Choose another folder."
        ) from error


def _require_empty(folder: Path, but: Path | None = None) -> None:
    if not folder.exists():
        return
    if not folder.is_dir():
        raise UserError(f"Nothing was exported: {folder} is a file. Name a new or empty folder.")
    if any(entry != but for entry in folder.resolve().iterdir()):
        raise UserError(f"{folder} is not empty, and an export never overwrites anything. Name a new or empty folder.")
    if not os.access(folder, os.W_OK):
        raise PermissionError("Permission denied")


def _staging_parent(target: Path) -> Path:
    """Stage beside the target, so that one rename publishes it; inside it only if it cannot be replaced."""
    if target.exists() and not _can_be_replaced(target):
        return target
    return next(parent for parent in target.parents if parent.exists())


def _can_be_replaced(folder: Path) -> bool:
    if os.name == "nt":  # Another folder would not have its permissions.
        return False
    own = folder.stat()
    if own.st_uid != os.geteuid() or own.st_gid not in (os.getegid(), *os.getgroups()):
        return False
    return not os.path.ismount(folder) and folder != Path.cwd() and os.access(folder.parent, os.W_OK)


def _flush(stage: Path) -> None:
    for path in stage.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        else:
            flush_folder(path)
    flush_folder(stage)


def _publish(stage: Path, target: Path) -> None:
    if stage.parent == target:
        fit_to_folder(stage)
        _fit_contents(stage)
        # Folders first: the manifest, which vouches for the rest, arrives last.
        for entry in sorted(stage.iterdir(), key=Path.is_file):
            rename(entry, target / entry.name)
        return
    if target.exists() and os.name != "nt":
        with suppress(OSError):  # A memory stick has no permissions.
            join_group(stage, target.stat().st_gid)
            shutil.copystat(target, stage)
    else:
        fit_to_folder(stage)
    _fit_contents(stage)
    if target.exists():
        target.rmdir()  # Not every drive renames over a folder, even an empty one.
    make_folder(target.parent, parents=True)
    rename(stage, target)


def _fit_contents(folder: Path) -> None:
    for path in sorted(folder.rglob("*")):  # Each folder before what it holds.
        fit_to_folder(path)
