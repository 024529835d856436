"""The templates that the user has saved, and the designs that are not yet studies. Each is a protocol file."""

import re
import tomllib
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from studies.registry import STUDY_TYPES
from studies.templates.library import STARTING_POINTS, TYPE_TEMPLATES
from system.app_folders import FOLDERS, app_folder
from system.atomic_files import staged_file

TEMPLATES, UNFINISHED = "templates", "unfinished-designs"


class SavedDesign(NamedTuple):
    path: Path
    type: str  # Blank if the file cannot be read.
    study: str
    at: datetime


def designs_folder(kind: str) -> Path:
    return app_folder(FOLDERS.user_data_path, kind)


def saved_designs(kind: str) -> list[SavedDesign]:
    """The latest first."""
    found = []
    for path in designs_folder(kind).glob("*.toml"):
        tables = {}
        with suppress(OSError, ValueError):
            tables = tomllib.loads(path.read_text("utf-8-sig"))
        type_name = name if (name := str(tables.get("type"))) in STUDY_TYPES else ""
        at = datetime.fromtimestamp(path.lstat().st_mtime)
        found.append(SavedDesign(path, type_name, str(tables.get("study", "")), at))
    return sorted(found, key=lambda each: each.at, reverse=True)


def write_design(path: Path, text: str, replacing: bool) -> None:
    with staged_file(path, replacing) as unfinished:
        unfinished.write_text(text, encoding="utf-8")


def save_template(name: str, text: str) -> Path:
    if not re.fullmatch(r"\w[\w ,()+%-]*", name):
        raise UserError("A template's name is its file's, so use letters, digits, spaces and hyphens.")
    if name.casefold() in (*TYPE_TEMPLATES, *STARTING_POINTS):
        raise UserError(f"Trialscore comes with a template named {name}. Choose another name.")
    write_design(path := designs_folder(TEMPLATES) / f"{name}.toml", text, replacing=False)
    return path
