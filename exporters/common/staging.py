"""An export is written under a hidden name and then renamed, so that it appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scoring.errors import UserError
from system.atomic_files import flush_folder, remove_abandoned, rename

_UNFINISHED = ".unfinished-export-"


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder to write in, which becomes `folder` at the end.

    An unusable `folder` is refused at once, and a failure leaves nothing.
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
    if target.exists() and (os.path.ismount(target) or target == Path.cwd() or not os.access(target.parent, os.W_OK)):
        return target
    return next(parent for parent in target.parents if parent.exists())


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
        # Folders first: the manifest, which vouches for the rest, arrives last.
        for entry in sorted(stage.iterdir(), key=Path.is_file):
            rename(entry, target / entry.name)
        return
    if target.exists():
        target.rmdir()  # Windows does not rename over a folder, even an empty one.
    target.parent.mkdir(parents=True, exist_ok=True)
    rename(stage, target)
