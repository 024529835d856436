"""Checking an export against its manifest. It needs no study file or account, so any recipient can do it."""

from pathlib import Path
from typing import NamedTuple

from exporters.common.manifest import MANIFEST, files_in, read_manifest, sha256
from scoring.errors import Problem, UserError


class FolderCheck(NamedTuple):
    files: int  # How many the manifest lists.
    problems: list[Problem]
    facts: list[tuple[str, str]]  # What the export says of itself, to compare with a record kept elsewhere.


def check_folder(folder: Path) -> FolderCheck:
    """Find every changed, missing and extra file. Only files in the folder are opened, whatever the manifest names."""
    if not (folder / MANIFEST).is_file():
        raise UserError(f"{folder} has no {MANIFEST}. Name the top folder of an export; one of ADaM alone has none.")
    manifest = read_manifest(folder)
    listed = manifest.get("files")
    if not isinstance(listed, dict) or not listed:
        raise UserError(f"{folder / MANIFEST} is damaged: its list of files is missing or malformed.")
    try:
        found = {path.as_posix(): sha256(folder / path) for path in files_in(folder)}
    except OSError as error:
        raise UserError(f"{error.filename or folder} cannot be read ({error.strerror}).") from error
    own_hash = found.pop(MANIFEST, "")
    problems = [
        Problem(name, "missing" if name not in found else "changed" if name in listed else "not part of the export")
        for name in sorted(listed.keys() | found.keys())
        if name not in found or found[name] != listed.get(name)
    ]
    facts = [(key.capitalize(), str(manifest.get(key, ""))) for key in ("study", "status", "fingerprint")]
    return FolderCheck(len(listed), problems, [*facts, ("Manifest's SHA-256", own_hash)])
